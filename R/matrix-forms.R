# Reads the forms that a matrix comes in.
#
# A grid is a list: `i`, `j` and `value` for each entry that is not zero, with NA for a blank; its
# `dim`; and its `row_names` and `column_names`, or NULL. Entries are a grid whose rows and columns
# are matched up: `from`, `to`, `value`, the number of states `size`, and their `labels` or NULL.

abort_matrix <- function(message, hint = NULL, cause = "matrix") abort_qsd(cause, message, hint)

#' @param x A base matrix, a Matrix or a data frame.
#' @param name A string, the argument's name.
#' @noRd
read_grid <- function(x, name) {
  if (is.data.frame(x)) {
    return(read_sheet(x, name))
  }
  if (inherits(x, "Matrix")) {
    for (class in c("dMatrix", "generalMatrix", "CsparseMatrix")) x <- methods::as(x, class)
    cells <- Matrix::mat2triplet(x)
  } else if (is.matrix(x) && (is.numeric(x) || is.logical(x))) {
    cells <- dense_cells(x)
  } else {
    abort_argument(name, "a matrix of numbers or a data frame", x)
  }
  filled <- is.na(cells$x) | cells$x != 0
  list(
    i = cells$i[filled], j = cells$j[filled], value = cells$x[filled], dim = dim(x),
    row_names = rownames(x), column_names = colnames(x), blanks_are_zero = FALSE
  )
}

dense_cells <- function(x) {
  at <- which(x != 0 | is.na(x))
  list(
    i = as.integer((at - 1) %% nrow(x) + 1), j = as.integer((at - 1) %/% nrow(x) + 1),
    x = as.double(x[at])
  )
}

#' @param from `"rows"` or `"columns"`: which of them the transitions leave.
#' @noRd
square_entries <- function(grid, from = "rows") {
  if (min(grid$dim) == 0) abort_matrix("The matrix is empty.")
  sides <- list(
    list(at = grid$i, names = grid$row_names, size = grid$dim[1]),
    list(at = grid$j, names = grid$column_names, size = grid$dim[2])
  )
  if (from == "columns") sides <- rev(sides)
  matched <- match_sides(sides[[1]], sides[[2]], from)
  entries <- list(
    from = sides[[1]]$at, to = matched$targets[sides[[2]]$at], value = grid$value,
    size = sides[[2]]$size, labels = matched$labels
  )
  # A column with no row is a row left blank.
  rowless <- setdiff(seq_len(entries$size), seq_len(sides[[1]]$size))
  entries[1:3] <- Map(c, entries[1:3], list(rowless, rowless, rep(NA_real_, length(rowless))))
  check_entry_values(entries, grid$blanks_are_zero)
}

# The states are the sources in their order, and then the other targets.
match_sides <- function(sources, targets, from) {
  for (names in list(sources$names, targets$names)) check_labels(names)
  if (is.null(sources$names) || is.null(targets$names)) {
    if (sources$size != targets$size) {
      abort_matrix(
        sprintf(
          "The matrix must be square, but its sides are %d and %d.", sources$size, targets$size
        ),
        "Label both its rows and its columns if the absorbing states have only a column."
      )
    }
    return(list(labels = sources$names %||% targets$names, targets = seq_len(targets$size)))
  }
  unmatched <- setdiff(sources$names, targets$names)
  if (length(unmatched) > 0) {
    abort_matrix(
      sprintf(
        "%s is among the %s but not the %s.", names_text(unmatched[1]), from,
        setdiff(c("rows", "columns"), from)
      ),
      c(
        suggest_name(label_text(unmatched[1]), label_text(setdiff(targets$names, sources$names))),
        if (sources$size > targets$size) transpose_hint(from)
      )
    )
  }
  labels <- union(sources$names, targets$names)
  list(labels = labels, targets = match(targets$names, labels))
}

transpose_hint <- function(from) {
  other <- setdiff(c("rows", "columns"), from)
  sprintf("If transitions lead from the %s, use `from = \"%s\"`.", other, other)
}

check_labels <- function(labels) {
  if (anyNA(labels) || (is.character(labels) && !all(nzchar(labels)))) {
    abort_matrix("A label is empty or NA.")
  }
  if (anyDuplicated(labels)) {
    abort_matrix(sprintf("The label %s is used twice.", names_text(labels[anyDuplicated(labels)])))
  }
}

