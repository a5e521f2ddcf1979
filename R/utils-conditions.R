# Messages are built with sprintf() and never interpolated, so users' text stays text.

#' @param cause A character vector, the last parts of the condition's classes.
#' @param message A string: what is wrong.
#' @param hint A character vector: what to do.
#' @param ... Facts for a handler.
#' @noRd
abort_qsd <- function(cause, message, hint = NULL, ...) {
  rlang::abort(
    c(message, rlang::set_names(as.character(hint), "i")),
    class = c(paste0("qsdsmc_error_", cause), "qsdsmc_error"),
    call = NULL, ...
  )
}

warn_qsd <- function(cause, message, hint = NULL) {
  rlang::warn(
    c(message, rlang::set_names(as.character(hint), "i")),
    class = c(paste0("qsdsmc_warning_", cause), "qsdsmc_warning")
  )
}

#' @param cause A string, the last part of the condition's class.
#' @param message A string: what was dropped, or read otherwise than it was written.
#' @noRd
inform_qsd <- function(cause, message) {
  rlang::inform(
    message,
    class = c(paste0("qsdsmc_message_", cause), "qsdsmc_message"), note = message
  )
}

#' @param name A string that was not found among the character vector `known`.
#' @return A hint that offers the nearest of them, or `NULL` if none is near.
#' @noRd
suggest_name <- function(name, known) {
  if (length(known) == 0) {
    return(NULL)
  }
  distance <- drop(utils::adist(name, known, ignore.case = TRUE))
  if (min(distance) <= max(1, min(3, nchar(name) %/% 2))) {
    sprintf("Did you mean `%s`?", known[which.min(distance)])
  }
}
