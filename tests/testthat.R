library(testthat)
library(qsdsmc)

test_check("qsdsmc")
