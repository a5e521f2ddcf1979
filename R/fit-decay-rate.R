#' The decay rate and the time to extinction
#'
#' From its quasi-stationary distribution, a process survives to time `t` with probability
#' `exp(-rate * t)`, in discrete time too. `decay_rate()` estimates that rate. `extinction_time()`
#' gives the mean time to absorption: `1 / rate`, or `1 / (1 - exp(-rate))` steps in discrete time.
#' That is the time from the quasi-stationary distribution. From the fit's `start` it can be quite
#' another: 200 generations for `model_wright_fisher(200)`, where a single mutant lasts 12. For
#' that, apply it to a result of [extinction_risk()]; see [quantile.qsd_risk()]. A fit at a finite
#' time has only the hazard then, which is what `decay_rate()` gives; `extinction_time()` warns.
#'
#' The `"exit"` estimator averages, over the weighted particles, the rate of jumping straight into
#' absorption. The `"survival"` estimator measures how fast the particles lose weight after the
#' burn-in (for [qsd_rejection()], over the second half of the run), and is usually the noisier.
#'
#' Where exit rates cannot be computed, as for [model_function()] and a [model_discrete()] with very
#' many outcomes, `"exit"` gives the survival estimate, and `print()` says so.
#'
#' If the run never came near absorption, the rate is unknown: the result is `NA`, with a warning.
#'
#' @inheritParams qsd_mean
#' @param method A string: `"exit"` or `"survival"`.
#' @return A data frame with one row: `estimate`, its standard error `se`, the ends `lower` and
#'   `upper` of a 95% interval formed on the log scale, and `log_estimate`, which holds where the
#'   estimate is too small or large for a double.
#' @concept mean time to extinction
#' @concept persistence time
#' @concept decay parameter
#' @concept hazard
#' @examples
#' model <- model_sis(size = 20, beta = 1.5, gamma = 1)
#' extinction_time(qsd(model, start = 10))
#'
#' sampled <- qsd_smc(model, start = 10, t_end = 100, seed = 1)
#' decay_rate(sampled)
#' decay_rate(sampled, "survival")
#' @export
decay_rate <- function(fit, method = c("exit", "survival")) {
  log_rate <- known_log_rate(fit, method)
  rate_tables(fit, log_rate)$decay_rate
}

#' @rdname decay_rate
#' @export
extinction_time <- function(fit, method = c("exit", "survival")) UseMethod("extinction_time")

#' @export
extinction_time.default <- function(fit, method = c("exit", "survival")) {
  log_rate <- known_log_rate(fit, method)
  if (is_exact(fit) && is.finite(law_time(fit))) {
    warn_qsd(
      "finite_time",
      "The fit is at a finite time, so this is the inverse of a hazard, not a time to extinction.",
      "For the time from the quasi-stationary state, use `qsd_exact()` with `time = Inf`."
    )
  }
  rate_tables(fit, log_rate)$extinction_time
}

# An exact rate of zero has no error, and is known.
is_unknown <- function(log_rate) log_rate$mean == -Inf && is.na(log_rate$se)

known_log_rate <- function(fit, method) {
  check_fit(fit)
  log_rate <- log_decay_rate(fit, check_choice(method, "method", c("exit", "survival")))
  if (is_unknown(log_rate)) warn_qsd("rate_unknown", rate_unknown_text[1], rate_unknown_text[-1])
  log_rate
}

#' @param log_rate A result of `log_decay_rate()`.
#' @return A list of two data frames of one row: `decay_rate` and `extinction_time`.
#' @noRd
rate_tables <- function(fit, log_rate = log_decay_rate(fit, "exit"), level = 0.95) {
  both <- check_core(core_rate_intervals(fit, log_rate, level))
  list(decay_rate = take_rows(both, 1), extinction_time = take_rows(both, 2))
}
