# Checks a model that comes from outside: it may be edited, or of an older format.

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
  params <- arranged_params(model, model[["params"]])
  rebuild_model(model, check_params(params, !is.null(model[["index"]])), list())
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
  parts <- unclass(model)[setdiff(names(model), c(descriptive_parts, "stepping"))]
  if (!is.null(parts[["program"]])) parts[sources] <- NULL
  if (inherits(parts[["absorbed"]], "qsd_formula")) parts$absorbed <- NULL
  parts$params <- lapply(by_name(parts$params), function(x) if (is.list(x)) x else as.double(x))
  # A function's environment is another one in each process: see `function_reads()`.
  lapply(by_name(parts), function(part) if (is.function(part)) deparse(part) else part)
}
