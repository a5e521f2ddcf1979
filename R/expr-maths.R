# The mathematical functions that take more than one node, or that depend on a constant argument.

build_plus <- function(operands, ...) {
  if (length(operands) == 1) operands[[1]] else apply_op("+", operands, ...)
}

build_minus <- function(operands, ...) {
  if (length(operands) == 2) {
    return(apply_op("-", operands, ...))
  }
  if (is.double(operands[[1]])) -operands[[1]] else apply_op("negate", operands, ..., fold = `-`)
}

is_constant <- function(x, value) identical(as.vector(x), value)

build_power <- function(operands, ...) {
  if (is_constant(operands[[2]], 2)) {
    return(apply_op("*", operands[c(1, 1)], ...))
  }
  apply_op("^", operands, ...)
}

build_sign <- function(operands, ...) {
  x <- operands[[1]]
  apply_op("-", list(apply_op("<", list(0, x), ...), apply_op("<", list(x, 0), ...)), ...)
}

# A ratio of logarithms would make log(1000, 10) fall short of 3.
build_log <- function(operands, formula, scope) {
  op <- function(name, ...) apply_op(name, list(...), formula, scope)
  x <- operands[[1]]
  if (length(operands) == 1) {
    return(op("log", x))
  }
  base <- operands[[2]]
  if (is_constant(base, 2) || is_constant(base, 10)) {
    return(op(paste0("log", base), x))
  }
  ratio <- op("/", op("log", x), op("log", base))
  if (is.double(base) && !any(base %in% c(2, 10))) {
    return(ratio)
  }
  unless_ten <- op("ifelse", op("==", base, 2), op("log2", x), ratio)
  op("ifelse", op("==", base, 10), op("log10", x), unless_ten)
}

# R's ifelse() has the length of its test, and would silently cut a longer branch.
build_ifelse <- function(operands, formula, scope) {
  if (width_of(operands[[1]]) == 1) operands <- lapply(operands, check_operand, formula)
  apply_op("ifelse", operands, formula, scope)
}

is_lower_tail <- function(flag, formula) {
  if (!is_constant(flag, 0) && !is_constant(flag, 1)) {
    abort_expression(formula, "`lower.tail` must be TRUE or FALSE.")
  }
  is_constant(flag, 1)
}

distance_from <- function(x, centre, ...) {
  if (is_constant(centre, 0)) x else apply_op("-", list(x, centre), ...)
}

build_pnorm <- function(operands, formula, scope) {
  lower <- is_lower_tail(operands[[4]], formula)
  apply_op(
    if (lower) "normal_lower" else "normal_upper",
    list(distance_from(operands[[1]], operands[[2]], formula, scope), operands[[3]]),
    formula, scope, function(distance, sd) stats::pnorm(distance, 0, sd, lower)
  )
}

build_plogis <- function(operands, formula, scope) {
  op <- function(name, ...) apply_op(name, list(...), formula, scope)
  z <- distance_from(operands[[1]], operands[[2]], formula, scope)
  scale <- operands[[3]]
  if (!is_constant(scale, 1)) z <- op("/", z, op("ifelse", op("<", 0, scale), scale, NaN))
  if (is_lower_tail(operands[[4]], formula)) z <- build_minus(list(z), formula, scope)
  op("/", 1, op("+", 1, op("exp", z)))
}
