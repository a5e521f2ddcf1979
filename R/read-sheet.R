# Reads a square table as a spreadsheet saves it, or as read.csv() then returns it.

#' @return A grid (see read-square.R).
#' @noRd
sheet_grid <- function(sheet, how) {
  check_plain_columns(sheet, seq_along(sheet$columns), how)
  if (length(sheet$columns) == 0 || !any(filled_counts(sheet) > 0)) {
    abort_matrix("The matrix is empty.")
  }
  parts <- split_sheet(drop_margins(sheet))
  sheet <- parts$sheet
  labels <- parts$labels
  headers <- sheet$names %||% paste0("V", seq_along(sheet$columns))
  values <- do.call(cbind, read_numbers(sheet, seq_along(headers), how, labels))
  columns <- restore_headers(headers, labels)
  # Stray separators at the ends of lines make empty columns with made-up names.
  spare <- colSums(!is.na(values)) == 0 & is_made_up(headers) &
    if (is.null(columns)) seq_along(headers) > nrow(values) else !columns %in% labels
  columns <- columns[!spare]
  check_columns_named(columns, labels)
  if (sheet$is_text && !is.character(labels)) columns <- type_headers(columns)
  grid <- matrix_grid(values[, !spare, drop = FALSE], how)
  grid[c("row_names", "column_names", "blanks_are_zero", "labelling")] <- list(
    labels, columns, TRUE, sprintf(", %s", parts$labelling)
  )
  grid
}

# A row of units, and remarks, have no numbers and no column of their own.
drop_margins <- function(sheet) {
  if (is.null(sheet$names) || length(sheet$columns) < 2 || is.character(sheet$row_names)) {
    return(sheet)
  }
  first <- sheet$columns[[1]]
  alone <- which(filled_counts(sheet) == 1 & is_word(first))
  remarks <- alone[
    has_pattern(first[alone], "^(#|```|~~~)|: ") & is.na(match_headers(first[alone], sheet$names))
  ]
  drop_rows(sheet, union(if (starts_with_units(sheet)) 1, remarks), "units or a remark")
}

# Only where rows have labels: without them, a row of dashes is a state with no way out.
starts_with_units <- function(sheet) {
  cells <- row_cells(sheet, 1)
  if (!has_pattern(cells[1], unit_pattern) || any(is_numeral(cells)) || !any(nzchar(cells[-1]))) {
    return(FALSE)
  }
  first <- sheet$columns[[1]]
  is_state <- !is.na(match_headers(first, sheet$names[-1]))
  !is_state[1] && any(is_word(first) | is_state) && any(vapply(sheet$columns[-1], is.character, NA))
}

#' Finds the row labels: in the row names, in the first column, or nowhere
#' @return A list: the `labels` or `NULL`, the `sheet` of entries, and the `labelling` in words.
#' @noRd
split_sheet <- function(sheet) {
  is_filled <- filled_counts(sheet) > 0
  filled <- keep_rows(sheet, is_filled)
  headers <- sheet$names %||% paste0("V", seq_along(sheet$columns))
  first <- first_labels(filled, headers[-1])
  if (has_row_labels(sheet, first, headers)) {
    return(list(labels = sheet$row_names, sheet = sheet, labelling = "labelled by its row names"))
  }
  if (length(headers) > 1 && is_label_column(first, headers[-1])) {
    check_exact_labels(first)
    cells <- keep_columns(filled, -1)
    return(list(labels = first, sheet = cells, labelling = "labelled by its first column"))
  }
  check_row_numbers(sheet, headers)
  # With no labels, an empty row within the square is a state with no way out.
  last <- max(min(length(sheet$rows), length(headers)), which(is_filled))
  list(sheet = keep_rows(sheet, seq_len(last)), labelling = "with no labels on its rows")
}

first_labels <- function(sheet, headers) {
  first <- sheet$columns[[1]]
  if (is.logical(first)) {
    # read.csv() makes flags of the labels T and F, but leaves them in the header.
    spelled <- headers[match(first, as.logical(headers), incomparables = NA)]
    return(ifelse(is.na(spelled), as.character(first), spelled))
  }
  if (sheet$is_text) type_labels(first) else first
}

# Whole numbers as row names may be labels, or only left over from taking some of the rows.
has_row_labels <- function(sheet, first, headers) {
  names <- sheet$row_names
  if (is.null(names) || !are_row_numbers(names)) {
    return(!is.null(names))
  }
  at <- match_headers(as.integer(names), headers)
  is_matched <- sum(!is.na(at)) == min(length(names), sum(!is_made_up(headers))) && !all(is.na(at))
  is_in_order <- identical(at, seq_along(headers))
  has_label_column <- !1 %in% at && !anyDuplicated(first) &&
    (any(is_word(first)) || !anyNA(match_headers(first, headers[-1])))
  is_matched && !is_in_order && !has_label_column
}

are_row_numbers <- function(names) {
  is.numeric(names) || identical(names, as.character(seq_along(names)))
}

check_row_numbers <- function(sheet, headers) {
  names <- sheet$row_names
  if (!is.numeric(names) || identical(names, seq_along(names))) {
    return()
  }
  at <- match_headers(names, headers)
  if (identical(at, seq_along(headers))) {
    return()
  }
  if (is.unsorted(at, na.rm = TRUE)) {
    abort_two_meanings(
      sprintf("The row names (%s)", list_text(names, 5)), "labels, of which some have no column",
      "left over from sorting",
      "Make them match the header, or remove them with `rownames(x) <- NULL`."
    )
  }
  inform_qsd("dropped", sprintf("Row names not used as labels: %s.", list_text(names, 5)))
}

is_label_column <- function(cells, headers) {
  has_letters <- is_word(cells) & has_pattern(cells, "\\pL") & is.na(as_number(cells))
  any(has_letters) || !anyDuplicated(cells) &&
    (length(headers) == length(cells) || !anyNA(match_headers(cells, headers)))
}

# Entries under an empty header would make an absorbing state that no one named.
check_columns_named <- function(columns, labels) {
  if (any(!nzchar(columns))) {
    abort_matrix(
      "A column of the matrix has entries but no label.",
      "Label it or remove it. Put quotes around a number or a label that holds the separator."
    )
  }
  nameless <- has_pattern(columns, "^(X|X\\.[0-9]+|\\.\\.\\.[0-9]+)$") & !columns %in% labels
  if (any(nameless) && !is.null(labels)) {
    inform_qsd("reinterpreted", sprintf(
      "%s was read as a state, though it is also what R calls a column with no name.",
      cells_text(columns[nameless][1])
    ))
  }
}
