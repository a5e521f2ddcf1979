# Runs the tests under AddressSanitizer with UBSan, and the tests that use threads under
# ThreadSanitizer. Needs Linux and GCC. Run from the repository's root:
#   Rscript tools/sanitize.R [address | thread] [pattern of test files]
source("tools/sanitizers.R")

patterns <- c(address = ".", thread = "reproducibility|simulate|many-reactions|budget")
arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) > 0) patterns <- patterns[match.arg(arguments[1], names(patterns))]
if (length(arguments) > 1) patterns[] <- arguments[2]
passed <- mapply(passes_under, sanitizers[names(patterns)], test_code(patterns))
print(passed)
quit(status = as.integer(!all(passed)))
