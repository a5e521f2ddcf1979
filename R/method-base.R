# What the entry points of the Monte Carlo methods share.

#' @param arguments A list of the arguments of the method's entry point.
#' @noRd
run_method <- function(method, problem, arguments) {
  shared <- c("particles", "t_end", "burn_in", "sample_every", "observe", "replicates")
  given <- new_settings(problem, arguments[shared], arguments[method_traits(method)$own])
  goal <- new_goal(method, given, arguments$seed, arguments$precision, arguments$max_events)
  run_problem(
    problem, goal, new_control(arguments$threads, arguments$progress, arguments$checkpoint)
  )
}

#' @param kind A string that src/adapter/schemes.h knows.
#' @return A `scheme` for `new_method()`, which hands the core the method's own settings.
#' @noRd
plain_scheme <- function(kind) {
  function(problem, settings, first_sample_time) {
    own <- intersect(c("particles", method_traits(kind)$own), names(settings))
    c(list(kind = kind), settings[own])
  }
}

#' @param spread The resampler that draws the first particles from the start.
#' @noRd
resampling_scheme <- function(problem, settings, first_sample_time,
                              spread = resample_multinomial()) {
  model <- problem$model
  # A state with cells beyond its columns can return to a region in ways that they do not show.
  is_plain <- nrow(problem$start$states) == length(model$columns) || has_clock(model)
  list(
    kind = "resampling", spread = compile_resampler(spread, model_scope(model, ".weight")),
    resampler = compile_resampler(settings$resampler, model_scope(model, ".weight")),
    regions = compile_regions(settings$regions, model_scope(model), settings$particles),
    schedule = settings$schedule, first_sample_time = first_sample_time,
    presume_lost = !is.null(settings$regions$conditions) && is_plain
  )
}
