# A model's parameters, and the same model at other values of them.

check_params <- function(params) {
  if (!is.null(params) && !is.list(params) && !is.numeric(params)) {
    abort_argument("params", "a named list of numbers", params)
  }
  params <- check_names(as.list(params), "params", "list(beta = 2)")
  Map(check_param, params, names(params))
}

check_param <- function(value, name) {
  if (!(is.numeric(value) || is.logical(value)) || length(value) == 0 || anyNA(value)) {
    abort_argument(paste0("params$", name), "one or more numbers, none of them NA", value)
  }
  structure(as.double(value), dim = if (is.matrix(value)) dim(value))
}

#' Puts values that are named by a model's parts, such as its nodes, in the model's own order
#' @param params A named list of what a user gave, before `check_params()` drops such names.
#' @noRd
arranged_params <- function(model, params) UseMethod("arranged_params")

#' @export
arranged_params.qsd_model <- function(model, params) params # nolint: object_name.

shown_params <- function(model) {
  c(model$params, model$constants[setdiff(names(model$constants), names(model$params))])
}

check_birth_death <- function(beta, gamma) {
  list(beta = check_non_negative(beta, "beta"), gamma = check_positive(gamma, "gamma"))
}

abort_unknown_parameter <- function(unknown, known) {
  abort_qsd(
    c("unknown_name", "argument"), sprintf("The model has no parameter %s.", names_text(unknown)),
    if (length(known) == 0) {
      "It has none. Build it again from the new values."
    } else {
      c(suggest_name(unknown[1], known), sprintf("Its parameters are %s.", names_text(known)))
    }
  )
}

with_constants <- function(formula, constants) {
  changed <- intersect(names(constants), names(formula$constants))
  if (length(changed) > 0) formula$constants[changed] <- constants[changed]
  formula
}

with_values <- function(model, params, constants) UseMethod("with_values")

#' @export
with_values.qsd_model <- function(model, params, constants) { # nolint: object_name.
  if (length(params) > 0) abort_unknown_parameter(names(params), character())
  sealed(model)
}
