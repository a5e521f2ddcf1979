# Feeds random damaged input to the reaction and table readers, the public functions and the core,
# under AddressSanitizer with UBSan. It fails on a crash, a hang, or an error that is not the
# package's own. Needs Linux and GCC. Run from the repository's root:
#   Rscript tools/fuzz.R [seed] [rounds of each kind]
source("tools/sanitizers.R")

arguments <- as.integer(commandArgs(trailingOnly = TRUE))
seed <- c(arguments, 1)[1]
rounds <- c(arguments[-1], 3000)[1]
Sys.setenv(QSDSMC_FUZZ_SEED = seed, QSDSMC_FUZZ_ROUNDS = rounds)
passed <- passes_under(sanitizers$address, test_code("^fuzz$"), seconds = 600 + 2 * rounds)
cat(sprintf("Seed %d, %d rounds: %s\n", seed, rounds, if (passed) "clean" else "FAILED"))
quit(status = as.integer(!passed))
