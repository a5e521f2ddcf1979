# The rows of a matrix in `sum(C[k, ] * I)` are held as their entries that are not zero, so that the
# work does not grow with the zeros. Every function but the few here is given them in full.

#' @param row,column Integer vectors: where the `cells` are.
#' @param dim An integer vector of two.
#' @param axes A list with the names along each dimension.
#' @param is_repeated A flag: is each row the vector of one repeat?
#' @noRd
new_sparse <- function(row, column, cells, dim, axes = NULL, is_repeated = FALSE) {
  structure(
    list(
      row = row, column = column, cells = cells, dim = dim, axes = axes, is_repeated = is_repeated
    ),
    class = "qsd_sparse"
  )
}

is_sparse <- function(x) inherits(x, "qsd_sparse")

is_sparse_rows <- function(x) is_sparse(x) && x$is_repeated

as_sparse <- function(x) {
  if (is_sparse(x)) {
    return(x)
  }
  at <- sort(c(which(x != 0), if (anyNA(x)) which(is.na(x))))
  new_sparse((at - 1) %% nrow(x) + 1, (at - 1) %/% nrow(x) + 1, x[at], dim(x), axes_of(x))
}

in_full <- function(x) {
  if (!is_sparse(x)) {
    return(x)
  }
  check_limit(prod(x$dim), "cells", "Use a large matrix as in `sum(C[k, ] * I)` or `C[i, j]`.")
  cells <- numeric(prod(x$dim))
  cells[x$row + (x$column - 1) * x$dim[1]] <- x$cells
  if (x$is_repeated) {
    return(with_axes(as_value(cells, x$dim[1]), x$axes))
  }
  with_axes(structure(cells, dim = x$dim), x$axes)
}

sparse_in_order <- function(x, formula, scope) {
  axes <- x$axes %||% list(NULL, NULL)
  orders <- axis_orders(axes, x$dim, formula, scope)
  new_sparse(
    order(orders[[1]])[x$row], order(orders[[2]])[x$column], x$cells, x$dim,
    ordered_axes(axes, orders)
  )
}

#' @param side 1 for rows, or 2 for columns.
#' @param positions A numeric vector with the one to take in each repeat.
#' @noRd
sparse_lines <- function(x, side, positions) {
  line <- x[[side]]
  along <- x[[3 - side]]
  counts <- tabulate(line, x$dim[side])
  check_limit(sum(as.double(counts[positions])), "cells")
  at <- order(line, along)[sequence(counts[positions], cumsum(c(1, counts))[positions])]
  new_sparse(
    rep(seq_along(positions), counts[positions]), along[at], x$cells[at],
    c(length(positions), x$dim[3 - side]), x$axes[3 - side], TRUE
  )
}

sparse_cells <- function(x, rows, columns) {
  key <- function(row, column) row + (column - 1) * x$dim[1]
  c(0, x$cells)[match(key(rows, columns), key(x$row, x$column), 0) + 1]
}

#' A product or a quotient.
#' @param sides An integer vector: the operands whose zeros stay zeros.
#' @noRd
scale_sparse <- function(op, sides, operands, formula, scope) {
  if (is.null(scope$index)) {
    return(apply_op(op, operands, formula, scope))
  }
  side <- Find(function(side) is_sparse_rows(operands[[side]]), sides)
  if (is.null(side)) {
    return(apply_op(op, lapply(operands, in_full), formula, scope))
  }
  x <- operands[[side]]
  other <- check_numbers(in_full(operands[[3 - side]]), formula)
  width <- common_width(c(x$dim[2], width_of(other)), formula)
  if (width != x$dim[2]) {
    return(apply_op(op, lapply(operands, in_full), formula, scope))
  }
  at <- (x$row - 1) %% repeats_of(other) + 1 + (x$column - 1) %% width_of(other) * repeats_of(other)
  operands[c(side, 3 - side)] <- list(x$cells, bare(other)[at])
  x$cells <- apply_to_cells(op, operands, scope)
  axes <- list(x$axes, if (width_of(other) > 1) axes_of(other))
  x["axes"] <- list(common_axes(axes, formula, scope))
  x
}

build_product <- function(...) scale_sparse("*", 1:2, ...)

build_quotient <- function(...) scale_sparse("/", 1, ...)
