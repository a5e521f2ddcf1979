# Making vectors in an expression, indexing them, and reducing them to one number.

build_vector <- function(operands, formula, scope) {
  if (all(vapply(operands, function(x) is.double(x) || is.character(x), NA))) {
    return(as.vector(unlist(operands)))
  }
  as_value(elements_of(operands, formula))
}

build_range <- function(operands, formula, scope) {
  ends <- lapply(operands, check_operand, formula)
  if (!all(vapply(ends, is.double, NA)) || !isTRUE(abs(ends[[2]] - ends[[1]]) < 1e6)) {
    abort_expression(formula, "`:` needs two constants that are under a million apart.")
  }
  as.double(ends[[1]]:ends[[2]])
}

#' @param op A string, the operation that combines two numbers.
#' @param whole R's function, which reduces a vector of constants.
#' @param start A list with the value to start from, or an empty one.
#' @noRd
reduce_operands <- function(op, whole, operands, formula, scope, start = list()) {
  if (any(lengths(operands) == 0)) abort_expression(formula, "a vector is empty.")
  if (all(vapply(operands, is.double, NA))) {
    return(do.call(whole, operands))
  }
  operands <- lapply(operands, function(x) if (is.double(x)) whole(x) else x)
  Reduce(
    function(a, b) apply_op(op, list(a, b), formula, scope),
    c(start, elements_of(operands, formula))
  )
}

# A sum starts from zero, as R's does, so that it is never a negative zero.
build_sum <- function(operands, ...) reduce_operands("+", sum, operands, ..., start = list(0))

build_mean <- function(operands, formula, scope) {
  x <- operands[[1]]
  if (is.integer(x)) {
    abort_expression(
      formula, "`mean()` of one number is that number: an expression sees one state at a time.",
      "For a mean over states, use `qsd_mean()`, and put its estimate in the formula."
    )
  }
  if (is.double(x) && length(x) > 0) {
    return(mean(x))
  }
  apply_op("/", list(build_sum(operands, formula, scope), as.double(length(x))), formula, scope)
}

# Stands for an index that is left blank, as in `M[1, ]`.
blank_index <- "(blank)"

is_condition <- function(x) {
  while (rlang::is_call(x, c("(", "{", "c"), n = 1)) x <- x[[2]]
  parts <- if (rlang::is_call(x, "c") && length(x) > 1) as.list(x)[-1] else list(x)
  all(vapply(parts, is.logical, NA)) ||
    rlang::is_call(x, c("<", "<=", ">", ">=", "==", "!=", "&", "&&", "|", "||", "!", "%in%"))
}

prepare_indices <- function(call, formula) {
  # R matches indices by position, whatever their names.
  if (!is.null(names(call))) names(call)[names(call) %in% c("x", "i", "j")] <- ""
  if (!rlang::is_call(call, "[") || length(call) > 4 || any(nzchar(names(call)))) {
    return(call)
  }
  for (i in seq_along(call)[-(1:2)]) {
    if (rlang::is_missing(call[[i]])) call[[i]] <- blank_index
    # In R a condition keeps or drops elements, where the core would read it as 1 or 0.
    if (is_condition(call[[i]])) {
      abort_expression(
        formula, sprintf("the index `%s` is a condition.", expression_text(call[[i]], 40)),
        "Use a position, as in `v[1 + (X > 0)]`, or a product, as in `sum(v * (v > 0))`."
      )
    }
  }
  call
}

#' @param missing_text A format for the extent and a constant position that lies outside it.
#' @return A list of nodes and whole constants.
#' @noRd
read_index <- function(index, extent, missing_text, formula) {
  if (identical(index, blank_index)) index <- as.double(seq_len(extent))
  if (length(index) == 0) abort_expression(formula, "an index is empty.")
  lapply(elements_of(list(index), formula), function(position) {
    if (is.integer(position)) {
      return(position)
    }
    if (!isTRUE(position >= 1 && position < extent + 1)) {
      abort_expression(formula, sprintf(missing_text, extent, position))
    }
    floor(position)
  })
}

pick_element <- function(table, position, formula, scope) {
  if (is.double(position)) {
    return(table[[position]])
  }
  if (!is.double(table)) {
    abort_expression(formula, "a vector that holds the state can have only constant indices.")
  }
  scope$builder$lookup("element", table, position)
}

pick_cell <- function(table, row, column, formula, scope) {
  if (is.double(row)) {
    return(pick_element(table[row, ], column, formula, scope))
  }
  if (is.double(column)) {
    return(pick_element(table[, column], row, formula, scope))
  }
  # Looking each index up truncates it, and makes it NaN outside its own dimension.
  within <- scope$builder$lookup("element", seq_len(nrow(table)), row)
  before <- scope$builder$lookup("element", (seq_len(ncol(table)) - 1) * nrow(table), column)
  scope$builder$lookup("element", table, scope$builder$node("+", within, before))
}

build_elements <- function(operands, formula, scope) {
  table <- operands[[1]]
  if (!is.double(table) && !is.list(table)) {
    abort_expression(formula, "only a vector of numbers can be indexed.")
  }
  if (length(operands) == 3) {
    return(build_cells(table, operands[[2]], operands[[3]], formula, scope))
  }
  # R reads a matrix of two columns as pairs of row and column.
  if (is.matrix(table) && is.matrix(operands[[2]]) && length(operands[[2]]) > 1) {
    abort_expression(formula, "a matrix cannot be an index.")
  }
  positions <- read_index(
    operands[[2]], length(table), "a vector of length %d has no element %s.", formula
  )
  as_value(lapply(positions, function(position) pick_element(table, position, formula, scope)))
}

build_cells <- function(table, rows, columns, formula, scope) {
  if (!is.matrix(table)) abort_expression(formula, "only a named matrix can have two indices.")
  rows <- read_index(rows, nrow(table), "a matrix of %d rows has no row %s.", formula)
  columns <- read_index(columns, ncol(table), "a matrix of %d columns has no column %s.", formula)
  check_limit(as.double(length(rows)) * length(columns), "terms")
  as_value(Map(
    function(row, column) pick_cell(table, row, column, formula, scope),
    rep(rows, length(columns)), rep(columns, each = length(rows))
  ))
}

build_one_element <- function(operands, formula, scope) {
  build_elements(c(operands[1], lapply(operands[-1], check_operand, formula)), formula, scope)
}

build_member <- function(operands, formula, scope) {
  operands <- encode_labels(operands, formula, scope)
  x <- check_numbers(operands[[1]], formula)
  table <- operands[[2]]
  if (!is.double(table)) abort_expression(formula, "`%in%` needs constants on its right.")
  if (anyNA(table)) abort_expression(formula, "the right side of `%in%` holds NaN.")
  apply_lookup("member", sort(table), x, formula, scope)
}

# The core's intervals are closed on the right, so this counts from the other end.
build_find_interval <- function(operands, formula, scope) {
  x <- check_numbers(operands[[1]], formula)
  breaks <- operands[[2]]
  if (!is.double(breaks) || anyNA(breaks) || is.unsorted(breaks)) {
    abort_expression(formula, "`findInterval()` needs constants in rising order as its `vec`.")
  }
  if (is.double(x)) {
    return(as.double(findInterval(x, breaks)))
  }
  above <- apply_lookup(
    "interval", -rev(breaks), build_minus(list(x), formula, scope), formula, scope
  )
  apply_op("-", list(as.double(length(breaks)), above), formula, scope)
}
