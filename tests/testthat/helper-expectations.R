# Five standard errors: a sound estimate fails on fewer than one seed in a thousand, even where the
# error itself rests on only 20 replicates. `sharp` stops a huge error from passing for agreement.
expect_within_error <- function(estimate, se, truth, sharp = 0.05, slack = 0) {
  label <- sprintf(
    "estimate %s, se %s, truth %s", toString(signif(estimate, 5)), toString(signif(se, 2)),
    toString(signif(truth, 5))
  )
  testthat::expect(all(abs(estimate - truth) <= 5 * se + slack + 1e-12), paste("Too far:", label))
  testthat::expect(all(se <= sharp * max(abs(truth))), paste("Too vague:", label))
}

expect_estimate <- function(table, truth, ...) {
  expect_within_error(
    table$estimate, table$se, truth, ...
  )
}

expect_mean <- function(values, truth, ...) {
  expect_within_error(mean(values), stats::sd(values) / sqrt(length(values)), truth, ...)
}

# `truth` holds the probabilities of states 1, 2, ... of a model with one column.
expect_law <- function(fit, truth, ...) {
  table <- as.data.frame(fit)
  rows <- match(seq_along(truth), table[[1]])
  expect_within_error(
    ifelse(is.na(rows), 0, table$prob[rows]), ifelse(is.na(rows), 0, table$se[rows]), truth, ...
  )
}

expect_qsd_error <- function(code, cause, pattern = NULL) {
  error <- testthat::expect_error(code, pattern, class = paste0("qsdsmc_error_", cause))
  testthat::expect_s3_class(error, "qsdsmc_error")
}
