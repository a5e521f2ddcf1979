#' The same model with other parameters
#'
#' Builds a model again with new values for some of its parameters, or for numbers that its formulas
#' took from their environment. These are the values that `print()` lists.
#'
#' Changing `model$params` by hand has the same effect. Any other edit of a model, and any edit of
#' the model inside a fit that is then continued or pooled, is an error of class
#' `qsdsmc_error_edited`. A [model_matrix()] or [model_function()] has no parameters.
#'
#' @param object A `qsd_model`.
#' @param ... Named numbers or numeric vectors, or one named list of them.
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
  values <- check_params(check_names(values, "...", "update(model, beta = 3)"))
  known <- union(names(model$params), outside_names(model))
  unknown <- setdiff(names(values), known)
  if (length(unknown) > 0) abort_unknown_parameter(unknown, known)
  is_param <- names(values) %in% names(model$params)
  warn_if_jumps_may_depend(model, names(values))
  rebuild_model(
    model, replace(model$params, names(values)[is_param], values[is_param]), values[!is_param]
  )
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

# The names of the numbers that a model's formulas took from their environments.
outside_names <- function(model) {
  reactions <- model[["source"]]$reactions
  formulas <- c(
    lapply(reactions, `[[`, "rate"), lapply(reactions, `[[`, "jump_formula"),
    list(model[["source"]]$absorbed), model[["updates"]],
    if (!is.null(model[["updates"]])) list(model$absorbed)
  )
  names <- unlist(lapply(formulas, function(formula) {
    names(Filter(Negate(is.character), formula$constants))
  }))
  hidden <- c(model$columns, names(model[["definitions"]]), assigned_names(model), "t", "time")
  setdiff(names, hidden)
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

#' @param params A named list: all the parameters, checked.
#' @param constants A named list of new values for numbers from the formulas' environments.
#' @return A sealed model.
#' @noRd
rebuild_model <- function(model, params, constants) {
  constructor <- model[["constructor"]]
  fresh <- if (is.null(constructor)) {
    with_values(model, params, constants)
  } else {
    rebuild_built_in(constructor, params)
  }
  replace(fresh, "title", model$title)
}

with_values <- function(model, params, constants) UseMethod("with_values")

with_constants <- function(formula, constants) {
  changed <- intersect(names(constants), names(formula$constants))
  if (length(changed) > 0) formula$constants[changed] <- constants[changed]
  formula
}

# nolint start: object_name, object_length.

#' @export
with_values.qsd_model <- function(model, params, constants) {
  if (length(params) > 0) abort_unknown_parameter(names(params), character())
  sealed(model)
}

#' @export
with_values.qsd_model_network <- function(model, params, constants) {
  unknown <- setdiff(names(params), c("beta", "gamma"))
  if (length(unknown) > 0) abort_unknown_parameter(unknown, c("beta", "gamma"))
  sealed(replace(model, "params", list(check_birth_death(params[["beta"]], params[["gamma"]]))))
}

#' @export
with_values.qsd_model_reactions <- function(model, params, constants) {
  source <- model[["source"]] %||% abort_qsd(
    "format", "This model was saved by an earlier version, without the numbers that it read.",
    "Build it again."
  )
  reactions <- lapply(source$reactions, function(reaction) {
    reaction$rate <- with_constants(reaction$rate, constants)
    if (!is.null(reaction[["jump_formula"]])) {
      reaction$jump_formula <- with_constants(reaction$jump_formula, constants)
      reaction$jump <- parse_jump(reaction$jump_formula, params)
    }
    reaction
  })
  fresh <- assemble_reactions(
    reactions, params, model$definitions, with_constants(source$absorbed, constants)
  )
  fresh$source$has_lost_jumps <- source$has_lost_jumps
  if (identical(fresh$columns, model$columns)) fresh$upper <- model$upper
  sealed(fresh)
}

#' @export
with_values.qsd_model_discrete <- function(model, params, constants) {
  model$params <- params
  model$updates <- lapply(model$updates, with_constants, constants)
  model$absorbed <- with_constants(model$absorbed, constants)
  model$constants <- shared_constants(model$updates, assigned_names(model))
  compile_updates(model)
}

# nolint end
