# Matches up the rows and columns of a square table.
#
# A grid is a list: `i`, `j` and `value` for each entry that is not zero, with NA for a blank; its
# `dim`; its `row_names` and `column_names`, or NULL; and for a sheet, its `labelling` in words.
# Entries are a grid whose rows and columns are matched up: `from`, `to`, `value`, the number of
# states `size`, and their `labels` or NULL.

#' @param x A base matrix or a Matrix.
#' @param how A result of `reading_options()`.
#' @noRd
matrix_grid <- function(x, how) {
  is_dense <- is.matrix(x) && (is.numeric(x) || is.logical(x))
  if (!is_dense && !(isS4(x) && inherits(x, "Matrix"))) {
    abort_argument(how$name, "a matrix of numbers, a data frame or the path of a file", x)
  }
  # Before any conversion, which takes memory for each state.
  check_limit(max(dim(x)), if (how$holds == "edges") "nodes" else "matrix_states")
  if (is_dense) {
    if (inherits(x, "integer64")) x <- array(as.double(integer64_text(x)), dim(x), dimnames(x))
    cells <- dense_cells(x)
  } else {
    for (class in c("dMatrix", "generalMatrix", "CsparseMatrix")) x <- methods::as(x, class)
    cells <- Matrix::mat2triplet(x)
    cells <- lapply(cells, `[`, is.na(cells$x) | cells$x != 0)
  }
  list(
    i = cells$i, j = cells$j, value = cells$x, dim = dim(x),
    row_names = declared_labels(rownames(x)), column_names = declared_labels(colnames(x)),
    blanks_are_zero = FALSE
  )
}

# Dimnames and vertex names are kept as they are, but for their encoding.
declared_labels <- function(labels) {
  if (is.numeric(labels) && !inherits(labels, "integer64")) {
    check_exact_labels(labels)
    return(labels)
  }
  if (is.character(labels)) as_utf8(labels) else plain_column(labels)
}

dense_cells <- function(x) {
  at <- which(if (anyNA(x)) x != 0 | is.na(x) else x != 0)
  before <- (at - 1L) %/% nrow(x)
  list(i = as.integer(at - before * nrow(x)), j = as.integer(before + 1L), x = as.double(x[at]))
}

#' @param from `"rows"` or `"columns"`: which of them the transitions leave.
#' @noRd
square_entries <- function(grid, from, how) {
  if (min(grid$dim) == 0) abort_matrix("The matrix is empty.")
  sides <- list(
    list(at = grid$i, names = grid$row_names, size = grid$dim[1]),
    list(at = grid$j, names = grid$column_names, size = grid$dim[2])
  )
  if (from == "columns") sides <- rev(sides)
  matched <- match_sides(sides[[1]], sides[[2]], from, how)
  entries <- list(
    from = sides[[1]]$at, to = matched$targets[sides[[2]]$at], value = grid$value,
    size = sides[[2]]$size, labels = matched$labels
  )
  # A column with no row is a row left blank.
  rowless <- setdiff(seq_len(entries$size), seq_len(sides[[1]]$size))
  if (length(rowless) > 0) {
    entries[1:3] <- Map(c, entries[1:3], list(rowless, rowless, rep(NA_real_, length(rowless))))
  }
  check_entry_values(entries, grid$blanks_are_zero)
}

# The states are the sources in their order, and then the other targets.
match_sides <- function(sources, targets, from, how) {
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
  targets$names <- respell(targets$names, sources$names, how)
  unmatched <- setdiff(sources$names, targets$names)
  if (length(unmatched) > 0) abort_unmatched(unmatched[1], sources, targets, from, how)
  labels <- union(sources$names, targets$names)
  list(labels = labels, targets = match(targets$names, labels))
}

# Gives the labels of one side the spelling that they have on the other.
respell <- function(labels, others, how) {
  spare <- which(!labels %in% others)
  wanted <- others[!others %in% labels]
  if (length(spare) == 0 || length(wanted) == 0) {
    return(labels)
  }
  find <- function(keys) match(keys(label_text(wanted)), keys(label_text(labels[spare])))
  at <- find(function(text) keys_for(text, how))
  # One row with no column may be a state that is never entered, but not every row.
  if (anyNA(at) && length(wanted) > max(1, length(others) / 2) && is.null(how$lookalikes)) {
    at <- find(lookalike_keys)
  }
  found <- !is.na(at) & !duplicated(at)
  if (any(found)) {
    inform_qsd("reinterpreted", sprintf(
      "Read %s as %s.", cells_text(labels[spare[at[found]]]), cells_text(wanted[found])
    ))
    if (is.character(labels)) wanted <- label_text(wanted)
    labels[spare[at[found]]] <- wanted[found]
  }
  labels
}

abort_unmatched <- function(label, sources, targets, from, how) {
  spare <- label_text(setdiff(targets$names, sources$names))
  is_total <- is_total_name(label)
  abort_matrix(
    sprintf(
      "%s is among the %s but not the %s.", cells_text(label), from,
      setdiff(c("rows", "columns"), from)
    ),
    c(
      if (is_total) "If it is a total, remove it.",
      suggest_name(cell_text(label), cell_text(spare)),
      if (lookalike_keys(label_text(label)) %in% lookalike_keys(spare)) {
        "If they are one label, correct it or use `lookalikes = \"same\"`."
      },
      if (sources$size > targets$size && how$holds != "edges" && !is_total) transpose_hint(from)
    ),
    c(if (is_total) "total", "matrix")
  )
}

transpose_hint <- function(from) {
  other <- setdiff(c("rows", "columns"), from)
  sprintf("If transitions lead from the %s, use `from = \"%s\"`.", other, other)
}

entry_text <- function(entries, at) {
  labels <- entries$labels %||% seq_len(entries$size)
  sprintf(
    "The entry from `%s` to `%s` is %s", cell_text(labels[entries$from[at]]),
    cell_text(labels[entries$to[at]]), number_text(entries$value[at])
  )
}

# Afterwards only the diagonal can be blank.
check_entry_values <- function(entries, blanks_are_zero) {
  if (is.finite(sum(entries$value))) {
    return(entries)
  }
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
