# Finds a sheet's header, which may stand below titles or be missing.

settle_header <- function(sheet, how) {
  if (!is_file(sheet)) {
    return(settle_frame_header(sheet, how))
  }
  sheet <- drop_left_margin(sheet)
  row <- if (!isFALSE(how$header)) recognise_header(sheet, how)
  if (is.null(row)) guess_header(sheet, how) else take_header(sheet, row)
}

# read.csv() takes a title for the header, and leaves the real one among the rows.
settle_frame_header <- function(sheet, how) {
  if (isFALSE(how$header) && has_header(sheet)) {
    abort_qsd(
      "argument", sprintf("`header` is FALSE, but `%s` already has column names.", how$name),
      "Names do not keep a row as it was. Give the file's path, or use `read.csv(header = FALSE)`."
    )
  }
  if (!is.null(how$header) || !may_hide_header(sheet, how)) {
    return(sheet)
  }
  body <- sheet
  body[c("names", "row_names", "is_text")] <- list(NULL, NULL, TRUE)
  body$columns <- lapply(body$columns, label_text)
  row <- recognise_header(body, how)
  if (is.null(row) && !is_title(sheet)) {
    return(sheet)
  }
  if (has_header(sheet)) {
    inform_qsd("dropped", sprintf("Skipped the names %s: a title.", cells_text(sheet$names)))
  }
  if (is.null(row)) guess_header(body, how) else take_header(body, row)
}

may_hide_header <- function(sheet, how) {
  length(sheet$columns) > 1 && any(vapply(sheet$columns, is.character, NA)) && !any(sheet$odd) &&
    !names_both_ends(sheet$names, how) && !has_matching_sides(sheet)
}

# An empty first column is part of a matrix, unless labels stand to its right.
drop_left_margin <- function(sheet) {
  first <- filled_columns(sheet)[1]
  if (is.na(first) || first == 1 || !any(is_word(first_cells(sheet$columns[[first]])))) {
    return(sheet)
  }
  sheet$widths <- sheet$widths - (first - 1)
  keep_columns(sheet, -seq_len(first - 1))
}

#' @return The row that is surely the header, or `NULL`.
#' @noRd
recognise_header <- function(sheet, how) {
  rows <- seq_len(min(length(sheet$rows), most_rows_above))
  may_be_square <- is.null(how$columns) && !is_too_long_for_square(sheet)
  square <- if (may_be_square) Find(function(row) is_square_header(sheet, row, how), rows)
  square %||% Find(function(row) is_list_header(sheet, row, how), rows)
}

is_square_header <- function(sheet, row, how) {
  cells <- row_cells(sheet, row)
  if (lacks_corner(sheet, row)) cells <- c("", cells[-length(cells)])
  labels <- sheet$columns[[1]][-seq_len(row)]
  labels <- unique(labels[!is_blank(labels)])
  found <- stats::na.omit(match_headers(labels, cells[-1]))
  least <- max(1, min(length(labels), sum(nzchar(cells[-1]))) / 2)
  # The next row may hold units.
  is_header <- length(found) > least && !is_numeral(cells[1]) &&
    !is_mostly_words(lapply(sheet$columns[found + 1], `[`, -seq_len(row + 1)))
  if (is_header && is.null(how$header)) check_not_entries(sheet, row, cells, how)
  is_header
}

# The first row of a symmetric matrix also comes again down its side.
check_not_entries <- function(sheet, row, cells, how) {
  numbers <- as_number(cells[-1])
  is_like_labels <- anyNA(numbers) || (all(is_whole(numbers)) && any(numbers > 1))
  if (is_like_labels || length(sheet$rows) - row + 1 != length(cells)) {
    return()
  }
  diagonal <- unlist(Map(`[`, sheet$columns, row - 1 + seq_along(cells)))
  if (all(is_blank(diagonal))) {
    abort_two_meanings(
      row_text(sheet, row, how), "the labels of a matrix", "its first row", header_hint
    )
  }
}

# Nodes may be called `source` and `target`, or `i` and `j`, but then they come again.
is_list_header <- function(sheet, row, how) {
  cells <- row_cells(sheet, row)
  ends <- header_ends(cells, how)
  if (is.null(ends)) {
    return(FALSE)
  }
  is_data <- function(at) any(comes_again(sheet, at, ends))
  above <- Filter(function(at) all(nzchar(row_cells(sheet, at)[ends])), seq_len(row - 1))
  if (any(vapply(above, is_data, NA))) {
    return(FALSE)
  }
  if (is_certain_header(cells, ends, how) || !is_data(row)) {
    return(TRUE)
  }
  if (is_file(sheet) && names_both_ends(cells) && !any(is_numeral(cells))) {
    abort_two_meanings(row_text(sheet, row, how), "the header", "an edge", header_hint)
  }
  FALSE
}

is_certain_header <- function(cells, ends, how) {
  keys <- name_keys(cells)
  isTRUE(how$header) || is.character(how$columns) || all(c("from", "to") %in% keys) ||
    any(is_value_name(keys[-ends]))
}
