# Builds the tarball and runs R CMD check --as-cran on it. Any error, warning or note fails, except
# the notes that come from being offline or new. Run from the repository's root:
#   Rscript tools/check.R [arguments for R CMD check]
source("tools/setup.R")
missing <- use_packages(c("Imports", "LinkingTo", "Suggests"))
if (length(missing) > 0) Sys.setenv(`_R_CHECK_FORCE_SUGGESTS_` = "false")
use_boost_of_bh()

r_cmd <- function(...) {
  if (system2(file.path(R.home("bin"), "R"), c("CMD", ...)) != 0) {
    stop("R CMD ", ..1, " failed.", call. = FALSE)
  }
}

root <- getwd()
folder <- tempfile("check")
dir.create(folder)
setwd(folder)
# Debug information is nine tenths of the library, and would earn a note on its size. The global
# symbols stay, because the check reads them.
Sys.setenv(
  `_R_CHECK_CRAN_INCOMING_REMOTE_` = "false", `_R_CHECK_SYSTEM_CLOCK_` = "false",
  `_R_SHLIB_STRIP_` = "true", R_STRIP_SHARED_LIB = "strip -S -x"
)
# The flags that R itself was built with are not this package's choice.
own_flags <- system2(file.path(R.home("bin"), "R"), c("CMD", "config", "CXX17FLAGS"), stdout = TRUE)
Sys.setenv(`_R_CHECK_COMPILATION_FLAGS_KNOWN_` = own_flags)
r_cmd("build", shQuote(root))
r_cmd(
  "check", "--as-cran", "--no-manual", commandArgs(trailingOnly = TRUE), Sys.glob("qsdsmc_*.tar.gz")
)

findings <- tools::check_packages_in_dir_details(logs = "qsdsmc.Rcheck/00check.log")
lines <- unlist(strsplit(findings$Output[!findings$Status %in% c("OK", "SKIPPED")], "\n"))
expected <- c(
  "^(Maintainer:|New submission|\\s*$)", if (length(missing) > 0) c("suggested but not", missing)
)
unexpected <- grep(paste(expected, collapse = "|"), lines, invert = TRUE, value = TRUE)
if (length(unexpected) > 0 || any(findings$Status %in% c("WARNING", "ERROR"))) {
  print(findings)
  stop("R CMD check is not clean.", call. = FALSE)
}
