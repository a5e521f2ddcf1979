#' Estimate a quasi-stationary distribution by iterated renewal
#'
#' A path that is absorbed starts again from a fixed law, at first `start`. Every `renew_every`,
#' that law is replaced by the occupation measure that it led to. A quasi-stationary distribution is
#' a fixed point of this map (Groisman and Jonckheere 2013), and the estimate is the average of the
#' iterates after the burn-in.
#'
#' The paths are looked at once a `step`, which leaves the fixed point as it is. Run length,
#' warnings and standard errors are as for [qsd_fleming_viot()].
#'
#' @section Where it fails:
#' * Each renewal shrinks the error by the ratio of the two lowest decay rates, so a small gap
#'   between them needs very many.
#' * On a reducible state space, a class that gets no visit in one round is gone for good.
#' * If extinction is rare, no path is absorbed, and the decay rate is unknown.
#' * Rounds with few absorptions bias the estimate.
#'
#' @param particles A whole number: how many paths share the law.
#' @param renew_every A positive number: the time between renewals of the law. `NULL` makes the
#'   number of renewals the square root of the number of steps, with at least 10 in the burn-in.
#'   With `Inf` the paths always restart from `start`; that is no quasi-stationary distribution, and
#'   the warning `few_renewals` says so.
#' @inheritParams qsd_occupation
#' @inherit qsd_smc return
#' @inherit qsd_fleming_viot references
#' @family methods for comparison
#' @examples
#' qsd_renewal(model_birth_death(beta = 0.4, gamma = 1), start = 1, seed = 1)
#' @export
qsd_renewal <- function(model, start, particles = 1000, t_end = NULL, burn_in = NULL,
                        sample_every = NULL, step = NULL, renew_every = NULL, observe = NULL,
                        replicates = 1, seed = NULL, threads = getOption("qsdsmc.threads", 2),
                        progress = interactive(), precision = 0.05, max_events = NULL,
                        checkpoint = NULL) {
  run_method("renewal", new_problem(model, start), as.list(environment()))
}

#' @export
method_traits.qsd_fit_renewal <- function(name) { # nolint: object_name.
  new_method(
    "Renewal", "iterated renewal (Groisman and Jonckheere 2013)",
    scheme = plain_scheme("renewal"), own = c("step", "renew_every"), restarts = TRUE,
    first_run = function(job) first_plain_run(job, by_length = list(renew_every = renewal_spacing))
  )
}

# More renewals settle the law, and longer ones lessen its noise.
renewal_spacing <- function(settings) {
  step <- settings$step
  step * max(1, min(ceiling(sqrt(settings$t_end / step)), floor(settings$burn_in / step / 10)))
}
