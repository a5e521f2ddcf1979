# The way in for every table: makes a sheet of it, and decides whether it is a list or a square.

#' @param x A path, a data frame, a base matrix or a Matrix.
#' @param how A result of `reading_options()`.
#' @return A list with one element: a sheet whose rows are a `list` of transitions or edges, or the
#'   `grid` of a square table (see read-square.R).
#' @noRd
read_table <- function(x, how) {
  if (!is_path(x) && !is.data.frame(x)) {
    return(read_matrix(x, how))
  }
  sheet <- if (is_path(x)) read_file(x, how) else frame_sheet(x)
  sheet <- settle_header(sheet, how)
  check_several_columns(sheet, how)
  if (is.null(how$columns)) sheet <- arrange_square(sheet)
  if (is_list(sheet, how)) list(list = sheet) else list(grid = sheet_grid(sheet, how))
}

read_matrix <- function(x, how) {
  may_be_list <- is.matrix(x) && (
    !is.null(how$columns) || names_both_ends(colnames(x)) || weights_need_list(how) ||
      (how$holds == "edges" && ncol(x) %in% c(2, if (uses_weights(how)) 3))
  )
  if (may_be_list) {
    columns <- lapply(seq_len(ncol(x)), function(column) plain_column(unname(x[, column])))
    sheet <- typed_sheet(columns, colnames(x), nrow(x), rownames(x))
    sheet$is_matrix <- TRUE
    if (is_list(sheet, how)) {
      return(list(list = sheet))
    }
  }
  grid <- matrix_grid(x, how)
  if (!is.null(how$columns)) abort_argument("columns", "NULL for a Matrix", how$columns)
  list(grid = grid)
}

frame_sheet <- function(x) {
  count <- .row_names_info(x, 2L)
  row_names <- if (.row_names_info(x) > 0) attr(x, "row.names")
  columns <- lapply(unname(as.list(unclass(x))), plain_column)
  typed_sheet(columns, names(x), count, row_names)
}

typed_sheet <- function(columns, names, count, row_names) {
  odd <- vapply(columns, is.null, NA) | lengths(columns) != count
  columns[odd] <- list(rep(NA, count))
  if (!is.null(names)) names <- replace(trim_cells(names), is.na(names), "")
  if (is.character(row_names)) row_names <- trim_cells(row_names)
  new_sheet(columns, names, row_names %||% seq_len(count), row_names = row_names, odd = odd)
}
