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
