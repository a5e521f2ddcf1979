# What the scripts in tools/ and bench/ share. Anything missing, and this package, is installed in
# .library/ in the repository, so the user's own libraries are left alone.

project_library <- file.path(getwd(), ".library", paste0("R-", getRversion()[, 1:2]))
dir.create(project_library, recursive = TRUE, showWarnings = FALSE)
.libPaths(c(project_library, .libPaths()))
Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")

# The least version of each package in some fields of DESCRIPTION, by name.
declared_packages <- function(fields) {
  entries <- stats::na.omit(read.dcf("DESCRIPTION", fields)[1, ])
  entries <- trimws(unlist(strsplit(entries, ","), use.names = FALSE))
  versions <- ifelse(grepl(">=", entries), gsub(".*>= *|[ )]", "", entries), "0.0")
  stats::setNames(versions, sub("[ (].*", "", entries))
}

missing_packages <- function(wanted) {
  present <- vapply(seq_along(wanted), function(i) {
    name <- names(wanted)[i]
    nzchar(system.file(package = name)) && utils::packageVersion(name) >= wanted[[i]]
  }, NA)
  unique(names(wanted)[!present])
}

# Debian's builds install in seconds, where CRAN's sources take many minutes.
install_from_debian <- function(packages) {
  usable <- nzchar(Sys.which("apt-get")) && Sys.info()[["effective_user"]] == "root" &&
    normalizePath(R.home()) == "/usr/lib/R"
  if (!usable) {
    return()
  }
  system2("apt-get", c("update", "-qq"))
  offered <- system2("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE)
  builds <- intersect(paste0("r-cran-", tolower(packages)), offered)
  system2(
    "apt-get", c("install", "-y", "-qq", "--no-install-recommends", builds),
    env = "DEBIAN_FRONTEND=noninteractive"
  )
}

install_from_cran <- function(packages) {
  repos <- getOption("repos")
  if (length(repos) == 0 || "@CRAN@" %in% repos) {
    utils::chooseCRANmirror(ind = 1)
  }
  utils::install.packages(packages, lib = project_library, Ncpus = 2)
}

# A suggested package that cannot be had, as when it needs a newer R, only skips its tests.
use_packages <- function(fields, others = character()) {
  wanted <- c(declared_packages(fields), stats::setNames(rep("0.0", length(others)), others))
  optional <- setdiff(names(declared_packages("Suggests")), c("testthat", "withr", others))
  for (install in list(install_from_debian, install_from_cran)) {
    missing <- missing_packages(wanted)
    if (length(missing) > 0) install(missing)
  }
  missing <- missing_packages(wanted)
  needed <- setdiff(missing, optional)
  if (length(needed) > 0) stop("Could not install: ", toString(needed), call. = FALSE)
  if (length(missing) > 0) message("Going on without ", toString(missing), ".")
  invisible(missing)
}

# Debian's BH is an empty shell over the system's Boost, which R CMD check remarks on.
use_boost_of_bh <- function() {
  if (!nzchar(system.file("include", package = "BH"))) install_from_cran("BH")
}

install_qsdsmc <- function(fields = character(), others = character()) {
  use_packages(c("Imports", "LinkingTo", fields), others)
  # CI installs it once, and then runs several scripts side by side.
  if (nzchar(Sys.getenv("QSDSMC_IS_INSTALLED"))) {
    return(invisible())
  }
  message("Installing qsdsmc in ", project_library)
  output <- suppressWarnings(system2(
    file.path(R.home("bin"), "R"), c("CMD", "INSTALL", "-l", shQuote(project_library), "."),
    stdout = TRUE, stderr = TRUE
  ))
  if (!is.null(attr(output, "status"))) {
    writeLines(output)
    stop("qsdsmc did not install.", call. = FALSE)
  }
}
