# Runs the tests under AddressSanitizer with UBSan, and the tests that use threads under
# ThreadSanitizer. Needs Linux and GCC. Run from the repository's root:
#   Rscript tools/sanitize.R [address | thread] [pattern of test files]
source("tools/setup.R")
use_packages(c("Imports", "LinkingTo", "Suggests"))

sanitizers <- list(
  address = list(
    flags = "-fsanitize=address,undefined,float-cast-overflow",
    runtime = c("libasan.so", "libubsan.so"), tests = "."
  ),
  thread = list(
    flags = "-fsanitize=thread", runtime = "libtsan.so",
    tests = "reproducibility|simulate|many-reactions"
  )
)

# Builds from a copy, so that the objects in src/ stay ordinary ones.
install_with <- function(flags) {
  folder <- tempfile("sanitize")
  copy <- file.path(folder, "source")
  dir.create(copy, recursive = TRUE)
  file.copy(c("DESCRIPTION", "NAMESPACE", "R", "src", "inst"), copy, recursive = TRUE)
  makevars <- file.path(folder, "Makevars")
  writeLines(c(
    paste(
      "CXX17FLAGS = -g -O1 -fno-omit-frame-pointer -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS",
      flags
    ),
    "STRIP_DEBUG_INFO ="
  ), makevars)
  arguments <- c("CMD", "INSTALL", "--preclean", "--no-test-load", "-l", folder, copy)
  stopifnot(
    system2(
      file.path(R.home("bin"), "R"), arguments,
      env = paste0("R_MAKEVARS_USER=", makevars)
    ) == 0
  )
  folder
}

passes_under <- function(sanitizer) {
  library <- install_with(sanitizer$flags)
  runtimes <- vapply(c(sanitizer$runtime, "libstdc++.so"), function(name) {
    system2("g++", paste0("-print-file-name=", name), stdout = TRUE)
  }, "")
  script <- tempfile(fileext = ".R")
  writeLines(sprintf(
    "testthat::test_dir('tests/testthat', '%s', 'check', %s)",
    sanitizer$tests, "package = 'qsdsmc', load_package = 'installed'"
  ), script)
  # R itself is not instrumented, and frees nothing at exit. The runtimes need fixed addresses.
  system2("setarch", c(
    "-R", "env", shQuote(paste0("LD_PRELOAD=", paste(runtimes, collapse = " "))),
    "ASAN_OPTIONS=detect_leaks=0", "TSAN_OPTIONS=halt_on_error=1",
    paste0("R_LIBS=", shQuote(paste(c(library, .libPaths()), collapse = ":"))),
    file.path(R.home("bin"), "exec", "R"), "--no-echo", "--vanilla", paste0("--file=", script)
  )) == 0
}

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) > 0) sanitizers <- sanitizers[match.arg(arguments[1], names(sanitizers))]
if (length(arguments) > 1) sanitizers[[1]]$tests <- arguments[2]
passed <- vapply(sanitizers, passes_under, NA)
print(passed)
quit(status = as.integer(!all(passed)))
