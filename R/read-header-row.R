# The row that holds the names, and the titles above it.

# Titles and notes above a header are short, and each row tried costs a pass over the table.
most_rows_above <- 30

header_hint <- "Use `header = TRUE` if it names the columns, and `header = FALSE` if not."

is_title <- function(sheet) {
  !is.null(sheet$names) && all(is_made_up(sheet$names[-1])) && nchar(sheet$names[1]) > 3 &&
    all(vapply(sheet$columns, is.character, NA))
}

# write.table() and print() put no cell above the row names.
lacks_corner <- function(sheet, row) {
  below <- sheet$widths[-seq_len(row)]
  if (length(below) == 0 || any(below != sheet$widths[row] + 1)) {
    return(FALSE)
  }
  last <- sheet$columns[[min(below[1], length(sheet$columns))]]
  !all(is_blank(last)) || sheet$columns[[1]][row] %in% sheet$columns[[1]][-seq_len(row)]
}

#' @return Two flags: is each end of this row also an end of a row that differs from it?
#' @noRd
comes_again <- function(sheet, row, ends) {
  from <- sheet$columns[[ends[1]]]
  to <- sheet$columns[[ends[2]]]
  vapply(list(from[row], to[row]), function(end) {
    rows <- if (!is_blank(end)) which(from == end | to == end)
    !all(from[rows] %in% from[row] & to[rows] %in% to[row])
  }, NA)
}

take_header <- function(sheet, row) {
  names <- row_cells(sheet, row)
  if (has_row_names(sheet, row)) {
    names <- c("", names[-length(names)])
    sheet$widths[row] <- sheet$widths[row] + 1
  }
  sheet$names <- names
  sheet$header_width <- sheet$widths[row]
  keep_rows(drop_titles(sheet, row - 1), -1)
}

# Otherwise the cell too many may be an unnamed weight, or half of a number with a decimal comma.
has_row_names <- function(sheet, row) {
  first <- sheet$columns[[1]][-seq_len(row)]
  lacks_corner(sheet, row) && !anyDuplicated(first) && (
    sheet$starts_quoted && all(is_numeral(first)) || !names_both_ends(row_cells(sheet, row))
  )
}

drop_titles <- function(sheet, count) {
  above <- seq_len(count)
  report_dropped(sheet, above[filled_counts(keep_rows(sheet, above)) > 0], "above the table")
  if (count > 0) keep_rows(sheet, -above) else sheet
}
