#' Estimate a quasi-stationary distribution by a branching process
#'
#' Particles move by the process and die when absorbed. After each `step`, a survivor leaves
#' `exp(growth * step)` copies on average, whatever its state. If `growth` exceeds the decay rate,
#' this multitype branching process is supercritical, and its shares of the states tend to the
#' quasi-stationary distribution (Groisman and Jonckheere 2013). The population starts at its cap,
#' and is culled at random whenever it passes it.
#'
#' Run length, warnings and standard errors are as for [qsd_fleming_viot()].
#'
#' @section Where it fails:
#' * With `growth` below the decay rate, the population dies out, or the warning `subcritical` says
#'   that it is shrinking.
#' * The cap brings the faults of [qsd_fleming_viot()]: a bias of order `1 / particles`, classes
#'   that are lost for good, and no way to reach a rare extinction.
#'
#' @param particles A whole number: the cap on the population.
#' @param step A positive number: the time between generations. `NULL` is as in [qsd_occupation()].
#' @param growth A positive number: the rate at which particles multiply. `NULL` is half as much
#'   again as the highest decay rate in a short pilot run, and a little more.
#' @inheritParams qsd_smc
#' @inherit qsd_smc return
#' @inherit qsd_fleming_viot references
#' @family methods for comparison
#' @examples
#' qsd_branching(model_birth_death(beta = 0.4, gamma = 1), start = 1, seed = 1)
#' @export
qsd_branching <- function(model, start, particles = 1000, t_end = NULL, burn_in = NULL,
                          sample_every = NULL, step = NULL, growth = NULL, observe = NULL,
                          replicates = 1, seed = NULL, threads = getOption("qsdsmc.threads", 2),
                          progress = interactive(), precision = 0.05, max_events = NULL,
                          checkpoint = NULL) {
  run_method("branching", new_problem(model, start), as.list(environment()))
}

#' @export
method_traits.qsd_fit_branching <- function(name) { # nolint: object_name, object_length.
  new_method(
    "Branching", "a branching process (Groisman and Jonckheere 2013)",
    remedy = "Raise `growth` above the decay rate, or use more `particles` or a shorter `step`.",
    scheme = plain_scheme("branching"), own = c("step", "growth"),
    first_run = function(job) first_plain_run(job, by_rate = list(growth = ample_growth))
  )
}

ample_growth <- function(rate, pace) signif(1.5 * rate + 2 / pace, 2)
