#' Estimate a conditional distribution by rejection
#'
#' Simulates independent paths and keeps those alive at `t_end`. The result is free of resampling
#' bias, but few paths survive long enough to forget their start. It is the baseline for
#' [qsd_smc()].
#'
#' @param particles A whole number: how many paths.
#' @param t_end A positive number: the time at which the survivors are taken.
#' @param sample_every A positive number: the time between the rows of [qsd_trace()]. The default is
#'   `t_end / 200`, and at least one step in discrete time.
#' @inheritParams qsd_smc
#' @inherit qsd_smc return
#' @examples
#' qsd_rejection(model_wright_fisher(20), start = 10, particles = 1000, t_end = 20, seed = 1)
#' @export
qsd_rejection <- function(model, start, particles = 1000, t_end, seed = NULL, sample_every = NULL,
                          threads = getOption("qsdsmc.threads", 2), progress = interactive()) {
  check_given(missing(t_end), "t_end", "t_end = 10")
  problem <- new_problem(model, start, check_positive(t_end, "t_end"))
  given <- new_settings(problem, list(
    particles = particles, t_end = t_end, burn_in = t_end,
    sample_every = sample_every, resampler = resample_multinomial(),
    schedule = new_schedule("none", "none"), replicates = 1
  ))
  goal <- new_goal("rejection", given, seed, precision = 1, max_events = NULL)
  settings <- complete_settings(problem$model, given)
  run_problem(problem, fixed_goal(goal, settings), new_control(threads, progress))
}

#' @export
method_traits.qsd_fit_rejection <- function(name) { # nolint: object_name, object_length.
  new_method(
    "Rejection", "rejection",
    remedy = "Use more `particles` or an earlier `t_end`, or use `qsd_smc()`.",
    scheme = resampling_scheme, is_averaged = FALSE
  )
}
