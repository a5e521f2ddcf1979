# Labels of states and nodes, which may be numbers or text.

#' @param labels A character or numeric vector.
#' @return The numbers that the labels spell, or `NULL` if some are words.
#' @noRd
label_numbers <- function(labels) {
  if (is.numeric(labels)) {
    return(as.double(labels))
  }
  if (is.na(suppressWarnings(as.double(labels[1])))) {
    return(NULL)
  }
  numbers <- suppressWarnings(as.double(labels))
  # "01" and "1" are different labels, as in the state of a row of sites.
  if (all(is.finite(numbers)) && !any(grepl("^0[0-9]", labels)) && !anyDuplicated(numbers)) numbers
}

#' Finds labels that may have been typed as numbers or as text.
#' @return An integer vector of positions in `labels`, NA where there is no such label.
#' @noRd
match_labels <- function(x, labels) {
  if (is.factor(x)) x <- as.character(x)
  if (is.numeric(x) == is.numeric(labels)) {
    return(match(x, labels, incomparables = NA))
  }
  match(suppressWarnings(as.double(x)), suppressWarnings(as.double(labels)), incomparables = NA)
}
