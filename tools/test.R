# Installs the package and runs its tests. Run from the repository's root:
#   Rscript tools/test.R [pattern of test files]
source("tools/setup.R")
install_qsdsmc("Suggests")
Sys.setenv(NOT_CRAN = "true")
# Where the cores are all busy, a second thread only waits. Tests that ask for threads get them.
if (nzchar(Sys.getenv("QSDSMC_CORES_ARE_BUSY"))) options(qsdsmc.threads = 1)

pattern <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(pattern) > 0) pattern[1], package = "qsdsmc", load_package = "installed",
  reporter = "check", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
cat(
  sprintf("%d passed, %d failed, %d skipped\n", sum(!failed & !skipped), sum(failed), sum(skipped))
)
quit(status = as.integer(any(failed)))
