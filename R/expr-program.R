# Compiles formulas to a program.

#' @param formulas A list of frozen formulas, one for each output.
#' @noRd
compile_formulas <- function(formulas, scope) {
  scope$builder$finish(lapply(formulas, translate_number, scope))
}

#' @param formula A frozen formula.
#' @param columns A list of numeric vectors, the inputs of `scope`.
#' @return A numeric vector with the formula's value in each row.
#' @noRd
evaluate_formula <- function(formula, columns, scope = new_scope(names(columns))) {
  program <- compile_formulas(list(formula), scope)
  check_core(core_evaluate(program, do.call(rbind, lapply(unname(columns), as.double))))
}
