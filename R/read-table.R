# The way in for every table: makes a sheet of it, and decides whether it is a list or a square.
#
# A sheet is a list:
# * `columns`: vectors of numbers, flags or trimmed text. `odd` flags those that held other things.
# * `names`: the header, or NULL. `row_names`: a data frame's own, or NULL.
# * `rows`: what messages call each row, which in a file is the number of its line.
# * `is_text`: a flag that no reader has given the cells their types.
# * For a file only: its `sep`, the `widths` of its lines and the `header_width` in cells, and
#   whether its last line `starts_quoted`.
# * Flags that are otherwise NULL: `is_matrix`, and `had_words` in rows that have been dropped.

new_sheet <- function(columns, names, rows, ..., is_text = FALSE, odd = logical(length(columns))) {
  list(columns = columns, names = names, rows = rows, is_text = is_text, odd = odd, ...)
}

#' @param x A path, a data frame, a base matrix or a Matrix.
#' @param how A result of `reading_options()`.
#' @return A list with one element: a sheet whose rows are a `list` of transitions or edges, or the
#'   `grid` of a square table (see read-square.R).
#' @noRd
read_table <- function(x, how) {
  if (!is_path(x) && !is.data.frame(x)) {
    return(read_matrix(x, how))
  }
  sheet <- if (is_path(x)) read_file(x, how) else frame_sheet(x, how)
  sheet <- settle_header(sheet, how)
  check_several_columns(sheet, how)
  if (is.null(how$columns)) sheet <- arrange_square(sheet)
  if (is_list(sheet, how)) list(list = sheet) else list(grid = sheet_grid(sheet, how))
}

read_matrix <- function(x, how) {
  may_be_list <- is.matrix(x) && (
    !is.null(how$columns) || names_both_ends(colnames(x)) || (how$holds == "edges" && ncol(x) == 2)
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

frame_sheet <- function(x, how) {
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

#' @return A bare vector of numbers, flags or trimmed text, or `NULL` if a cell holds several.
#' @noRd
plain_column <- function(column) {
  if (inherits(column, "integer64")) {
    return(integer64_text(column))
  }
  if (inherits(column, "POSIXlt")) column <- as.character(column)
  if (is.list(column)) column <- unlist_cells(column)
  if (is.null(column) || !is.atomic(column)) {
    return(NULL)
  }
  if (is.numeric(column) || is.logical(column)) {
    return(as.vector(unclass(column)))
  }
  by_unique(as.vector(as.character(column)), trim_cells)
}

unlist_cells <- function(column) {
  is_cell <- function(cell) is.atomic(cell) && length(cell) == 1 && !is.object(cell)
  if (!is.data.frame(column) && all(vapply(column, is_cell, NA))) unlist(column, use.names = FALSE)
}

check_plain_columns <- function(sheet, at, how) {
  odd <- at[sheet$odd[at]]
  if (length(odd) > 0) {
    abort_qsd("argument", sprintf(
      "`%s` must have plain columns, but %s holds lists or tables.",
      how$name, columns_text(sheet, odd[1])
    ))
  }
}

check_several_columns <- function(sheet, how) {
  if (length(sheet$columns) != 1) {
    return()
  }
  cells <- sheet$columns[[1]]
  # Semicolons with decimal commas leave most of each line in the row names.
  beside <- if (is.character(cells) || length(cells) > 1) c(sheet$names, sheet$row_names)
  if (any(has_pattern(c(cells, beside), "[;,\t|]"))) {
    abort_matrix(
      sprintf("`%s` has one column, with separators inside it.", how$name),
      if (is_file(sheet)) {
        "Put quotes around single cells, not around whole lines."
      } else {
        "Give the file's path, or use `read.csv2()` for semicolons and `read.delim()` for tabs."
      }
    )
  }
  if (any(is_word(cells) | has_pattern(cells, "\\S \\S"))) {
    abort_matrix(
      sprintf("`%s` has only one column.", how$name),
      if (is_file(sheet)) {
        "Separate the columns with commas, semicolons, tabs, bars or spaces."
      } else {
        "If it comes from a file with another separator, or with a title, give the file's path."
      }
    )
  }
}

is_file <- function(sheet) !is.null(sheet[["sep"]])

keep_rows <- function(sheet, which) {
  sheet$columns <- lapply(sheet$columns, `[`, which)
  for (field in c("rows", "row_names", "widths")) {
    sheet[field] <- list(sheet[[field]][which])
  }
  sheet
}

keep_columns <- function(sheet, which) {
  for (field in c("columns", "names", "odd")) sheet[field] <- list(sheet[[field]][which])
  sheet
}

row_cells <- function(sheet, row) {
  cells <- vapply(sheet$columns, function(column) as.character(column[row]), "")
  replace(cells, is.na(cells), "")
}

filled_counts <- function(sheet) {
  Reduce(function(sum, column) sum + !is_blank(column), sheet$columns, integer(length(sheet$rows)))
}

filled_columns <- function(sheet) {
  is_empty <- function(column) all(is_blank(first_cells(column))) && all(is_blank(column))
  which(sheet$odd | !vapply(sheet$columns, is_empty, NA))
}

row_word <- function(sheet) if (is_file(sheet)) "line" else "row"

# "Line 3 of `x`", to start a sentence.
row_text <- function(sheet, row, how) {
  word <- if (is_file(sheet)) "Line" else "Row"
  sprintf("%s %s of `%s`", word, cell_text(sheet$rows[row]), how$name)
}

columns_text <- function(sheet, at) {
  names <- (sheet$names %||% character(length(sheet$columns)))[at]
  list_text(ifelse(nzchar(names), sprintf("`%s`", cell_text(names)), sprintf("column %d", at)))
}
