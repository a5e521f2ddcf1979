# A model's parameters, and the same model at other values of them.

#' @param is_indexed A flag: has the model indices, which read names and sparse matrices?
#' @noRd
check_params <- function(params, is_indexed = FALSE) {
  if (!is.null(params) && !is.list(params) && !is.numeric(params)) {
    abort_argument("params", "a named list of numbers", params)
  }
  params <- check_names(as.list(params), "params", "list(beta = 2)")
  Map(if (is_indexed) check_indexed_param else check_param, params, names(params))
}

check_param <- function(value, name) {
  if (!(is.numeric(value) || is.logical(value)) || length(value) == 0 || anyNA(value)) {
    abort_argument(paste0("params$", name), "one or more numbers, none of them NA", value)
  }
  structure(as.double(value), dim = if (is.matrix(value)) dim(value))
}

check_indexed_param <- function(value, name) {
  if (is_sparse(value)) {
    return(value)
  }
  if (inherits(value, "sparseMatrix")) {
    return(sparse_param(value, name))
  }
  if (inherits(value, "Matrix")) value <- as.matrix(value)
  checked <- check_param(value, name)
  if (is.matrix(value)) dimnames(checked) <- dimnames(value) else names(checked) <- names(value)
  checked
}

sparse_param <- function(value, name) {
  entries <- Matrix::mat2triplet(methods::as(value, "generalMatrix"), uniqT = TRUE)
  cells <- as.double(entries$x %||% rep(1, length(entries$i)))
  if (anyNA(cells) || any(dim(value) == 0)) {
    abort_argument(paste0("params$", name), "one or more numbers, none of them NA", value)
  }
  kept <- cells != 0
  new_sparse(entries$i[kept], entries$j[kept], cells[kept], dim(value), unname(dimnames(value)))
}

#' Puts values that are named by a model's parts, such as its nodes, in the model's own order
#' @param params A named list of what a user gave, before `check_params()` drops such names.
#' @noRd
arranged_params <- function(model, params) UseMethod("arranged_params")

#' @export
arranged_params.qsd_model <- function(model, params) params # nolint: object_name.

shown_params <- function(model) {
  outside <- setdiff(names(model$constants), names(model$params))
  if (identical(model$constants[["pi"]], pi)) outside <- setdiff(outside, "pi")
  c(model$params, model$constants[outside])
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
