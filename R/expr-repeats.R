# An expression that names some indices is translated for all their values at once. A value that
# differs between those repeats has their number as its attribute `repeats`, and holds the first
# element of each repeat, then the second of each, and so on.

#' @param index A named list of vectors, the values of each index.
#' @param positions A named list of integer vectors: where each repeat is in some of those. By
#'   default they are all the combinations, and the first index varies fastest.
#' @noRd
new_repeats <- function(index, positions = NULL) {
  if (is.null(positions)) {
    sizes <- lengths(index)
    check_limit(prod(sizes), "cells", "Use fewer or shorter indices.")
    positions <- Map(
      function(size, each) rep(seq_len(size), each = each, length.out = prod(sizes)),
      sizes, utils::head(cumprod(c(1, sizes)), -1)
    )
  }
  count <- if (length(positions) > 0) length(positions[[1]]) else 1L
  list(count = count, index = index, positions = positions)
}

no_repeats <- list(count = 1L, index = list(), positions = list())

some_repeats <- function(repeats, kept) {
  if (length(repeats$index) == 0) {
    return(repeats)
  }
  new_repeats(repeats$index, lapply(repeats$positions, `[`, kept))
}

#' @param positions A named list with a position, or NA, in each of some indices.
#' @noRd
index_text <- function(index, positions) {
  positions <- Filter(Negate(is.na), positions)
  values <- Map(`[`, index[names(positions)], positions)
  toString(sprintf("%s = %s", names(values), vapply(values, value_text, "")))
}

#' An error about one cell of a value.
#' @param cell A number, its position in `x`.
#' @noRd
abort_at <- function(x, cell, formula, scope, problem, ...) {
  repeats <- scope$repeats
  if (length(repeats$index) > 0 && repeats_of(x) == repeats$count) {
    positions <- lapply(repeats$positions, `[`, (cell - 1) %% repeats$count + 1)
    problem <- sprintf("at %s, %s", index_text(repeats$index, positions), problem)
  }
  abort_expression(formula, problem, ...)
}

repeats_of <- function(x) attr(x, "repeats", TRUE) %||% 1L

most_repeats <- function(values) max(vapply(values, repeats_of, 0))

# The number of elements in each repeat.
width_of <- function(x) length(x) %/% repeats_of(x)

with_repeats <- function(x, repeats) {
  if (repeats > 1) attr(x, "repeats") <- repeats
  x
}

bare <- function(x) {
  attributes(x) <- NULL
  x
}

# The cells of a value, copied to fill a shape in which it has one repeat or one element.
spread <- function(x, repeats, width = width_of(x)) {
  check_limit(as.double(repeats) * width, "cells")
  rep(bare(x), each = repeats %/% repeats_of(x), length.out = repeats * width)
}

#' @param cells Nodes and single constants.
#' @return The value that holds them: a constant, a node or a list.
#' @noRd
as_value <- function(cells, repeats = 1L) {
  value <- if (all(is_fixed(cells))) {
    as.double(unlist(cells))
  } else {
    if (length(cells) == 1) cells[[1]] else as.list(cells)
  }
  with_repeats(value, repeats)
}

# One element of each repeat.
element_of <- function(x, position) {
  repeats <- repeats_of(x)
  as_value(x[(position - 1) * repeats + seq_len(repeats)], repeats)
}
