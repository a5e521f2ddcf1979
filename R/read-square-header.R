# Matches a square table's header to the labels of its rows, undoing what make.names() did to it.

# The position of each label among the headers, as typed or as read.csv() altered them.
match_headers <- function(labels, headers) {
  text <- label_text(labels)
  at <- match(text, headers)
  if (!anyNA(at)) {
    return(at)
  }
  altered <- match(syntactic_names(text), headers)
  if (sum(is.na(altered)) <= sum(is.na(at))) at <- altered
  open <- replace(headers, at, NA)
  fill <- function(at, found) ifelse(is.na(at), found, at)
  at <- fill(at, match(label_keys(text), label_keys(open), incomparables = NA))
  at <- fill(at, match(syntactic_names(label_keys(text)), label_keys(open), incomparables = NA))
  if (is.numeric(labels)) at <- fill(at, match(labels, header_numbers(open), incomparables = NA))
  replace(at, is_blank(text), NA)
}

# read.csv() works on the bytes of a file, which in an ASCII locale are not characters.
syntactic_names <- function(text) {
  if (!l10n_info()[["UTF-8"]]) {
    native <- iconv(text, "UTF-8", "")
    Encoding(text) <- "unknown"
    text <- ifelse(is.na(native), text, native)
  }
  tryCatch(as_utf8(make.names(text)), error = function(error) rep(NA_character_, length(text)))
}

header_numbers <- function(headers) {
  unsigned <- sub("^X", "", sub("^X\\.([0-9])", "-\\1", headers))
  as_number(sub("[eE]\\.", "e+", unsigned))
}

type_headers <- function(headers) {
  if (is.character(headers)) headers <- type_labels(headers)
  if (is.numeric(headers)) as.double(headers) else headers
}

#' @return The column labels as they were before make.names(), or `NULL` if the headers are only
#'   the numbering that R makes up.
#' @noRd
restore_headers <- function(headers, labels) {
  numbering <- all(grepl("^V[0-9]+$", headers)) || identical(
    headers, paste0("X", seq_along(headers))
  )
  at <- if (!is.null(labels)) match_headers(labels, headers)
  if (numbering && all(is.na(at))) {
    return(NULL)
  }
  if (is.null(labels)) {
    return(if (all(grepl("^X[0-9]+$", headers))) header_numbers(headers) else headers)
  }
  if (anyDuplicated(at, incomparables = NA) && !anyDuplicated(labels)) {
    at <- match_collided(labels, headers, at)
  }
  relabel_headers(headers, labels, at)
}

# A header with no row is an absorbing state, and takes the type of the other labels.
relabel_headers <- function(headers, labels, at) {
  columns <- headers
  numbered <- grepl("^X[0-9]", headers) & !is.na(header_numbers(headers))
  if (!is.null(label_numbers(labels))) {
    columns[numbered] <- label_text(header_numbers(headers[numbered]))
  }
  # Other spellings are left for `respell()`, which says what it does.
  text <- label_text(labels)
  is_respelled <- !is.numeric(labels) & label_keys(text) == label_keys(headers[at])
  restored <- which(!is.na(at) & !is_respelled)
  columns[at[restored]] <- text[restored]
  columns[at[which(is_respelled)]] <- headers[at[which(is_respelled)]]
  if (is.numeric(labels) && !anyNA(as_number(columns))) {
    as.double(columns)
  } else {
    columns
  }
}

# "I+" and "I-" both become "I.", and only their order can tell them apart.
match_collided <- function(labels, headers, at) {
  clash <- cells_text(labels[at %in% at[duplicated(at)]])
  hint <- "Read the file with `check.names = FALSE`."
  if (!identical(make.names(labels, unique = TRUE), headers[seq_along(labels)])) {
    abort_matrix(sprintf("The headers no longer tell %s apart.", clash), hint, "matrix_ambiguous")
  }
  warn_qsd(
    "matrix_ambiguous",
    sprintf("The headers no longer tell %s apart; taking them in the order of the rows.", clash),
    hint
  )
  seq_along(labels)
}
