# Makes vectors in an expression, and looks numbers up in them.

build_vector <- function(operands, formula, scope) {
  repeats <- most_repeats(operands)
  is_plain <- all(vapply(operands, function(x) is.double(x) || is.character(x), NA))
  if (repeats > 1) operands <- lapply(operands, spread, repeats)
  value <- if (is_plain) {
    with_repeats(as.vector(unlist(operands)), repeats)
  } else {
    as_value(elements_of(operands, formula, repeats), repeats)
  }
  if (is.null(scope$index) || is.character(value)) {
    return(value)
  }
  name_elements(value, operands, formula, scope)
}

name_elements <- function(value, operands, formula, scope) {
  if (length(operands) == 1 && !is.null(axes_of(operands[[1]]))) {
    return(with_axes(value, if (!is.matrix(operands[[1]])) axes_of(operands[[1]])))
  }
  names <- names(formula$call)[-1]
  is_named <- length(names) == width_of(value) && all(nzchar(names))
  in_index_order(value, list(if (is_named) names), formula, scope)
}

# An argument that is a table must be the same in every repeat.
check_table <- function(x, formula) {
  if (repeats_of(x) > 1) {
    abort_expression(
      formula, sprintf("`%s` cannot vary with an index.", expression_text(formula$call, 40)),
      "For a part of a vector, multiply by a condition, as in `sum(I * (1:n <= k))`."
    )
  }
  x
}

build_range <- function(operands, formula, scope) {
  ends <- lapply(lapply(operands, check_table, formula), check_operand, formula)
  if (!all(vapply(ends, is.double, NA)) || !isTRUE(abs(ends[[2]] - ends[[1]]) < 1e6)) {
    abort_expression(formula, "`:` needs two constants that are under a million apart.")
  }
  as.double(ends[[1]]:ends[[2]])
}

build_member <- function(operands, formula, scope) {
  operands <- encode_labels(operands, formula, scope)
  x <- check_numbers(operands[[1]], formula)
  table <- check_table(operands[[2]], formula)
  if (!is.double(table)) abort_expression(formula, "`%in%` needs constants on its right.")
  if (anyNA(table)) abort_expression(formula, "the right side of `%in%` holds NaN.")
  if (is.double(x) && !is.null(scope$index)) {
    return(replace(x, TRUE, x %in% table))
  }
  apply_lookup("member", sort(table), x, formula, scope)
}

# The core's intervals are closed on the right, so this counts from the other end.
build_find_interval <- function(operands, formula, scope) {
  x <- check_numbers(operands[[1]], formula)
  breaks <- check_table(operands[[2]], formula)
  if (!is.double(breaks) || anyNA(breaks) || is.unsorted(breaks)) {
    abort_expression(formula, "`findInterval()` needs constants in rising order as its `vec`.")
  }
  if (is.double(x)) {
    return(replace(x, TRUE, findInterval(x, breaks)))
  }
  above <- apply_lookup(
    "interval", -rev(breaks), build_minus(list(x), formula, scope), formula, scope
  )
  apply_op("-", list(as.double(length(breaks)), above), formula, scope)
}
