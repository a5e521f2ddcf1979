# Reads the two columns of labels that a list of transitions and a list of edges both have.

#' @param ends The positions of the columns `from` and `to`.
#' @return A list: the `labels`, and the positions `from` and `to` among them. Labels are in rising
#'   order if they are numbers, and otherwise as they first appear.
#' @noRd
read_ends <- function(sheet, ends, how) {
  columns <- sheet$columns[ends]
  for (column in Filter(is.double, columns)) check_exact_labels(column)
  if (!all(vapply(columns, is.numeric, NA))) {
    columns <- Map(as_labels_of, columns, rev(columns), list(how))
  }
  labels <- unique(c(columns[[1]], columns[[2]]))
  if (is.numeric(labels)) labels <- sort(labels, na.last = TRUE)
  at <- lapply(columns, match, labels)
  edges <- list(labels = labels, from = at[[1]], to = at[[2]])
  check_real_labels(edges, sheet, how)
  edges <- merge_spellings(edges, how)
  warn_if_shifted(sheet, ends)
  numbers <- if (sheet$is_text || isTRUE(sheet$had_words)) type_labels(edges$labels)
  if (is.numeric(numbers)) relabel(edges, sort(numbers), match(numbers, sort(numbers))) else edges
}

relabel <- function(edges, labels, at) {
  list(labels = labels, from = at[edges$from], to = at[edges$to])
}

#' read.csv() types each column by itself, so `01` or `T` can be text in one and not in the other
#' @return The cells of `column` as text, spelled as in `other`.
#' @noRd
as_labels_of <- function(column, other, how) {
  if (is.character(column)) {
    return(column)
  }
  values <- unique(column)
  text <- label_text(values)
  if (is.character(other) && !identical(how$lookalikes, "distinct")) {
    spellings <- unique(other)
    spellings <- spellings[!duplicated(keys_for(spellings, how))]
    meanings <- if (is.logical(column)) as.logical(spellings) else as_number(spellings)
    check_one_spelling(spellings, meanings, values)
    found <- spellings[match(values, meanings, incomparables = c(NA, NaN))]
    changed <- which(found != text)
    if (length(changed) > 0) {
      inform_qsd("reinterpreted", sprintf(
        "Read %s in one column as %s in the other.", cells_text(text[changed]),
        cells_text(found[changed])
      ))
    }
    text[changed] <- found[changed]
  }
  text[match(column, values)]
}

check_one_spelling <- function(spellings, meanings, values) {
  twice <- which(duplicated(meanings, incomparables = c(NA, NaN)) & meanings %in% values)
  if (length(twice) > 0) {
    both <- sprintf("`%s`", cell_text(spellings[meanings %in% meanings[twice[1]]]))
    abort_two_meanings(
      sprintf("One column is no longer text, and its %s", cells_text(meanings[twice[1]])),
      both[1], both[2], c("Give the file's path, which keeps labels as text.", lookalikes_hint),
      "lookalikes"
    )
  }
}

# What programs write in place of a missing value would become a state or a node of its own.
check_real_labels <- function(edges, sheet, how) {
  labels <- edges$labels
  where <- function(label) {
    row <- match(TRUE, edges$from == label | edges$to == label)
    sprintf("%s has the end %s", row_text(sheet, row, how), cells_text(labels[label]))
  }
  if (is.numeric(labels)) {
    if (anyNA(labels)) abort_matrix(paste0(where(length(labels)), ", which is no label."))
    return()
  }
  check_exact_labels(labels)
  failed <- which(has_pattern(labels, "^#(N/A|REF!|VALUE!|DIV/0!|NAME\\?|NUM!|NULL!|#+)$"))
  if (length(failed) > 0 && is.null(how$lookalikes)) {
    abort_matrix(paste0(where(failed[1]), ", which is a spreadsheet's error."))
  }
  # read.csv() reads on from a stray quote to the next one.
  swallowed <- which(has_pattern(labels, "[,;\t].*\n|\n.*[,;\t]"))
  if (length(swallowed) > 0) {
    warn_qsd(
      "matrix_ambiguous", paste0(where(swallowed[1]), ", which looks like several rows."),
      "Look for a stray quote in the file, or give its path."
    )
  }
  marks <- which(labels %in% c("NA", "N/A", "n/a", "NaN", "nan", "NULL", "<NA>", "\\N"))
  if (length(marks) > 0 && is.null(how$lookalikes)) {
    doubt <- paste0(where(marks[1]), ", which was read as a label and not as a missing value.")
    if (all(marks %in% edges$from & marks %in% edges$to)) {
      inform_qsd("reinterpreted", doubt)
    } else {
      warn_qsd("lookalikes", doubt, "If it is a label, say so with `lookalikes = \"distinct\"`.")
    }
  }
}

# A label keeps its plainest spelling, or else its commonest.
merge_spellings <- function(edges, how) {
  labels <- edges$labels
  keys <- keys_for(labels, how)
  if (!anyDuplicated(keys)) {
    return(edges)
  }
  group <- match(keys, unique(keys))
  uses <- tabulate(c(edges$from, edges$to), length(labels))
  ranked <- order(group, labels != keys_for(labels, NULL), -uses)
  kept <- ranked[!duplicated(group[ranked])]
  merged <- utils::head(setdiff(seq_along(labels), kept), 1000)
  inform_qsd("reinterpreted", sprintf("Read %s.", list_text(sprintf(
    "`%s` as `%s`", cell_text(labels[merged]), cell_text(labels[kept[group[merged]]])
  ), 5)))
  relabel(edges, labels[kept], group)
}

# Where the header is one name short, read.csv() makes row names of the first column.
warn_if_shifted <- function(sheet, ends) {
  names <- sheet$row_names
  if (!is.character(names) || isTRUE(sheet$is_matrix) || ends[1] != 1) {
    return()
  }
  from <- label_text(sheet$columns[[1]])
  to <- label_text(sheet$columns[[ends[2]]])
  is_numbering <- identical(names, as.character(seq_along(names))) && length(unique(to)) > 1
  if (!is_numbering && !any(names == from) && sum(from %in% names) > sum(from %in% to)) {
    warn_qsd(
      "matrix_ambiguous", "The row names look like a column of labels, but were not used.",
      "If the file's header is one name short, add the name. If not, remove the row names."
    )
  }
}

ends_text <- function(sheet, ends, joint) {
  paste(columns_text(sheet, ends[1]), joint, columns_text(sheet, ends[2]))
}
