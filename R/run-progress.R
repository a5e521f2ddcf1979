#' Starts a progress bar, which shows only on a long run and ends with the calling function
#' @param progress A flag.
#' @param name A string to show beside the bar.
#' @return A function of the fraction done, or `NULL` if no bar is wanted.
#' @noRd
start_progress <- function(progress, name, frame = parent.frame()) {
  if (!check_flag(progress, "progress")) {
    return(NULL)
  }
  ticks <- 1000
  bar <- cli::cli_progress_bar(name, total = ticks, auto_terminate = FALSE, .envir = frame)
  function(fraction) {
    cli::cli_progress_update(set = floor(fraction * ticks), id = bar, .envir = frame)
  }
}

# Long enough that most calculations are over, and short enough that no one takes it for a hang.
silent_seconds <- 3

#' A line that says what a calculation of unknown length is doing
#' @param frame The environment of the function with which it ends.
#' @return A function of the `fraction` done of a `task` on `size` states, or `NULL`.
#' @noRd
start_task_progress <- function(progress, frame) {
  if (!check_flag(progress, "progress")) {
    return(NULL)
  }
  began <- seconds_now()
  bar <- NULL
  function(fraction, task = "sizing", size = 0) {
    if (seconds_now() - began < silent_seconds) {
      return()
    }
    is_first <- is.null(bar)
    bar <<- bar %||% cli::cli_progress_bar(
      format = "{cli::pb_spin} {cli::pb_status}", auto_terminate = FALSE, .envir = frame
    )
    cli::cli_progress_update(
      status = task_text(task, size, fraction), id = bar, force = is_first, .envir = frame
    )
  }
}

task_text <- function(task, size, fraction) {
  states <- counted(size, "state")
  doing <- switch(task,
    sizing = "sizing up the state space",
    listing = paste("listed", states),
    solving = paste("solving on", states),
    stepping = sprintf("%.0f%% of the way through time on %s", 100 * fraction, states)
  )
  sprintf("Exact solver: %s. Ctrl-C stops it.", doing)
}

ticks_per_replicate <- 100

#' @param replicates A number: how many are to be run.
#' @return A list with a `bar`, a function of the number of replicates done, and a progressr
#'   `signal`. Either is `NULL` if it is not wanted.
#' @noRd
start_stage_progress <- function(progress, stage, replicates, frame = parent.frame()) {
  is_pilot <- stage$pilot > 0
  bar <- start_progress(progress, if (is_pilot) "Choosing settings" else "Sampling", frame)
  list(
    bar = if (!is.null(bar)) function(done) bar(done / replicates),
    signal = if (!is_pilot && replicates > 0 && isNamespaceLoaded("progressr")) {
      progressr::progressor(replicates * ticks_per_replicate, envir = frame)
    }
  )
}

#' @param done A number: how many replicates came before this one.
#' @return A function of the fraction done of one replicate, or `NULL` if no one is listening.
#' @noRd
replicate_reporter <- function(progress, done = 0) {
  if (is.null(progress$bar) && is.null(progress$signal)) {
    return(NULL)
  }
  signalled <- 0
  function(fraction) {
    if (!is.null(progress$bar)) progress$bar(done + fraction)
    ticks <- floor(fraction * ticks_per_replicate) - signalled
    if (!is.null(progress$signal) && ticks > 0) {
      signalled <<- signalled + ticks
      progress$signal(amount = ticks)
    }
  }
}
