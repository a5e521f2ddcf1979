# A problem is a model and a start, with the engine that moves its particles.

#' @param model,start As the user gave them.
#' @param horizon A number: the latest time that matters.
#' @param frame An environment, whose end frees the engine.
#' @noRd
new_problem <- function(model, start, horizon = Inf, frame = parent.frame()) {
  check_given(missing(start), "start", "start = c(X = 10)")
  model <- bind_start(check_model(model), start)
  saved_problem(scaled_problem(model, read_start(start, model), horizon), frame)
}

#' @param saved A fit or a request: a list with a `model` and a `start` that have been checked.
#' @return A list: `model`, `start`, `engine`, a flag `times_jumps` (does the engine know when each
#'   jump comes?) and the `event_cost` in rough nanoseconds.
#' @noRd
saved_problem <- function(saved, frame = parent.frame()) {
  engine <- check_core(core_engine(saved$model), saved$model)
  release <- function() core_release(engine)
  do.call(on.exit, list(as.call(list(release)), add = TRUE), envir = frame)
  c(saved[c("model", "start")], engine = engine, check_core(core_engine_traits(engine)))
}
