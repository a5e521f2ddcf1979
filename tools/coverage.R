# Measures the tests' line coverage with covr, and fails under 90% in R or in C++. Run from the
# repository's root: Rscript tools/coverage.R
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
lines <- covr::tally_coverage(covr::package_coverage(copy), by = "line")
lines <- lines[!grepl("RcppExports", lines$filename), ]
by_file <- tapply(lines$value > 0, lines$filename, mean)
print(round(100 * utils::head(sort(by_file), 10), 1))
shares <- tapply(lines$value > 0, ifelse(startsWith(lines$filename, "R/"), "R", "C++"), mean)
print(round(100 * shares, 1))
quit(status = as.integer(length(shares) < 2 || any(shares < 0.9)))
