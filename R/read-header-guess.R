# Judges a first row whose cells are not known names: is it a header, or already data?

guess_header <- function(sheet, how) {
  sheet <- drop_titles(sheet, count_titles(sheet))
  first <- match(TRUE, filled_counts(sheet) > 0)
  if (is.na(first)) abort_matrix(sprintf("`%s` has only empty cells.", how$name))
  if (how$header %||% is_like_header(sheet, first, how)) {
    return(take_header(sheet, last_header_row(sheet, first)))
  }
  if (is.null(how$header)) {
    inform_qsd("reinterpreted", sprintf(
      "Found no header, so %s %s (`%s`) was read as data.",
      row_word(sheet), sheet$rows[first], cell_text(joined_cells(sheet, first))
    ))
  }
  sheet
}

# A title is a lone word or phrase that is no label. Spaces split it, but not into a row's width.
count_titles <- function(sheet) {
  top <- keep_rows(sheet, seq_len(min(length(sheet$rows) - 1, most_rows_above)))
  filled <- filled_counts(top)
  width <- stats::median(filled_counts(sheet))
  is_title <- function(row) {
    cells <- row_cells(top, row)
    is_phrase <- identical(sheet$sep, "") && filled[row] != width && !lacks_corner(sheet, row)
    length(cells) > 1 && is_word(cells[1]) && (filled[row] == 1 || is_phrase) &&
      !any(comes_again(sheet, row, 1:2) & is_word(cells[1:2]))
  }
  rows <- which(filled > 0)
  first_other <- Find(Negate(is_title), rows) %||% Inf
  max(0, rows[rows < first_other])
}

is_like_header <- function(sheet, row, how) {
  cells <- row_cells(sheet, row)
  body <- keep_rows(sheet, -seq_len(row))
  ends <- if (is.numeric(how$columns)) how$columns[1:2] else filled_columns(sheet)[1:2]
  if (!all(ends %in% seq_along(cells))) {
    return(is.character(how$columns) || (length(cells) == 1 && is_word(cells)))
  }
  if (!any(is_word(cells))) {
    return(is_numbered_header(cells, body, row_text(sheet, row, how), how))
  }
  is_like_names(sheet, row, ends, how)
}

is_like_names <- function(sheet, row, ends, how) {
  cells <- row_cells(sheet, row)
  above_numbers <- stands_above_numbers(sheet, row)
  is_in_list <- any(comes_again(sheet, row, ends)) && !above_numbers[ends[2]]
  if (is_in_list || (!any(above_numbers[-1]) && any(is_numeral(cells)))) {
    return(FALSE)
  }
  if (any(above_numbers) || is.character(how$columns) || !nzchar(cells[1])) {
    return(TRUE)
  }
  abort_two_meanings(
    quoted_row_text(sheet, row, how), "the header", "the first row of data", header_hint
  )
}

stands_above_numbers <- function(sheet, row) {
  below <- row + first_cells(seq_len(length(sheet$rows) - row))
  vapply(sheet$columns, function(column) {
    cells <- column[below]
    is_word(column[row]) && length(cells) > 0 && sum(is_numeral(cells)) >= sum(is_word(cells))
  }, NA)
}

# Numbers are a header only above a whole matrix. Some edge lists start with their own size.
is_numbered_header <- function(cells, body, subject, how) {
  if (how$holds == "edges" && length(cells) == 2) {
    size <- function() c(length(unique(unlist(body$columns))), length(body$rows))
    if (identical(as_number(cells[2]), as.double(length(body$rows))) && cells[1] == size()[1]) {
      abort_two_meanings(subject, "the numbers of nodes and edges", "an edge", header_hint)
    }
    return(FALSE)
  }
  is.null(how$columns) && all(nzchar(cells)) && !anyDuplicated(cells) &&
    could_be_matrix(body$columns, how)
}

# Group names may stand above the names of the columns, and leave gaps where those do not.
last_header_row <- function(sheet, row) {
  if (row + 1 >= length(sheet$rows)) {
    return(row)
  }
  filled <- function(at) sum(nzchar(row_cells(sheet, at)))
  below <- row_cells(sheet, row + 1)
  is_names <- filled(row + 1) > filled(row) && all(is_word(below[-1]) | !nzchar(below[-1])) &&
    any(stands_above_numbers(sheet, row + 1))
  row + is_names
}

#' Refuses a data frame whose names may be its first row, as read.csv() leaves a headerless file
#' @param ends The positions of the two columns of labels.
#' @param edges A result of `read_ends()`.
#' @param directed A flag.
#' @noRd
check_header_not_lost <- function(sheet, ends, edges, directed, how) {
  if (!may_have_lost_header(sheet, ends, how)) {
    return()
  }
  names <- sheet$names[ends]
  at <- labels_behind_names(names, edges$labels)
  if (all(is.na(at)) && !are_lost_numbers(names, edges$labels)) {
    return()
  }
  is_listed <- function(at) any(edges$from == at[1] & edges$to == at[2], na.rm = TRUE)
  if (how$holds != "edges" || !(is_listed(at) || (!directed && is_listed(rev(at))))) {
    doubt_header(sheet, names)
  }
}

may_have_lost_header <- function(sheet, ends, how) {
  names <- sheet$names[ends]
  is_sure <- sheet$is_text || isTRUE(sheet$is_matrix) || isTRUE(how$header) || is.null(names)
  # data.frame() gives a matrix these names too, but read.csv() would have made integers.
  is_from_matrix <- identical(names, c("X1", "X2")) &&
    all(vapply(sheet$columns[ends], function(x) is.double(x) && fit_integers(x), NA))
  !is_sure && !is_from_matrix && !any(
    name_keys(names) %in% c("from", "to", "source", "target"),
    is_value_name(name_keys(sheet$names[-ends])), is.character(how$weights)
  )
}

labels_behind_names <- function(names, labels) {
  if (is.numeric(labels)) {
    return(match(header_numbers(names), labels))
  }
  at <- match(names, labels)
  if (any(is.na(at) & has_pattern(names, "^X|\\."))) {
    at[is.na(at)] <- match(names[is.na(at)], syntactic_names(labels))
  }
  at
}

are_lost_numbers <- function(names, labels) {
  !anyNA(header_numbers(names)) && isTRUE(mean(is_numeral(first_cells(labels))) > 0.5)
}

doubt_header <- function(sheet, names) {
  subject <- sprintf("The column names %s", cells_text(names))
  hint <- c(
    "If the file has no header, give its path, or use `read.csv(header = FALSE)`.",
    "If they are only names, use `header = TRUE`."
  )
  if (has_header(sheet)) {
    abort_two_meanings(subject, "a header", "the first row, taken for one", hint, "header")
  }
  warn_qsd("matrix_ambiguous", paste(subject, "are also labels, but were read as a header."), hint)
}
