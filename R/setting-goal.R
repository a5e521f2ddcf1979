# A goal says what a call is to achieve, and a control how it may go about it.

#' @param method A string that `method_traits()` knows.
#' @param given A result of `new_settings()`.
#' @param particles_are_free A flag: may there be more particles than `given` has?
#' @inheritParams qsd_smc
#' @noRd
new_goal <- function(method, given, seed, precision, max_events, particles_are_free = NULL) {
  list(
    method = method, given = given, precision = check_positive(precision, "precision"),
    max_events = if (!is.null(max_events)) check_positive(max_events, "max_events"),
    seed = if (!is.null(seed)) check_seed(seed), is_fixed = FALSE,
    particles_are_free = particles_are_free
  )
}

#' The goal of one run with complete `settings`.
#' @param from A goal or a fit, whose method, seed and cap are kept.
#' @param pilot_events A number: the events of the runs that chose the settings.
#' @param survey What `survey_model()` found for them, or `NULL` to look afresh.
#' @noRd
fixed_goal <- function(from, settings, pilot_events = NULL, survey = from[["survey"]]) {
  list(
    method = from$method, given = settings, precision = from[["precision"]],
    max_events = from[["max_events"]], seed = from[["seed"]], is_fixed = TRUE,
    pilot_events = pilot_events, survey = survey
  )
}

#' @return A list of what cannot change a result.
#' @noRd
new_control <- function(threads, progress, checkpoint = NULL) {
  list(
    threads = check_count(threads, "threads", limit = "threads"),
    progress = check_flag(progress, "progress"),
    checkpoint = if (!is.null(checkpoint)) check_checkpoint_path(checkpoint)
  )
}

check_checkpoint_path <- function(path) {
  if (!rlang::is_string(path) || !nzchar(path)) {
    abort_argument("checkpoint", "the path of a file, or NULL", path)
  }
  if (dir.exists(path)) abort_checkpoint("not_checkpoint", path, "is a folder")
  # In full, so that a change of working directory cannot move it.
  file.path(normalizePath(dirname(path), mustWork = FALSE), basename(path))
}

abort_checkpoint <- function(cause, path, problem, remedy = "Give another path, or delete it.") {
  abort_qsd(
    c(cause, "checkpoint"), sprintf("The checkpoint %s %s.", path, problem),
    paste("It was left as it is.", remedy)
  )
}
