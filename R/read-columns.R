# Chooses the columns of a list by their names.

# Names without case, spaces or punctuation, nor what read.csv() adds: a byte order mark, an X
# before a mark, and a number after a name that is repeated.
name_keys <- function(names) {
  names <- label_keys(substr(as_utf8(names), 1, 100))
  added <- "^(X\\.U\\.FEFF\\.|\u00ef\\.\\.|\u00ef\u00bb\u00bf|X\\.+(?=\\pL))"
  names <- sub(added, "", names, perl = TRUE)
  repeated <- sub("\\.+[0-9]+$", "", names)
  is_repeat <- repeated %in% names | has_pattern(names, "\\.\\.\\.[0-9]+$")
  names[is_repeat] <- repeated[is_repeat]
  gsub("[^\\pL\\pN%]+", "", fold_case(names), perl = TRUE)
}

sheet_keys <- function(sheet) name_keys(sheet$names %||% character(length(sheet$columns)))

end_words <- list(
  c("from", "to"), c("source", "target"), c("src", "dst"), c("src", "dest"), c("src", "tgt"),
  c("source", "destination"), c("origin", "destination"), c("sender", "receiver"),
  c("ego", "alter"), c("i", "j")
)

end_nouns <- c("state", "stage", "status", "node", "vertex", "id", "nodeid", "name", "label")

# A row for each pair of names, such as `from_state` and `to_state`, and the `words` it is made of.
end_names <- local({
  forms <- c("%s", paste0("%s", end_nouns), paste0(end_nouns, "%s"))
  pairs <- do.call(rbind, lapply(seq_along(end_words), function(words) {
    pair <- end_words[[words]]
    data.frame(
      from = sprintf(forms, pair[1]), to = sprintf(forms, pair[2]), words = words,
      is_bare = forms == "%s"
    )
  }))
  more <- data.frame(
    from = c("startstate", "currentstate", "oldstate"), to = c("endstate", "nextstate", "newstate")
  )
  rbind(pairs, cbind(more, words = 0, is_bare = FALSE))
})

#' @return A list: the positions of the names that may be `from`, and of those that may be `to`.
#' @noRd
end_candidates <- function(names) {
  keys <- name_keys(names)
  if (!any(keys %in% end_names$from)) {
    return(list(from = integer(), to = integer()))
  }
  whole <- end_names[end_names$from %in% keys & end_names$to %in% keys, ]
  # `source` is the end, and `source_label` only describes it.
  whole <- whole[whole$is_bare | !whole$words %in% whole$words[whole$is_bare], ]
  # With no whole pair, a lone `i` or `j` is more likely a counter.
  pairs <- if (nrow(whole) > 0) whole else end_names[end_names$words != length(end_words), ]
  lapply(c(from = "from", to = "to"), function(end) {
    which(if (end %in% keys) keys == end else keys %in% pairs[[end]])
  })
}

#' @param names A character vector or `NULL`.
#' @param how A result of `reading_options()`, if names in its `columns` count.
#' @noRd
names_both_ends <- function(names, how = NULL) {
  if (is.character(how$columns)) {
    return(!anyNA(match_columns(how$columns, names)))
  }
  all(lengths(end_candidates(names)) > 0)
}

#' @return The positions of two ends if `cells` reads as the header of a list, or else `NULL`.
#' @noRd
header_ends <- function(cells, how) {
  if (!names_both_ends(cells, how)) {
    return(if (how$holds == "edges" && !is.character(how$columns)) paired_names(cells))
  }
  if (is.character(how$columns)) {
    return(match_columns(how$columns, cells)[1:2])
  }
  vapply(end_candidates(cells), `[`, 0L, 1, USE.NAMES = FALSE)
}

# `node1` and `node2`, or `person_a` and `person_b`, where there is no third of the kind.
paired_names <- function(names) {
  names <- fold_case(substr(as.character(names), 1, 100))
  stems <- sub("(?<=\\pL)[ _.]?[0-9]$|(?<=\\pL)[ _.][a-c]$", "", names, perl = TRUE)
  marks <- substring(names, nchar(names))
  first <- which(stems != names & marks %in% c("1", "a"))
  pair <- which(stems != names & stems %in% stems[first])
  if (length(pair) == 2 && any(marks[pair] %in% c("2", "b"))) pair[order(marks[pair])]
}

match_columns <- function(columns, names) {
  at <- match(columns, names)
  keys <- name_keys(names)
  loose <- match(name_keys(columns), keys, incomparables = c("", keys[duplicated(keys)]))
  ifelse(is.na(at), loose, at)
}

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

#' @return The positions of the columns `from` and `to`.
#' @noRd
find_ends <- function(sheet, how) {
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
    unnamed_edge_ends(sheet)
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
    c(columns_hint(how), if (!is_file(sheet)) "If its header was misread, give the file's path.")
  )
}

# An undirected edge needs only two columns that are not something else.
unnamed_edge_ends <- function(sheet) {
  keys <- sheet_keys(sheet)
  filled <- if (length(keys) == 2) 1:2 else filled_columns(sheet)
  is_other <- is_weight_name(keys) | is_bookkeeping_name(keys) | keys %in% type_names |
    has_pattern(keys, "^(remarks?|notes?|comments?|description)$")
  if (length(filled) == 2) {
    lacks_an_end <- any(keys %in% c("from", "to", "source", "target")) & any(is_other)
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
