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

#' @return The model in the current format, built again if its `params` were edited.
#' @noRd
check_model <- function(model, name = "model") {
  check_class(model, name, "qsd_model", "a model, such as one from `model_reactions()`")
  if (check_format(model, name)$format_version == 1) {
    return(upgrade_model(model, name))
  }
  edited <- edited_parts(model)
  if (length(edited) == 0) {
    return(model)
  }
  if (!identical(edited, "params")) abort_edited(name, setdiff(edited, "params"))
  rebuild_model(model, check_params(model[["params"]]), list())
}

#' The model of a run that has been made, which no edit can change any more.
#' @param name A string: how the user would refer to it.
#' @noRd
check_run_model <- function(model, name) {
  check_class(model, name, "qsd_model", "a model")
  edited <- if (check_format(model, name)$format_version > 1) {
    edited_parts(model)
  } else if (!computes_alike(model, upgrade_model(model, name))) {
    "params"
  }
  if (length(edited) > 0) abort_edited(name, edited)
  model
}

#' What two models must share for their runs to be pooled, or one to resume the other's.
#' @noRd
model_identity <- function(model) {
  if (model$format_version == 1) model <- upgrade_model(model, "model")
  # The programs say all that these do, without the workspace's names that they happened to see.
  sources <- c("source", "constructor", "constants", "labels", "rates", "updates", "absorbed")
  parts <- unclass(model)[setdiff(names(model), descriptive_parts)]
  if (!is.null(parts[["program"]])) parts[sources] <- NULL
  if (inherits(parts[["absorbed"]], "qsd_formula")) parts$absorbed <- NULL
  parts$params <- lapply(by_name(parts$params), as.double)
  # A function's environment is another one in each process: see `function_reads()`.
  lapply(by_name(parts), function(part) if (is.function(part)) deparse(part) else part)
}

by_name <- function(x) unname_if_empty(x[order(rlang::names2(x), method = "radix")])

unname_if_empty <- function(x) if (length(x) == 0) unname(x) else x
