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
