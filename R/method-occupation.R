#' Estimate a quasi-stationary distribution by restarts from the occupation measure
#'
#' A path that is absorbed starts again from a state drawn from its own past, by the time spent in
#' each (Blanchet, Glynn and Zheng 2016). In its `n`th tour that measure moves a share of about
#' `n^-0.7` towards the tour's visits, and the estimate is the average after the burn-in. This is
#' their averaged algorithm, which stays efficient where the plain one, with a share of `1 / n`,
#' crawls.
#'
#' The path is looked at once a `step`, which adds no bias: the process seen at those times has the
#' same quasi-stationary distribution. A long past is thinned at random to bound the memory. Run
#' length, warnings and standard errors are as for [qsd_fleming_viot()]. The warning `long_step`
#' says that too few paths survive a step.
#'
#' @section Where it fails:
#' * On a reducible state space, a class that the path has left lives on only in its past, and can
#'   fade from there before it has had its due.
#' * If extinction is rare, the first tour never ends, and the decay rate is unknown.
#' * Where a second mode decays nearly as slowly as the first, the start is forgotten very slowly,
#'   and the error bars do not show that.
#'
#' @param particles A whole number: how many paths share the one measure. The original algorithm has
#'   1; several are faster, because they are simulated together.
#' @param step A positive number: the time between looks at the paths. `NULL` is one step in
#'   discrete time, and otherwise at most the time in which about a quarter are absorbed.
#' @inheritParams qsd_smc
#' @inherit qsd_smc return
#' @references Blanchet, J., Glynn, P. and Zheng, S. (2016). Analysis of a stochastic approximation
#'   algorithm for computing quasi-stationary distributions. *Advances in Applied Probability* 48,
#'   792-811.
#' @family methods for comparison
#' @examples
#' qsd_occupation(model_birth_death(beta = 0.4, gamma = 1), start = 1, seed = 1)
#' @export
qsd_occupation <- function(model, start, particles = 32, t_end = NULL, burn_in = NULL,
                           sample_every = NULL, step = NULL, observe = NULL,
                           replicates = 1, seed = NULL, threads = getOption("qsdsmc.threads", 2),
                           progress = interactive(), precision = 0.05, max_events = NULL,
                           checkpoint = NULL) {
  run_method("occupation", new_problem(model, start), as.list(environment()))
}

#' @export
method_traits.qsd_fit_occupation <- function(name) { # nolint: object_name, object_length.
  new_method(
    "Occupation measure", "restarts from the occupation measure (Blanchet et al. 2016)",
    scheme = plain_scheme("occupation"), first_run = first_plain_run, own = "step", restarts = TRUE
  )
}
