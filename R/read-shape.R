# Decides whether a sheet is a list, with a row for each transition or edge, or a square table.

is_list <- function(sheet, how) {
  if (!is.null(how$columns)) {
    return(TRUE)
  }
  if (length(sheet$columns) < 2 || has_matching_sides(sheet)) {
    return(FALSE)
  }
  if (names_both_ends(sheet$names)) {
    return(!has_states_named_like_ends(sheet, how))
  }
  if (how$holds != "edges") {
    return(is_unnamed_rate_list(sheet, how))
  }
  is_weighted_list(sheet, how) %||% is_unnamed_edge_list(sheet, how)
}

#' Puts a square table's labels first, and drops its columns of remarks
#' @return The sheet, unchanged unless that makes its rows match its columns.
#' @noRd
arrange_square <- function(sheet) {
  wordy <- if (has_header(sheet) && !is_too_long_for_square(sheet)) {
    which(vapply(sheet$columns, is_wordy, NA))
  }
  if (all(wordy == 1) || length(wordy) > most_wordy_columns) {
    return(sheet)
  }
  arrangements <- lapply(union(1, wordy), function(labels) {
    c(labels, setdiff(seq_along(sheet$columns), c(labels, wordy)))
  })
  kept <- Find(function(kept) is_square_of(sheet, kept), arrangements)
  if (is.null(kept)) {
    return(sheet)
  }
  report_unused_columns(sheet, kept)
  keep_columns(sheet, kept)
}

is_wordy <- function(column) any(is_word(first_cells(column))) && !any(is_numeral(column))

is_square_of <- function(sheet, kept) {
  length(kept) > 2 && has_matching_sides(keep_columns(sheet, kept)) &&
    all(is.na(match_headers(sheet$columns[[kept[1]]], sheet$names[-kept])))
}

# Each is tried as the labels, and a table with more is not one of numbers.
most_wordy_columns <- 5

# Spares long lists a search. The slack is for absorbing states that have only a row.
is_too_long_for_square <- function(sheet) {
  beyond <- 100 * length(sheet$columns) + 1000
  length(sheet$rows) > beyond && any(nzchar(row_cells(sheet, beyond)))
}

# Do the labels of the rows come again in the header, above numbers?
has_matching_sides <- function(sheet) {
  if (is.null(sheet$names) || is_too_long_for_square(sheet)) {
    return(FALSE)
  }
  (is.character(sheet$row_names) && are_matched(sheet$row_names, sheet$names, sheet$columns)) ||
    !has_numbered_header(sheet) &&
      are_matched(sheet$columns[[1]], sheet$names[-1], sheet$columns[-1])
}

# Most are enough, so that the reader of squares can name a label that is mistyped.
are_matched <- function(labels, headers, body) {
  labels <- labels[!is_blank(labels)]
  if (anyDuplicated(labels) || is_mostly_words(body)) {
    return(FALSE)
  }
  found <- sum(!is.na(match_headers(labels, headers)))
  found > min(length(labels), length(headers)) / 2 && found >= min(2, length(labels))
}

# As when read.csv() takes the first row of numbers for the header.
has_numbered_header <- function(sheet) !anyNA(header_numbers(sheet$names))

# A few words among numbers are mistakes, which the reader of numbers will name.
is_mostly_words <- function(columns) {
  any(vapply(columns, function(column) {
    column <- first_cells(column)
    words <- sum(is_word(column))
    words > 0 && words >= sum(!is_blank(column)) / 2 && (words > 1 || length(columns) < 3)
  }, NA))
}

has_states_named_like_ends <- function(sheet, how) {
  keys <- name_keys(sheet$names)
  is_said_to_be_list <- all(c("from", "to") %in% keys) || any(is_value_name(keys)) ||
    (how$holds == "edges" && length(keys) == 2)
  !is_said_to_be_list && could_be_matrix(sheet$columns, how)
}

#' Are these columns, as they stand, a square of entries that a matrix could hold?
#' @noRd
could_be_matrix <- function(columns, how) {
  size <- length(columns)
  if (size == 0 || length(columns[[1]]) != size || any(unlist(lapply(columns, is_word)))) {
    return(FALSE)
  }
  entries <- matrix(unlist(lapply(columns, rough_numbers)), size)
  # Room for entries that were rounded.
  most <- 1.1
  switch(how$holds,
    edges = all(entries %in% 0:1) || (is.logical(how$weights) && all(diag(entries) == 0)),
    rates = all(diag(entries) <= 0),
    probabilities = all(entries >= 0) && min(max(rowSums(entries)), max(colSums(entries))) <= most
  )
}

