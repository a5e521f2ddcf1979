# The sheet that every table becomes, and how its rows and columns are picked and named.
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

# Not the names that R makes up for a table without one.
has_header <- function(sheet) {
  !is.null(sheet$names) && !identical(sheet$names, paste0("V", seq_along(sheet$names)))
}

has_gap <- function(sheet, ends) Reduce(`|`, lapply(sheet$columns[ends], is_blank))

quoted_row_text <- function(sheet, row, how) {
  sprintf("%s (`%s`)", row_text(sheet, row, how), cell_text(joined_cells(sheet, row)))
}

joined_cells <- function(sheet, row) {
  cells <- row_cells(sheet, row)
  paste(cells[nzchar(cells)], collapse = " ")
}

#' @param word `"line"` or `"row"`.
#' @param rows A vector that names the rows.
#' @param example A string, the text of the first.
#' @param reason A string: what they are.
#' @noRd
inform_dropped_rows <- function(word, rows, example, reason) {
  inform_qsd("dropped", sprintf(
    "Skipped %s%s %s (`%s`%s): %s.", word, if (length(rows) > 1) "s" else "",
    list_text(rows, 5), cell_text(example), if (length(rows) > 1) ", ..." else "", reason
  ))
}

report_dropped <- function(sheet, rows, reason) {
  if (length(rows) > 0) {
    inform_dropped_rows(row_word(sheet), sheet$rows[rows], joined_cells(sheet, rows[1]), reason)
  }
}
