# Measures the tests' line coverage with covr, and fails under 90% in R or in C++. Run from the
# repository's root: Rscript tools/coverage.R [pattern of slow test files to leave out]
source("tools/setup.R")
use_packages(c("Imports", "LinkingTo", "Suggests"), "covr")

# A copy, so that the objects in src/ stay ordinary ones.
copy <- tempfile("coverage")
dir.create(copy)
parts <- c("DESCRIPTION", "NAMESPACE", "R", "src", "inst", "tests")
invisible(file.copy(parts, copy, recursive = TRUE))
unlink(list.files(copy, "[.](o|so)$", recursive = TRUE, full.names = TRUE))

# Unoptimised, the engine would take hours over the tests.
options(covr.flags = c(CXX17FLAGS = "-O1 --coverage", LDFLAGS = "--coverage"))
Sys.setenv(NOT_CRAN = "true")
left_out <- c(commandArgs(trailingOnly = TRUE), "^$")[1]
log <- tempfile("tests")
# Threads would fight over the counters, so only the tests that ask for them get them.
tests <- bquote({
  options(qsdsmc.threads = 1, testthat.output_file = .(log))
  testthat::test_dir(
    .(file.path(copy, "tests", "testthat")), .(left_out),
    invert = TRUE, reporter = "check", package = "qsdsmc", load_package = "installed",
    stop_on_failure = FALSE
  )
})
coverage <- covr::package_coverage(copy, type = "none", code = deparse(tests))
writeLines(readLines(log))
lines <- covr::tally_coverage(coverage, by = "line")
lines <- lines[!grepl("RcppExports", lines$filename), ]
by_file <- tapply(lines$value > 0, lines$filename, mean)
print(round(100 * utils::head(sort(by_file), 10), 1))
shares <- tapply(lines$value > 0, ifelse(startsWith(lines$filename, "R/"), "R", "C++"), mean)
print(round(100 * shares, 1))
quit(status = as.integer(length(shares) < 2 || any(shares < 0.9)))
