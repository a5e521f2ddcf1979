#' The same model with other parameters
#'
#' Builds a model again with new values for some of its parameters, or for numbers that its formulas
#' took from their environment. These are the values that `print()` lists. `period` changes the
#' period of a model that has one, unless a parameter has that name.
#'
#' Changing `model$params` by hand has the same effect. Any other edit of a model, and any edit of
#' the model inside a fit that is then continued or pooled, is an error of class
#' `qsdsmc_error_edited`. A [model_matrix()] or [model_function()] has no parameters.
#'
#' @param object A `qsd_model`.
#' @param ... Named numbers, numeric vectors or matrices, or one named list of them.
#' @inherit model_reactions return
#' @examples
#' sis <- model_sis(size = 20, beta = 2, gamma = 1)
#' update(sis, beta = 3)
#'
#' sapply(c(20, 40, 80), function(n) decay_rate(qsd_exact(update(sis, size = n), 1))$estimate)
#' @importFrom stats update
#' @export
update.qsd_model <- function(object, ...) {
  model <- check_model(object, "object")
  values <- list(...)
  if (length(values) == 1 && is.null(names(values)) && is.list(values[[1]])) {
    values <- as.list(values[[1]])
  }
  check_names(values, "...", "update(model, beta = 3)")
  if ("period" %in% names(values) && has_own_period(model)) {
    model$period <- check_positive(values$period, "period", infinite = TRUE)
    values$period <- NULL
  }
  values <- check_params(arranged_params(model, values), !is.null(model[["index"]]))
  known <- changeable_names(model)
  unknown <- setdiff(names(values), known)
  if (length(unknown) > 0) abort_unknown_parameter(unknown, known)
  is_param <- names(values) %in% names(model$params)
  warn_if_jumps_may_depend(model, names(values))
  rebuild_model(
    model, replace(model$params, names(values)[is_param], values[is_param]), values[!is_param]
  )
}

changeable_names <- function(model) {
  unique(c(names(model$params), outside_names(model), if (!is.null(model[["period"]])) "period"))
}

# Whether "period" means the model's period, and not one of its parameters.
has_own_period <- function(model) {
  !is.null(model[["period"]]) && !"period" %in% c(names(model$params), outside_names(model))
}

# The names of the numbers that a model's formulas took from their environments.
outside_names <- function(model) {
  reactions <- model[["source"]]$reactions
  formulas <- c(
    lapply(reactions, `[[`, "rate"), lapply(reactions, `[[`, "jump_formula"),
    list(model[["source"]]$absorbed, model[["source"]]$killing), model[["source"]]$equations,
    model[["updates"]],
    if (!is.null(model[["updates"]])) list(model$absorbed)
  )
  names <- unlist(lapply(formulas, function(formula) {
    names(Filter(Negate(is.character), formula$constants))
  }))
  own <- lapply(c("definitions", "vectors", "index"), function(part) names(model[[part]]))
  setdiff(names, c(model$columns, unlist(own), assigned_names(model), "t", "time"))
}

# Format 1 kept each jump's size but not its formula.
warn_if_jumps_may_depend <- function(model, names) {
  if (!isTRUE(model[["source"]]$has_lost_jumps)) {
    return()
  }
  old <- c(model$params, model$constants)[names]
  sizes <- abs(model$jumps$amount)
  suspects <- vapply(old, function(value) any(sizes > 1) || any(abs(value) %in% 0:1), NA)
  if (any(suspects)) {
    warn_qsd(
      "old_jumps",
      "This model was saved by an earlier version, which did not keep its jumps' formulas.",
      sprintf("If a jump depends on %s, build the model again.", names_text(names[suspects]))
    )
  }
}
