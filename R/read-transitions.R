# Reads a list with a row for each transition.

#' @param absorbing The argument of `model_matrix()`.
#' @return Entries (see read-square.R), with the `form` that they were read in.
#' @noRd
read_transitions <- function(sheet, how, absorbing) {
  ends <- find_ends(sheet, how)
  check_plain_columns(sheet, ends, how)
  sheet <- keep_list_rows(sheet, ends, how)
  if (length(sheet$rows) == 0) abort_matrix("The table has no transitions.")
  column <- find_value_column(sheet, ends, how)
  check_plain_columns(sheet, column, how)
  check_no_split_numbers(sheet, column, how)
  values <- read_numbers(sheet, column, how)[[1]]
  edges <- read_ends(sheet, ends, how)
  check_header_not_lost(sheet, ends, edges, TRUE, how)
  size <- length(edges$labels)
  entries <- c(edges[c("from", "to")], list(value = values, size = size, labels = edges$labels))
  bad <- which(!is.finite(values) | (values < 0 & edges$from != edges$to))
  if (length(bad) > 0) {
    abort_matrix(paste0(entry_text(entries, bad[1]), "."), c(
      "Entries must be finite, and zero or more.", paste(row_text(sheet, bad[1], how), "holds it.")
    ))
  }
  is_left <- seq_len(size) %in% edges$from[edges$from != edges$to]
  declared <- if (is.atomic(absorbing)) find_labels(absorbing, edges$labels)
  check_lookalikes(edges, !is_left, how, declared)
  report_unused_columns(sheet, c(ends, column))
  form <- sprintf(
    "a list of transitions from %s, with %s in %s",
    ends_text(sheet, ends, "to"), how$holds, columns_text(sheet, column)
  )
  c(add_up_pairs(entries), form = form)
}

# A state with no row for itself has a blank diagonal.
add_up_pairs <- function(entries) {
  pairs <- distinct_rows(entries[c("from", "to")])
  again <- anyDuplicated(pairs$id)
  if (again > 0) {
    inform_qsd("reinterpreted", sprintf(
      "Rows that repeat a pair, as from %s to %s, were added up.",
      cells_text(entries$labels[entries$from[again]]), cells_text(entries$labels[entries$to[again]])
    ))
  }
  unlisted <- setdiff(seq_len(entries$size), entries$from[entries$from == entries$to])
  entries[1:3] <- list(
    c(pairs$rows$from, unlisted), c(pairs$rows$to, unlisted),
    c(rowsum(entries$value, pairs$id), rep(NA, length(unlisted)))
  )
  entries
}

find_value_column <- function(sheet, ends, how) {
  if (length(how$columns) == 3) {
    return(given_columns(sheet, how)[3])
  }
  others <- setdiff(filled_columns(sheet), ends)
  keys <- sheet_keys(sheet)[others]
  best <- function(patterns) {
    at <- Find(length, lapply(patterns, function(pattern) others[has_pattern(keys, pattern)]))
    check_one_candidate(sheet, at, paste("the", how$holds), how)
    at
  }
  best(value_names[[how$holds]]) %||% check_kind_of_time(sheet, others, keys, how) %||%
    best(value_names$either) %||% lone_value_column(sheet, ends, others, how)
}

check_kind_of_time <- function(sheet, others, keys, how) {
  opposite <- if (how$holds == "rates") value_names$probabilities else value_names$rates
  wrong <- others[matches_any(keys, opposite[1:2])]
  if (length(wrong) > 0) {
    abort_matrix(
      sprintf(
        "The table has the column %s, but `time` is \"%s\".", columns_text(sheet, wrong[1]),
        if (how$holds == "rates") "continuous" else "discrete"
      ),
      "Rates need `time = \"continuous\"`, and probabilities `time = \"discrete\"`.",
      "matrix_ambiguous"
    )
  }
}

lone_value_column <- function(sheet, ends, others, how) {
  names <- sheet$names %||% character(length(sheet$columns))
  is_numbers <- vapply(sheet$columns[others], function(x) any(is_numeral(first_cells(x))), NA)
  # A nameless column before the ends holds the numbers of the rows.
  is_counter <- has_header(sheet) & others < min(ends) & is_made_up(names[others])
  lone <- others[(is_numbers | length(others) == 1) & !is_counter]
  is_blank_value <- any(is_value_name(name_keys(names[-c(ends, others)])))
  if (length(lone) != 1 || is_blank_value || is_bookkeeping_name(name_keys(names[lone]))) {
    abort_qsd(
      c("columns", "matrix"),
      paste0(
        "Besides `from` and `to`, the table needs a column `rate` or `prob` with numbers.",
        if (length(others) > 0) sprintf(" It has %s.", columns_text(sheet, others))
      ),
      columns_hint(how)
    )
  }
  if (has_header(sheet)) {
    warn_qsd(
      "columns",
      sprintf("The %s were taken from %s.", how$holds, columns_text(sheet, lone)),
      columns_hint(how)
    )
  }
  lone
}

# `a,b,0,5` under `from,to,rate,` has its decimals in a column with no name.
check_no_split_numbers <- function(sheet, column, how) {
  following <- column + 1
  if (!has_header(sheet) || following > length(sheet$columns) || length(how$columns) == 3) {
    return()
  }
  is_split <- has_pattern(sheet$names[following], "^(X|\\.\\.\\.[0-9]+)?$") &&
    any(is_numeral(sheet$columns[[following]])) &&
    all(is_whole(rough_numbers(sheet$columns[[column]])))
  if (is_split) {
    abort_two_meanings(
      sprintf("The nameless column after %s", columns_text(sheet, column)),
      "its decimals, split off at decimal commas", "something else", columns_hint(how), "columns"
    )
  }
}
