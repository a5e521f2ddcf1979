# Helpers for tables held as lists of columns.

take_rows <- function(table, rows) list2DF(lapply(table, `[`, rows))

#' @param tables A list of lists with the same names.
#' @noRd
stack_tables <- function(tables) {
  lapply(rlang::set_names(rlang::names2(tables[[1]])), function(name) {
    unlist(lapply(tables, `[[`, name), use.names = FALSE)
  })
}

#' @param cells A vector that holds rows one after another.
#' @param names A character vector, the columns.
#' @noRd
split_cells <- function(cells, names) {
  rows <- matrix(cells, ncol = length(names), byrow = TRUE)
  rlang::set_names(lapply(seq_along(names), function(column) rows[, column]), names)
}

#' @param table A list of columns with no NA.
#' @return A list: the distinct `rows` in sorted order, and the `id` of each row among them.
#' @noRd
distinct_rows <- function(table) {
  sorted <- do.call(order, c(unname(table), method = "radix"))
  count <- length(sorted)
  # Each column is compared only where the earlier ones agree.
  tied <- seq_len(count)[-1]
  for (column in table) tied <- tied[column[sorted[tied]] == column[sorted[tied - 1L]]]
  first <- replace(rep(TRUE, count), tied, FALSE)
  id <- integer(count)
  id[sorted] <- cumsum(first)
  list(rows = take_rows(table, sorted[first]), id = id)
}

#' The sums of `values` in the groups `1:size`.
#' @noRd
sum_by <- function(values, group, size) {
  # Hashing each value's group is most of the work on a dense matrix.
  if (length(values) > 50 * size) {
    group <- structure(as.integer(group), levels = as.character(seq_len(size)), class = "factor")
    return(vapply(split(values, group), sum, 0, USE.NAMES = FALSE))
  }
  replace(numeric(size), unique(group), rowsum(values, group, reorder = FALSE))
}

by_name <- function(x) unname_if_empty(x[order(rlang::names2(x), method = "radix")])

unname_if_empty <- function(x) if (length(x) == 0) unname(x) else x

# Braces in a formula carry a reference to their source, which is another one in each process.
is_alike <- function(a, b) {
  if (identical(a, b)) {
    return(TRUE)
  }
  if (is.list(a) && is.list(b)) {
    same_parts <- length(a) == length(b) && identical(names(a), names(b))
    return(same_parts && all(unlist(Map(is_alike, a, b))))
  }
  is.call(a) && identical(deparse(a, control = "hexNumeric"), deparse(b, control = "hexNumeric"))
}
