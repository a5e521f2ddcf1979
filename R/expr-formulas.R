# Users' formulas, held as data.

#' The names in an expression. It goes level by level, because R's own recursive walkers overflow
#' the stack on input that this refuses.
#' @param expression A call, name or constant.
#' @param where A string that says whose expression it is.
#' @noRd
expression_names <- function(expression, where) {
  hint <- sprintf("Simplify %s.", where)
  level <- list(expression)
  found <- list()
  terms <- 0
  while (length(level) > 0) {
    terms <- terms + length(level)
    check_limit(terms, "terms", hint)
    check_limit(length(found), "depth", hint)
    found[[length(found) + 1]] <- vapply(level[vapply(level, is.name, NA)], as.character, "")
    calls <- level[vapply(level, is.call, NA)]
    level <- unlist(lapply(calls, function(call) as.list(call)[-1]), recursive = FALSE)
  }
  setdiff(unlist(found, use.names = FALSE), "")
}

#' @param names A character vector.
#' @param env An environment, or `NULL`.
#' @return A list of the numbers and labels that those names have there. As in R, only the nearest
#'   binding counts. `T` and `F` are likelier to be mistyped species than flags.
#' @noRd
read_constants <- function(names, env) {
  if (!is.environment(env)) {
    return(list())
  }
  values <- lapply(rlang::set_names(names), function(name) {
    value <- tryCatch(get0(name, env), error = function(error) NULL)
    if (!(name %in% c("T", "F") && is.logical(value))) value
  })
  Filter(function(value) is.numeric(value) || is.character(value) || is.logical(value), values)
}

#' Takes a one-sided formula's expression and the constants that it refers to. Later changes to its
#' environment then have no effect, and saving a fit does not save that environment.
#' @param formula A one-sided formula, or the result of this function.
#' @param name A string, the argument's name.
#' @noRd
freeze_formula <- function(formula, name, example = "~ I > 0") {
  if (inherits(formula, "qsd_formula")) {
    return(formula)
  }
  if (!rlang::is_formula(formula, lhs = FALSE)) {
    abort_argument(name, sprintf("a one-sided formula, such as `%s`", example), formula)
  }
  freeze_expression(formula[[2]], environment(formula), sprintf("`%s`", name))
}

#' Evaluates an argument that should be a formula, or a list of them. Without its `~`, a formula is
#' run as code, and fails in words that hide the cause.
#' @param argument The caller's argument, not yet used.
#' @param written Its expression.
#' @param name A string, its name.
#' @noRd
force_formulas <- function(argument, written, name) {
  tryCatch(argument, error = function(error) {
    if (inherits(error, "qsdsmc_error")) rlang::cnd_signal(error)
    abort_qsd(
      "argument", sprintf("`%s` cannot be evaluated: %s.", name, conditionMessage(error)),
      sprintf("A formula needs a `~`, as in `%s`.", tilde_text(written))
    )
  })
}

tilde_text <- function(written) {
  if (!rlang::is_call(written, c("list", "c", "regions_when"))) {
    is_formula <- rlang::is_call(written, "~")
    return(paste0(if (!is_formula) "~ ", expression_text(written, 60)))
  }
  names <- rlang::names2(written)[-1]
  texts <- vapply(as.list(written)[-1], tilde_text, "")
  texts <- paste0(names, ifelse(nzchar(names), " = ", ""), texts)
  sprintf("%s(%s)", rlang::call_name(written), list_text(texts, 3))
}

freeze_expression <- function(expression, env, where) {
  new_formula(expression, read_constants(expression_names(expression, where), env), where)
}

# Whether a setting's formula is still as `new_formula()` made it.
is_frozen <- function(x) {
  inherits(x, "qsd_formula") && is.list(x) && is.list(x[["constants"]]) &&
    rlang::is_string(x[["where"]]) && !is.list(x[["expression"]])
}

new_formula <- function(expression, constants, where) {
  `class<-`(list(expression = expression, constants = constants, where = where), "qsd_formula")
}

# Whole, and with all the digits that it takes, so that it can be pasted back.
formula_text <- function(formula) {
  lines <- deparse(formula$expression, width.cutoff = 500L, backtick = TRUE)
  exact <- deparse(formula$expression, 500L, TRUE, control = "digits17")
  is_rounded <- !identical(lines, exact) && any(grepl("[0-9]{14}", lines))
  paste("~", paste(trimws(if (is_rounded) exact else lines), collapse = " "))
}

formulas_text <- function(formulas) {
  names <- vapply(names(formulas), function(name) expression_text(as.name(name)), "")
  paste(names, "=", vapply(formulas, formula_text, ""))
}

# The numbers that formulas took from their environments, where they agree, for printing.
shared_constants <- function(formulas, hidden) {
  constants <- unlist(lapply(unname(formulas), `[[`, "constants"), recursive = FALSE)
  versions <- lapply(split(unname(as.list(constants)), as.character(names(constants))), unique)
  versions <- versions[lengths(versions) == 1 & !names(versions) %in% c(hidden, "t", "time")]
  lapply(versions, `[[`, 1)
}

abort_expression <- function(formula, problem, hint = NULL, cause = "expression") {
  abort_qsd(cause, sprintf("In %s: %s", formula$where, problem), hint)
}
