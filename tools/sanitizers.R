# Builds the package under a sanitizer and runs R code on it. Needs Linux and GCC.
source("tools/setup.R")
use_packages(c("Imports", "LinkingTo", "Suggests"))

sanitizers <- list(
  address = list(
    flags = "-fsanitize=address,undefined,float-cast-overflow",
    runtime = c("libasan.so", "libubsan.so")
  ),
  thread = list(flags = "-fsanitize=thread", runtime = "libtsan.so")
)

# Builds from a copy, so that the objects in src/ stay ordinary ones.
install_with <- function(flags) {
  folder <- tempfile("sanitize")
  copy <- file.path(folder, "source")
  dir.create(copy, recursive = TRUE)
  file.copy(c("DESCRIPTION", "NAMESPACE", "R", "src", "inst"), copy, recursive = TRUE)
  makevars <- file.path(folder, "Makevars")
  own <- tools::makevars_user()
  writeLines(c(if (length(own) > 0) readLines(own), paste(
    "CXX17FLAGS = -g -O1 -fno-omit-frame-pointer -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS",
    flags
  )), makevars)
  arguments <- c("CMD", "INSTALL", "--preclean", "--no-test-load", "-l", folder, copy)
  stopifnot(
    system2(
      file.path(R.home("bin"), "R"), arguments,
      env = paste0("R_MAKEVARS_USER=", makevars)
    ) == 0
  )
  folder
}

#' @param code A string of R code.
#' @param seconds A number: the time after which it counts as hung, or 0 for no limit.
#' @return A flag.
passes_under <- function(sanitizer, code, seconds = 0) {
  library <- install_with(sanitizer$flags)
  runtimes <- vapply(c(sanitizer$runtime, "libstdc++.so"), function(name) {
    system2("g++", paste0("-print-file-name=", name), stdout = TRUE)
  }, "")
  script <- tempfile(fileext = ".R")
  writeLines(code, script)
  # R itself is not instrumented, and frees nothing at exit. The runtimes need fixed addresses.
  system2("setarch", timeout = seconds, c(
    "-R", "env", shQuote(paste0("LD_PRELOAD=", paste(runtimes, collapse = " "))),
    "ASAN_OPTIONS=detect_leaks=0", "TSAN_OPTIONS=halt_on_error=1", "NOT_CRAN=true",
    paste0("R_LIBS=", shQuote(paste(c(library, .libPaths()), collapse = ":"))),
    file.path(R.home("bin"), "exec", "R"), "--no-echo", "--vanilla", paste0("--file=", script)
  )) == 0
}

# A run in which every test was skipped has shown nothing, and fails.
test_code <- function(pattern) {
  run <- sprintf(
    "testthat::test_dir('tests/testthat', '%s', 'check', %s)",
    pattern, "package = 'qsdsmc', load_package = 'installed'"
  )
  sprintf("stopifnot(sum(as.data.frame(%s)$passed) > 0)", run)
}