entry_text <- function(entries, at) {
  labels <- entries$labels %||% seq_len(entries$size)
  sprintf(
    "The entry from `%s` to `%s` is %s", labels[entries$from[at]], labels[entries$to[at]],
    number_text(entries$value[at])
  )
}

# Afterwards only the diagonal can be blank.
check_entry_values <- function(entries, blanks_are_zero) {
  blank <- is.na(entries$value) & !is.nan(entries$value)
  stray <- blank & entries$from != entries$to
  bad <- which(!(blank | is.finite(entries$value)) | (stray & !blanks_are_zero))
  if (length(bad) > 0) {
    abort_matrix(
      paste0(entry_text(entries, bad[1]), "."),
      "Entries must be finite. Use 0 where there is no transition."
    )
  }
  entries[1:3] <- lapply(entries[1:3], `[`, !stray)
  entries
}

edge_columns <- function(x) {
  names <- tolower(trimws(sub("^X\\.U\\.FEFF\\.|^\u00ef\\.\\.|^\ufeff", "", colnames(x))))
  c(which(names %in% c("from", "source"))[1], which(names %in% c("to", "target"))[1])
}

is_edge_table <- function(x) (is.data.frame(x) || is.matrix(x)) && !anyNA(edge_columns(x))

#' @param table A data frame whose first two columns are the ends of edges.
#' @return A list: the `labels` of the ends, and the positions `from` and `to` among them.
#' @noRd
read_ends <- function(table, name) {
  ends <- lapply(
    table[1:2], function(column) if (is.numeric(column)) column else trim_cells(column)
  )
  gaps <- which(is_blank(ends[[1]]) | is_blank(ends[[2]]))
  if (length(gaps) > 0) {
    abort_matrix(sprintf("Row %s of `%s` has an empty or NA end.", rownames(table)[gaps[1]], name))
  }
  if (is.numeric(ends[[1]]) && is.numeric(ends[[2]])) {
    labels <- sort(unique(unlist(ends, use.names = FALSE)))
  } else {
    ends <- lapply(ends, label_text)
    labels <- unique(unlist(ends, use.names = FALSE))
  }
  list(labels = labels, from = match(ends[[1]], labels), to = match(ends[[2]], labels))
}

label_text <- function(labels) if (is.numeric(labels)) sprintf("%.15g", labels) else labels

read_transition_table <- function(x, reading) {
  ends <- edge_columns(x)
  x <- drop_blank_rows(as.data.frame(x))
  if (nrow(x) == 0) abort_matrix("The table has no transitions.")
  if (reading$from == "columns") abort_argument("from", "\"rows\" for a from/to table", "columns")
  column <- value_column(x[-ends], reading$time)
  values <- sheet_numbers(x[[column]], column, rownames(x))
  edges <- read_ends(x[ends], "x")
  size <- length(edges$labels)
  entries <- list(
    from = edges$from, to = edges$to, value = values, size = size, labels = edges$labels
  )
  bad <- which(!is.finite(values) | (values < 0 & edges$from != edges$to))
  if (length(bad) > 0) {
    abort_matrix(
      paste0(entry_text(entries, bad[1]), "."), "Entries must be finite, and zero or more."
    )
  }

  pairs <- distinct_rows(entries[c("from", "to")])
  unlisted <- setdiff(seq_len(size), edges$from[edges$from == edges$to])
  entries[1:3] <- list(
    c(pairs$rows$from, unlisted), c(pairs$rows$to, unlisted),
    c(rowsum(values, pairs$id), rep(NA, length(unlisted)))
  )
  entries
}

value_column <- function(others, time) {
  names <- names(Filter(function(column) !all(is_blank(column)), others))
  is_probability <- grepl("^(p|prob|probs|probability|probabilities)$", names, ignore.case = TRUE)
  is_rate <- grepl("^(rates?|intensity|hazard)$", names, ignore.case = TRUE)
  wanted <- if (time == "discrete") is_probability else is_rate
  if (sum(wanted) == 1) {
    return(names[wanted])
  }
  if (any(is_probability | is_rate) && !any(wanted)) {
    abort_matrix(
      sprintf(
        "The table has the column %s, but `time` is \"%s\".",
        names_text(names[is_probability | is_rate][1]), time
      ),
      "Rates need `time = \"continuous\"`, and probabilities `time = \"discrete\"`.",
      "matrix_ambiguous"
    )
  }
  if (length(names) != 1) {
    abort_matrix("Besides `from` and `to`, the table needs one column called `rate` or `prob`.")
  }
  names
}
