# Keeps what a model says and what it does from drifting apart. Its `seal` holds a checksum of each
# part as it was built, and whatever runs a model first looks there for edits.

# Parts that are only shown, or say how the others were made.
descriptive_parts <- c("format_version", "title", "reading", "seal")

sealed <- function(model) {
  parts <- unclass(model)[setdiff(names(model), descriptive_parts)]
  model$seal <- vapply(parts, core_checksum, 0)
  model
}

#' @return A character vector: the parts that have changed since the model was sealed.
#' @noRd
edited_parts <- function(model) {
  seal <- model[["seal"]]
  if (!is.double(seal) || !all(c("kind", "params") %in% names(seal))) {
    return("seal")
  }
  now <- vapply(names(seal), function(name) core_checksum(model[[name]]), 0)
  names(seal)[is.na(seal) | now != seal]
}

abort_edited <- function(name, parts, cause = NULL) {
  abort_qsd(
    c(cause, "edited", "damaged"),
    sprintf("`%s` is damaged: its %s changed after it was built.", name, names_text(parts)),
    "Change parameters with `update(model, beta = 3)`. For anything else, make it again."
  )
}
