# The values that expressions are built from, and the one way to apply an operation to them.

is_labelled <- function(x) is.character(x) || !is.null(levels(x))

check_numbers <- function(x, formula) {
  if (is_labelled(x)) {
    named <- paste(sprintf(": `%s` is not a number", attr(x, "name", TRUE)), collapse = "")
    abort_expression(
      formula, sprintf("text is used where a number is needed%s.", named),
      "Labels can only be compared with a column of labels, by `==`, `!=` or `%in%`."
    )
  }
  x
}

check_operand <- function(x, formula) {
  if (length(check_numbers(x, formula)) != 1) {
    abort_expression(
      formula, sprintf("a vector of length %d is used where one number is needed.", length(x)),
      "Pick an element, as in `v[X]` or `v[1]`, or take its `sum()`."
    )
  }
  as.vector(x)
}

#' @param elements A list of nodes and single constants.
#' @return The value that holds them: a constant, a node or a list.
#' @noRd
as_value <- function(elements) {
  if (all(vapply(elements, is.double, NA))) {
    return(as.double(unlist(elements)))
  }
  if (length(elements) == 1) elements[[1]] else elements
}

# The nodes and single constants of some values, in one list.
elements_of <- function(values, formula) {
  check_limit(sum(lengths(values)), "terms", sprintf("Simplify %s.", formula$where))
  unlist(lapply(values, function(x) as.list(check_numbers(x, formula))), recursive = FALSE)
}

# R would recycle the shorter vector, which is nearly always a mistake.
common_length <- function(operands, formula) {
  sizes <- unique(lengths(operands))
  if (any(sizes == 0)) abort_expression(formula, "a vector is empty.")
  sizes <- sizes[sizes > 1]
  if (length(sizes) > 1) {
    abort_expression(
      formula, sprintf("vectors of lengths %d and %d are combined.", sizes[1], sizes[2])
    )
  }
  shapes <- unique(lapply(Filter(is.matrix, operands), dim))
  if (sum(vapply(shapes, prod, 0) > 1) > 1) {
    abort_expression(formula, "matrices of different shapes are combined.")
  }
  max(sizes, 1)
}

#' Applies an operation element by element.
#' @param op A string: the core's name for the operation, and R's unless `fold` is given.
#' @param operands A list of values.
#' @noRd
apply_op <- function(op, operands, formula, scope, fold = get(op, baseenv())) {
  for (operand in operands) check_numbers(operand, formula)
  count <- if (all(lengths(operands) == 1)) 1 else common_length(operands, formula)
  if (all(vapply(operands, is.double, NA))) {
    return(as.double(suppressWarnings(do.call(fold, lapply(operands, as.vector)))))
  }
  if (count == 1) {
    return(do.call(scope$builder$node, c(op, operands)))
  }
  columns <- lapply(operands, function(x) elements_of(list(x), formula))
  as_value(.mapply(function(...) apply_op(op, list(...), formula, scope, fold), columns, NULL))
}

#' Looks each element of a value up in a table of constants.
#' @noRd
apply_lookup <- function(op, table, x, formula, scope) {
  as_value(lapply(elements_of(list(x), formula), function(x) scope$builder$lookup(op, table, x)))
}

# Puts a column of labels and the text that it is compared with into the same codes.
encode_labels <- function(operands, formula, scope) {
  is_text <- vapply(operands, is.character, NA)
  labels <- if (sum(is_text) == 1) levels(operands[!is_text][[1]])
  if (is.null(labels)) {
    return(lapply(operands, function(x) if (is.character(x)) label_numbers(x) %||% x else x))
  }
  text <- operands[is_text][[1]]
  unknown <- setdiff(text, labels)
  if (scope$all_levels_known && length(unknown) > 0) {
    abort_expression(
      formula, sprintf("no state has the label \"%s\".", unknown[1]),
      suggest_name(unknown[1], labels), "unknown_name"
    )
  }
  operands[[which(is_text)]] <- as.double(match(text, labels, nomatch = 0))
  lapply(operands, as.vector)
}