could_be_square <- function(sheet, how) {
  could_be_matrix(sheet$columns, how) ||
    (!anyDuplicated(sheet$columns[[1]]) && could_be_matrix(sheet$columns[-1], how))
}

# No square table is like this, so the reader of lists has the better advice.
is_long_or_wordy <- function(sheet) {
  is_mostly_words(sheet$columns[-1]) || sum(filled_counts(sheet) > 0) > length(sheet$columns) + 1
}

is_unnamed_edge_list <- function(sheet, how) {
  height <- length(sheet$rows)
  width <- length(sheet$columns)
  if (width == 2) {
    return(!is_two_node_matrix(sheet, how))
  }
  if (could_be_square(sheet, how)) {
    return(FALSE)
  }
  # Three columns may be two ends and a weight or a time, however many the rows.
  is_three_wide <- width == 3 & height > 3 & !has_header(sheet)
  is_square_shape <- height == width & height > 3
  is_three_wide || is_long_or_wordy(sheet) || !is_square_shape && !is.null(unnamed_edge_ends(sheet))
}

#' @return A flag, or `NULL` if `weights` does not decide.
#' @noRd
is_weighted_list <- function(sheet, how) {
  if (!uses_weights(how) || could_be_square(sheet, how)) {
    return(NULL)
  }
  if (weights_need_list(how)) {
    return(TRUE)
  }
  size <- c(length(sheet$rows), length(sheet$columns))
  # A list of two columns has none for the weights.
  if (all(size == 2)) {
    return(FALSE)
  }
  if (all(size[1] <= 3, size[2] == 3, !has_header(sheet))) is_short_weighted_list(sheet, how)
}

is_short_weighted_list <- function(sheet, how) {
  ends <- unlist(sheet$columns[1:2])
  if (length(sheet$rows) < 3 || any(is_word(ends))) {
    return(TRUE)
  }
  if (all(is_whole(rough_numbers(ends)))) {
    abort_two_meanings(
      sprintf("With no header, `%s`", how$name), "a list of from, to and a weight", "a matrix",
      "For a list, use `weights = 3`. For a matrix, label its rows and columns."
    )
  }
  FALSE
}

# As a list, it would have the nodes 0 and 1.
is_two_node_matrix <- function(sheet, how) {
  is_adjacency <- could_be_matrix(sheet$columns, how)
  if (is_adjacency && is.null(sheet$is_matrix)) {
    inform_qsd("reinterpreted", paste(
      "Two rows of zeros and ones were read as an adjacency matrix.",
      "For a list of edges between the nodes 0 and 1, use `columns = 1:2`."
    ))
  }
  is_adjacency
}

is_unnamed_rate_list <- function(sheet, how) {
  if (has_header(sheet)) {
    return(is_long_or_wordy(sheet) || has_part_of_list_header(sheet, how))
  }
  if (!sheet$is_text || !could_be_triples(sheet)) {
    return(is_long_or_wordy(sheet))
  }
  if (could_be_square(sheet, how)) {
    abort_two_meanings(
      sprintf("With no header, `%s`", how$name), "a list of from, to and a value", "a matrix",
      "For a list, use `columns = 1:3`. For a matrix, label its rows and columns."
    )
  }
  TRUE
}

has_part_of_list_header <- function(sheet, how) {
  keys <- sheet_keys(sheet)
  is_narrow <- length(sheet$rows) > length(keys) || length(keys) <= 3
  is_narrow && any(is_value_name(keys) | keys %in% c("from", "to")) && !could_be_square(sheet, how)
}

could_be_triples <- function(sheet) {
  columns <- keep_rows(sheet, filled_counts(sheet) > 0)$columns[filled_columns(sheet)]
  is_label <- function(cells) !is_blank(cells) & (is_word(cells) | is_whole(as_number(cells)))
  length(columns) == 3 && all(is_label(columns[[1]]), is_label(columns[[2]])) &&
    all(rough_numbers(columns[[3]]) > 0)
}
