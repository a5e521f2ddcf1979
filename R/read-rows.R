# Drops the rows of a list that are not part of it, and refuses those that are only half there.

drop_rows <- function(sheet, rows, reason) {
  report_dropped(sheet, rows, reason)
  if (length(rows) == 0) {
    return(sheet)
  }
  # Their words kept read.csv() from seeing that the rest are numbers.
  sheet$had_words <- TRUE
  keep_rows(sheet, -rows)
}

#' @param ends The positions of the columns `from` and `to`.
#' @noRd
keep_list_rows <- function(sheet, ends, how) {
  gaps <- which(has_gap(sheet, ends))
  empty <- gaps[filled_counts(keep_rows(sheet, gaps)) == 0]
  if (length(empty) > 0) sheet <- keep_rows(sheet, -empty)
  sheet <- drop_rows(sheet, repeated_headers(sheet, ends), "the header again")
  sheet <- drop_rows(sheet, units_row(sheet, ends), "units, or more of the header")
  sheet <- drop_rows(sheet, remark_rows(sheet, ends), "a remark")
  sheet <- drop_rows(sheet, total_rows(sheet, ends), "a total")
  check_widths(sheet, how)
  gaps <- which(has_gap(sheet, ends))
  if (length(gaps) > 0) {
    abort_matrix(
      paste(row_text(sheet, gaps[1], how), "has an empty or NA end."),
      if (!is_file(sheet)) "If a label is `NA`, or the file has more than the table, give its path."
    )
  }
  check_last_row(sheet, ends, how)
  sheet
}

# As when files are joined.
repeated_headers <- function(sheet, ends) {
  if (!has_header(sheet) || !all(vapply(sheet$columns[ends], is.character, NA))) {
    return(NULL)
  }
  rows <- which(Reduce(`&`, Map(`==`, sheet$columns[ends], sheet$names[ends])))
  is_header <- length(rows) > 0 && length(rows) < length(sheet$rows) &&
    !any(comes_again(sheet, rows[1], ends), is_numeral(row_cells(sheet, rows[1])))
  if (is_header && !is.null(header_ends(sheet$names, list(holds = "edges")))) rows
}

unit_pattern <- "(?i)^(|[-\u2013\u2014]+|\\(.*\\)|\\[.*\\]|units?|id|name|label|text|state|node)$"

# Single letters, such as `i` and `j`, are as likely to be labels.
describes_ends <- function(cells) {
  all(has_pattern(cells, unit_pattern) & !has_pattern(cells, "[0-9]")) ||
    (names_both_ends(cells) && all(has_pattern(cells, "..")))
}

units_row <- function(sheet, ends) {
  if (length(sheet$rows) < 2 || is.null(sheet$names) || any(is_numeral(row_cells(sheet, 1)))) {
    return(NULL)
  }
  cells <- row_cells(sheet, 1)[ends]
  is_above_numbers <- function(cells) is_word(cells[1]) && all(is_numeral(first_cells(cells)[-1]))
  is_units <- describes_ends(cells) ||
    (length(sheet$rows) > 2 && all(vapply(sheet$columns[ends], is_above_numbers, NA)))
  if (is_units && !any(comes_again(sheet, 1, ends))) 1
}

# Comments that a reader left in, and phrases below the table.
remark_rows <- function(sheet, ends) {
  first <- sheet$columns[[1]]
  if (!is.character(first)) {
    return(NULL)
  }
  gap <- has_gap(sheet, ends)
  rows <- which(gap | startsWith(first, "# "))
  is_below <- rows > max(0, which(!gap))
  text <- first[rows]
  is_alone <- filled_counts(keep_rows(sheet, rows)) == 1
  rows <- rows[
    is_comment(text) | has_pattern(text, "^(```|~~~)") |
      (is_below & is_alone & has_pattern(text, "[ :]"))
  ]
  if (length(rows) == 0) {
    return(NULL)
  }
  labels <- unlist(lapply(sheet$columns[ends], `[`, -rows))
  is_label <- lapply(sheet$columns[ends], function(column) column[rows] %in% labels)
  rows[!is_label[[1]] & !is_label[[2]]]
}

# A cell too many shifts the rest, as when a label or a number holds the separator.
check_widths <- function(sheet, how) {
  if (!is_file(sheet) || length(sheet$rows) == 0) {
    return()
  }
  width <- if (is.null(sheet$names)) min(sheet$widths) else max(which(nzchar(sheet$names)), 1)
  extra <- setdiff(filled_columns(sheet), seq_len(width))
  if (length(extra) == 0) {
    return()
  }
  cells <- sheet$columns[[extra[1]]]
  # A remark in a column with an empty header is harmless, but a number there may be half of one.
  is_stray <- !is_blank(cells) & !is_comment(cells) &
    (extra[1] > (sheet$header_width %||% width) | is_numeral(cells))
  if (any(is_stray) && !(is.numeric(how$columns) && all(sheet$widths == sheet$widths[1]))) {
    row <- which(is_stray)[1]
    abort_matrix(
      sprintf(
        "%s has a cell (`%s`) beyond the table's %d columns.",
        row_text(sheet, row, how), cell_text(cells[row]), width
      ),
      "Give every column a name. Put quotes around a label or a number that holds the separator."
    )
  }
}
