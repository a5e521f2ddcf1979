#' A fit's trace as draws for the posterior package
#'
#' Each replicate is a chain, and each sample after the burn-in an iteration, so that posterior's
#' and bayesplot's convergence checks apply. A draw is the estimate at one sampling time, and not a
#' state: for states, see [simulate.qsd_fit()].
#'
#' @param x A `qsd_fit` from a sampler. Pooled fits must have equally many samples in each
#'   replicate.
#' @param ... Unused. An argument here gives a warning.
#' @return A `draws_df` with the `mean_`, `decay_rate` and `log_decay_rate` columns of
#'   [qsd_trace()].
#' @examplesIf requireNamespace("posterior", quietly = TRUE)
#' model <- model_birth_death(beta = 0.4, gamma = 1)
#' fit <- qsd_smc(model, start = 1, t_end = 100, replicates = 4, seed = 1)
#' posterior::summarise_draws(posterior::as_draws_df(fit), "mean", "rhat", "ess_bulk")
#' @exportS3Method posterior::as_draws_df
as_draws_df.qsd_fit <- function(x, ...) { # nolint: object_name.
  warn_dots(...)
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
as_draws.qsd_fit <- function(x, ...) as_draws_df.qsd_fit(x, ...) # nolint: object_name.
