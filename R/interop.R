#' Confidence intervals for a fit
#'
#' The intervals of [decay_rate()], [extinction_time()] and [qsd_mean()], at any level.
#'
#' @param object A `qsd_fit`.
#' @param parm A character vector of row names, or their positions. The rows are `decay_rate`,
#'   `extinction_time`, and `mean_X` for each numeric state column or observed quantity `X`.
#' @param level A number between 0 and 1.
#' @param ... Must be empty.
#' @return A numeric matrix with a row for each quantity, and the two ends as its columns.
#' @examples
#' fit <- qsd_smc(model_sis(size = 20, beta = 1.5, gamma = 1), start = 10, seed = 1)
#' confint(fit)
#' confint(fit, "mean_I", level = 0.8)
#' @importFrom stats confint
#' @export
confint.qsd_fit <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  fit <- check_fit(object, "object")
  if (!is_number(level) || level <= 0 || level >= 1) {
    abort_argument("level", "a number between 0 and 1", level)
  }
  rows <- c("decay_rate", "extinction_time", sprintf("mean_%s", numeric_columns(fit)))
  if (!missing(parm)) {
    if (!all(parm %in% if (is.numeric(parm)) seq_along(rows) else rows) || length(parm) == 0) {
      abort_argument("parm", paste("some of", names_text(rows)), parm)
    }
    rows <- if (is.numeric(parm)) rows[parm] else as.character(parm)
  }
  log_rate <- if (!all(startsWith(rows, "mean_"))) known_log_rate(fit, "exit")
  ends <- vapply(rows, function(row) {
    table <- switch(row,
      decay_rate = rate_table(log_rate, level),
      extinction_time = time_table(log_rate, fit$model, level),
      column_mean(fit, sub("^mean_", "", row), level)
    )
    c(table$lower, table$upper)
  }, numeric(2))
  rownames(ends) <- paste(number_text(50 * (1 + c(-1, 1) * level)), "%")
  t(ends)
}

#' A fit's trace as draws for the posterior package
#'
#' Each replicate is a chain, and each sample after the burn-in an iteration, so that posterior's
#' and bayesplot's convergence checks apply. A draw is the estimate at one sampling time, and not a
#' state: for states, see [simulate.qsd_fit()].
#'
#' @param x A `qsd_fit` from a sampler. Pooled fits must have equally many samples in each
#'   replicate.
#' @param ... Ignored.
#' @return A `draws_df` with the `mean_`, `decay_rate` and `log_decay_rate` columns of
#'   [qsd_trace()].
#' @examplesIf requireNamespace("posterior", quietly = TRUE)
#' fit <- qsd_smc(model_birth_death(beta = 0.4, gamma = 1), start = 1, replicates = 4, seed = 1)
#' posterior::summarise_draws(posterior::as_draws_df(fit), "mean", "rhat", "ess_bulk")
#' @exportS3Method posterior::as_draws_df
as_draws_df.qsd_fit <- function(x, ...) { # nolint: object_name.
  if (is_exact(check_fit(x, "x"))) abort_qsd("argument", "A fit from `qsd_exact()` has no draws.")
  trace <- qsd_trace(x)
  trace <- trace[!trace$burn_in, ]
  samples <- tabulate(trace$replicate)
  if (any(samples != samples[1])) {
    abort_qsd("argument", "The pooled fits differ in their number of samples; chains cannot.")
  }
  draws <- trace[grep("^mean_|decay_rate$", names(trace))]
  draws$.chain <- trace$replicate
  draws$.iteration <- sequence(samples)
  posterior::as_draws_df(draws)
}

#' @rdname as_draws_df.qsd_fit
#' @exportS3Method posterior::as_draws
as_draws.qsd_fit <- function(x, ...) as_draws_df.qsd_fit(x) # nolint: object_name.
