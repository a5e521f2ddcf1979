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
#' @family methods for comparison
#' @examples
#' qsd_fleming_viot(model_birth_death(beta = 0.4, gamma = 1), start = 1, seed = 1)
#' @export
qsd_fleming_viot <- function(model, start, particles = 1000, t_end = NULL, burn_in = NULL,
                             sample_every = NULL, step = NULL, observe = NULL,
                             replicates = 1, seed = NULL, threads = getOption("qsdsmc.threads", 2),
                             progress = interactive(), precision = 0.05, max_events = NULL,
                             checkpoint = NULL) {
  check_count(particles, "particles", least = 2)
  problem <- new_problem(model, start)
  if (!is.null(step) && problem$times_jumps) {
    abort_argument("step", "NULL for this model, whose particles are replaced at once", step)
  }
  run_method("fleming_viot", problem, as.list(environment()))
}

#' @export
method_traits.qsd_fit_fleming_viot <- function(name) { # nolint: object_name, object_length.
  new_method(
    "Fleming-Viot", "a Fleming-Viot particle system",
    remedy = "Use more `particles`, or a shorter `step`.", scheme = fleming_viot_scheme,
    first_run = function(job) first_plain_run(job, has_step = !job$times_jumps), own = "step"
  )
}

# Where the time of a jump is not known, the absorbed are replaced at the end of each step.
fleming_viot_scheme <- function(problem, settings, first_sample_time) {
  if (problem$times_jumps) {
    return(list(kind = "fleming_viot", particles = settings$particles))
  }
  refills <- list(
    resampler = resample_refill("multinomial"), schedule = schedule_every(settings$step)
  )
  resampling_scheme(problem, replace(settings, names(refills), refills), first_sample_time)
}
