# tools/fuzz.R runs this file under the sanitizers, for more rounds and with any seed.
rounds <- as.integer(Sys.getenv("QSDSMC_FUZZ_ROUNDS", "150"))

fuzzers <- list(
  "the core" = fuzz_core, "models, settings and fits" = fuzz_objects,
  "the readers of reactions and updates" = fuzz_reaction_readers,
  "the readers of tables" = fuzz_table_readers
)

for (target in names(fuzzers)) {
  test_that(paste("random damage gives only the package's own errors in", target), {
    skip_on_cran()
    withr::local_seed(as.integer(Sys.getenv("QSDSMC_FUZZ_SEED", "1")))
    expect_identical(as.character(fuzzers[[target]](rounds)), character())
    forget_unfinished()
  })
}
