# Chooses the columns of a list by their names.

#' @return The positions of the columns that `how$columns` asks for.
#' @noRd
given_columns <- function(sheet, how) {
  all <- seq_along(sheet$columns)
  at <- if (is.character(how$columns)) {
    match_columns(how$columns, sheet$names)
  } else {
    match(how$columns, all)
  }
  is_twice <- is.character(how$columns) && sum(sheet$names %in% sheet$names[at]) > length(at)
  if (anyNA(at) || anyDuplicated(at) || is_twice) {
    expected <- sprintf("among the columns (%s), with one for each", columns_text(sheet, all))
    abort_argument("columns", expected, how$columns)
  }
  at
}

#' @param taken The position of a column that holds something else, or `NULL`.
#' @return The positions of the columns `from` and `to`.
#' @noRd
find_ends <- function(sheet, how, taken = NULL) {
  if (!is.null(how$columns)) {
    return(given_columns(sheet, how)[1:2])
  }
  found <- end_candidates(sheet$names)
  if (all(lengths(found) > 0)) {
    for (end in names(found)) check_one_candidate(sheet, found[[end]], sprintf("`%s`", end), how)
    return(unname(unlist(found)))
  }
  filled <- filled_columns(sheet)
  ends <- if (how$holds == "edges") {
    unnamed_edge_ends(sheet, taken)
  } else if (!has_header(sheet) && length(filled) == 3) {
    filled[1:2]
  }
  ends %||% abort_no_ends(sheet, how)
}

columns_hint <- function(how) {
  sprintf(
    "Give `columns`: the names or positions of %s, in that order.",
    if (how$holds == "edges") "from and to" else paste("from, to and the", how$holds)
  )
}

check_one_candidate <- function(sheet, at, role, how) {
  if (length(at) > 1) {
    both <- sprintf("%s (column %d)", vapply(at[1:2], columns_text, "", sheet = sheet), at[1:2])
    abort_two_meanings(
      paste("The column for", role), both[1], both[2], columns_hint(how), "columns"
    )
  }
}

abort_no_ends <- function(sheet, how) {
  keys <- name_keys(sheet$names)
  absent <- c("`from`", "`to`")[c(!any(keys %in% end_names$from), !any(keys %in% end_names$to))]
  lack <- if (has_header(sheet)) {
    sprintf(
      "no column %s. It has %s", if (length(absent) == 1) absent else "`from` or `to`",
      columns_text(sheet, seq_along(sheet$columns))
    )
  } else {
    sprintf("no header to say what its %d columns hold", length(sheet$columns))
  }
  abort_qsd(
    c("columns", "matrix"),
    sprintf("`%s` is not a square table of numbers, and has %s.", how$name, lack),
    c(
      columns_hint(how),
      if (how$holds == "edges" && length(keys) == 3 && is.null(how$weights)) {
        "If the third column holds weights, add `weights = 3`."
      },
      if (!is_file(sheet)) "If its header was misread, give the file's path."
    )
  )
}

# An undirected edge needs only two columns that are not something else.
unnamed_edge_ends <- function(sheet, taken = NULL) {
  keys <- sheet_keys(sheet)
  filled <- if (length(keys) == 2) 1:2 else setdiff(filled_columns(sheet), taken)
  is_other <- is_weight_name(keys) | is_bookkeeping_name(keys) | keys %in% type_names |
    has_pattern(keys, "^(remarks?|notes?|comments?|description)$")
  if (length(filled) == 2) {
    lacks_an_end <- any(keys %in% c("from", "to", "source", "target")) &
      any(is_other[setdiff(seq_along(keys), taken)])
    return(if (!lacks_an_end) filled)
  }
  if (!has_header(sheet)) {
    return(if (has_unit_weights(sheet$columns[filled])) filled[1:2])
  }
  is_other[1] <- is_other[1] | (is_made_up(sheet$names[1]) & !anyDuplicated(sheet$columns[[1]]))
  rest <- filled[!is_other[filled]]
  paired_names(sheet$names) %||% if (length(rest) == 2) rest
}

# NetworkX writes `{}` for an edge with no attributes.
has_unit_weights <- function(columns) {
  length(columns) == 3 && all(columns[[3]] %in% c("1", "1.0", "{}", "", NA))
}

report_unused_columns <- function(sheet, used) {
  unused <- setdiff(filled_columns(sheet), used)
  if (length(unused) > 0) {
    inform_qsd("dropped", sprintf("Columns not used: %s.", columns_text(sheet, unused)))
  }
}
