# In a model with indices, a value's attribute `axes` has an entry for each of its dimensions: the
# names of its elements, the numbers by which a vector of species goes, or NULL. Names are put in
# the order of their index as they are read, so that vectors can then be combined by position.

axes_of <- function(x) attr(x, "axes", TRUE)

with_axes <- function(x, axes) {
  attr(x, "axes") <- axes
  if (length(axes) == 2 && all(lengths(axes) > 0)) dim(x) <- lengths(axes)
  x
}

# The columns of a vector of species, with the first subscript varying fastest.
vector_columns <- function(name, axes) {
  element_names(name, expand.grid(axes, KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE))
}

element_names <- function(name, subscripts) {
  texts <- lapply(subscripts, function(x) if (is.character(x)) x else sprintf("%.0f", x + 0))
  do.call(paste, c(list(name), unname(texts), sep = "_"))
}

has_same_names <- function(a, b) length(a) == length(b) && setequal(a, b)

# The orders in which a model has its names.
name_orders <- function(scope) {
  Filter(is.character, c(scope$index, unlist(unname(scope$vectors), recursive = FALSE)))
}

#' @param axes A list of the names along each dimension of a constant.
#' @return A list of the positions that put each in order.
#' @noRd
axis_orders <- function(axes, sizes, formula, scope) {
  orders <- Map(function(names, size) {
    known <- Find(function(order) has_same_names(order, names), name_orders(scope))
    if (is.null(known)) seq_len(size) else match(known, names)
  }, axes, sizes)
  is_moved <- vapply(orders, is.unsorted, NA)
  if (any(is_moved) && any(lengths(axes) == 0 & sizes == sizes[is_moved][1])) {
    abort_expression(
      formula, "a square matrix is named on only one side, and not in the order of the index.",
      "Name both its rows and its columns."
    )
  }
  orders
}

# The names of a reordered axis say so, as its positions are no longer those that the user sees.
ordered_axes <- function(axes, orders) {
  Map(function(names, order) {
    if (is.unsorted(order)) structure(names[order], is_moved = TRUE) else unname(names)
  }, axes, orders)
}

#' @param x A numeric vector or matrix, or a list of cells.
#' @param axes A list: its names, or those of its rows and columns.
#' @noRd
in_index_order <- function(x, axes, formula, scope) {
  if (all(lengths(axes) == 0)) {
    return(x)
  }
  orders <- axis_orders(axes, dim(x) %||% width_of(x), formula, scope)
  if (is.matrix(x)) {
    x <- x[orders[[1]], orders[[2]], drop = FALSE]
  } else {
    x[] <- matrix(x, repeats_of(x))[, orders[[1]]]
  }
  with_axes(x, ordered_axes(axes, orders))
}

#' @param all A list of the axes of some values that are combined element by element.
#' @return The axes of the result.
#' @noRd
common_axes <- function(all, formula, scope) {
  all <- Filter(Negate(is.null), all)
  if (length(unique(lengths(all))) > 1) {
    abort_expression(formula, "a matrix and a vector with names or indices are combined.")
  }
  if (length(all) == 0) {
    return(NULL)
  }
  lapply(seq_along(all[[1]]), function(side) {
    axes <- lapply(all, `[[`, side)
    names <- unique(lapply(Filter(is.character, axes), as.vector))
    for (other in names[-1]) check_same_names(names[[1]], other, formula, scope)
    numbers <- unique(Filter(is.numeric, axes))
    if (length(numbers) == 1) numbers[[1]] else Find(is.character, axes)
  })
}

# Names that have nothing to do with each other or with an index are only decoration.
check_same_names <- function(a, b, formula, scope) {
  if (has_same_names(a, b) || any(c(a, b) %in% unlist(name_orders(scope)))) {
    at <- which(a != b | is.na(a) != is.na(b))[1]
    abort_expression(
      formula, sprintf("vectors with different names meet: \"%s\" and \"%s\".", a[at], b[at]),
      "Give them the same names. If no index holds those, give them in the same order."
    )
  }
}
