# What the name of a column says about its role.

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

# What readers call a column whose header is empty.
is_made_up <- function(names) {
  has_pattern(names, "^(X|X\\.[0-9]+|V[0-9]+|\\.\\.\\.[0-9]+|Unnamed[:. ]+[0-9]+|)$")
}

is_weight_name <- function(keys) {
  has_pattern(keys, paste0(
    "^(edge|link|tie|contact)?(weights?|w|wt|wgt|freq|frequency|n|counts?|num|values?|strength|",
    "multiplicity|rate|beta|prob|probability|intensity)$|^(n|num|numberof)?(contacts|edges|links)$"
  ))
}

type_names <- c("type", "edgetype", "directed", "direction")

# Patterns for the keys of `name_keys()`, best first.
value_names <- local({
  unit <- "((per|1)?(second|minute|hour|day|week|month|year|step|cycle|s|h|d|yr)1?)?"
  spelled_out <- function(words) sprintf("^(transition|trans|jump)?(%s)%s$", words, unit)
  list(
    rates = c("^rate$", "^(rates|intensity|hazard)$", spelled_out("rates?|intensity|hazard")),
    probabilities = c(
      "^prob$", "^(p|probs|probability|probabilities)$", spelled_out("probs?|probability")
    ),
    either = "^(q|qij|pij|values?|val)$"
  )
})

matches_any <- function(keys, patterns) has_pattern(keys, paste(patterns, collapse = "|"))

# Single letters are as likely to be states.
is_value_name <- function(keys) {
  (matches_any(keys, unlist(value_names)) | is_weight_name(keys)) & nchar(keys) > 1
}

is_bookkeeping_name <- function(keys) {
  has_pattern(keys, paste0(
    "^(t|time|timestamp|datetime|date|day|week|month|yr|year|period|wave|id|index|idx|no|nr|key|",
    "row|rowid|rownames?|line|code|ref|unnamed0)$|",
    "^(start|end|study|obs|calendar|birth|record|edge|transition|patient|subject)(year|date|id)$"
  ))
}

match_columns <- function(columns, names) {
  at <- match(columns, names)
  keys <- name_keys(names)
  loose <- match(name_keys(columns), keys, incomparables = c("", keys[duplicated(keys)]))
  ifelse(is.na(at), loose, at)
}
