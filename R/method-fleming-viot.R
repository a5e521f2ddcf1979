#' Estimate a quasi-stationary distribution by a Fleming-Viot system
#'
#' Particles move independently, and one that is absorbed jumps at once to where another, chosen at
#' random, is at that instant. In discrete time it joins a survivor of that step. A
#' [model_function()] hides the time of absorption, so there the jump comes at the end of a `step`.
#'
#' Without `t_end`, the run is lengthened until it reaches `precision`. The warnings and standard
#' errors are those of [qsd_smc()]. `vignette("methods")` compares all the methods.
#'
#' @section Where it fails:
#' * On a reducible state space, a class that holds few particles loses them all sooner or later,
#'   and never gets one back. The run then settles on the limit from another start.
#' * If extinction is rare, no particle comes near it, and the decay rate is unknown or far too low.
#' * The bias falls as `1 / particles` at best, and a longer run does not lessen it. Where the
#'   process has many quasi-stationary distributions, the particles find the one that dies out
#'   fastest.
#'
#' @param particles A whole number, 2 or more: how many particles.
#' @param step A positive number, for a model in discrete time or a [model_function()]: the time
#'   between replacements. `NULL` is one step, or the time in which about a quarter are absorbed.
#' @inheritParams qsd_smc
#' @inherit qsd_smc return
#' @references Groisman, P. and Jonckheere, M. (2013). Simulation of quasi-stationary distributions
#'   on countable spaces. *Markov Processes and Related Fields* 19, 521-542.
#' @family other methods
#' @examples
#' qsd_fleming_viot(model_birth_death(beta = 0.4, gamma = 1), start = 1, seed = 1)
#' @export
qsd_fleming_viot <- function(model, start, particles = 1000, t_end = NULL, burn_in = NULL,
                             sample_every = NULL, step = NULL, observe = NULL,
                             replicates = 1, seed = NULL, threads = getOption("qsdsmc.threads", 2),
                             progress = interactive(), precision = 0.05, max_events = NULL,
                             checkpoint = NULL) {
  check_given(missing(start), "start", "start = c(X = 10)")
  check_count(particles, "particles", least = 2)
  if (!is.null(step) && times_jumps(check_model(model))) {
    abort_argument("step", "NULL for this model, whose particles are replaced at once", step)
  }
  run_other_method("fleming_viot", list(step = step), as.list(environment()))
}
