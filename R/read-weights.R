# Finds the weights of a graph's edges, as `weights` asks, in each form of graph.

#' @param describe A function from an edge's position to the start of a sentence about it.
#' @noRd
check_weight_values <- function(values, describe) {
  bad <- which(!is.finite(values) | values < 0)[1]
  if (!is.na(bad)) {
    value <- values[bad]
    fault <- if (is.na(value)) {
      "a missing weight"
    } else {
      paste(if (value < 0) "a negative weight," else "an infinite weight,", number_text(value))
    }
    abort_qsd(
      c("weights", "graph"), sprintf("%s has %s.", describe(bad), fault),
      "A weight is a finite number, zero or more. Use 0 for no edge."
    )
  }
  values
}

check_weight_count <- function(weights, edges, hint = NULL) {
  if (length(weights) != edges) {
    abort_qsd(c("weights", "argument"), sprintf(
      "`weights` has %s, but `graph` has %s.",
      counted(length(weights), "value"), counted(edges, "edge")
    ), hint)
  }
  weights
}

#' @param hint A character vector: how to use the weights, and how to ignore them.
#' @noRd
check_unweighted <- function(weights, hint) {
  other <- which(!weights %in% 1)
  if (length(other) > 0) {
    abort_qsd("graph", sprintf(
      "`graph` has an edge of weight %s, but `weights` is not given.",
      cell_text(unlist(weights[other[1]])[1])[1]
    ), hint)
  }
}

use_or_ignore_hint <- function(name) {
  sprintf(
    "To use the weights, add `weights = %s`. To ignore them, add `weights = FALSE`.",
    if (nzchar(name)) encodeString(cell_text(name), quote = "\"") else "TRUE"
  )
}

#' @param what `"column"` or `"edge attribute"`.
#' @param names A character vector: those that `graph` has.
#' @return The position among `names` of the one that `weights`, a string or `TRUE`, means.
#' @noRd
find_weight_name <- function(weights, names, what) {
  at <- if (isTRUE(weights)) {
    which(is_weight_name(name_keys(names)))
  } else {
    union(which(names == weights), stats::na.omit(match_columns(weights, names)))
  }
  if (length(at) == 1) {
    return(at)
  }
  has <- if (any(nzchar(names))) sprintf("It has %s.", cells_text(names[nzchar(names)]))
  fault <- if (length(at) > 1) {
    sprintf("more than one %s that could hold the weights: %s", what, cells_text(names[at]))
  } else {
    paste("no", what, if (isTRUE(weights)) "named like a weight" else cells_text(weights))
  }
  abort_qsd(c("weights", "argument"), sprintf("`graph` has %s.", fault), c(
    if (length(at) == 0) has,
    if (is.character(weights) && length(at) == 0) suggest_name(weights, names),
    sprintf("Give `weights` the name%s of one.", if (what == "column") " or position" else "")
  ))
}

#' @return The position of the column that holds the weights, or `NULL` if none is to.
#' @noRd
find_weight_column <- function(sheet, how) {
  weights <- how$weights
  if (!uses_weights(how)) {
    return(NULL)
  }
  if (is.numeric(weights)) {
    return(if (length(weights) == 1) weight_position(sheet, weights))
  }
  filled <- filled_columns(sheet)
  if (all(isTRUE(weights), !has_header(sheet), length(filled) == 3)) {
    return(utils::tail(setdiff(filled, if (is.numeric(how$columns)) how$columns), 1))
  }
  find_weight_name(weights, sheet$names %||% character(length(sheet$columns)), "column")
}

# One number is a position, unless it can only be the weight of a lone edge.
weight_position <- function(sheet, number) {
  width <- length(sheet$columns)
  if (number %in% seq_len(width) && width > 2) {
    return(number)
  }
  if (length(sheet$rows) != 1) {
    abort_qsd(
      c("weights", "argument"),
      sprintf(
        "`weights` is %s, but `graph` has no column of weights there: it has %s.",
        number_text(number), counted(width, "column")
      ),
      "Give a column, or a number for each edge. To scale all edges alike, change `beta`."
    )
  }
}

#' @param sheet A sheet whose rows are all edges.
#' @param column A result of `find_weight_column()`.
#' @param all_rows The sheet's `rows` before any were skipped.
#' @return A list: each row's weight in `values`, and their `source` in words.
#' @noRd
list_weights <- function(sheet, column, all_rows, how) {
  values <- if (!is.null(column)) {
    read_numbers(sheet, column, how)[[1]]
  } else if (!is_file(sheet) && length(how$weights) == length(all_rows)) {
    how$weights[if (length(all_rows) > length(sheet$rows)) match(sheet$rows, all_rows) else TRUE]
  } else {
    check_weight_count(how$weights, length(sheet$rows))
  }
  source <- if (!is.null(column)) sub("^`", "column `", columns_text(sheet, column))
  list(
    values = check_weight_values(values, function(row) quoted_row_text(sheet, row, how)),
    source = source %||% "`weights`"
  )
}

#' Reads the columns that are named like weights, where no weights are to be used
#' @return A flag for each row. table() lists every pair, with a count of zero for those not linked.
#' @noRd
present_edges <- function(sheet, columns, how) {
  is_present <- rep(TRUE, length(sheet$rows))
  for (column in columns) {
    cells <- sheet$columns[[column]]
    values <- if (any(is_word(cells))) cells else read_numbers(sheet, column, how)[[1]]
    if (is.null(how$weights)) {
      check_unweighted(values[!values %in% 0], use_or_ignore_hint(sheet$names[column]))
    }
    reason <- sprintf("no edge, since %s is 0", columns_text(sheet, column))
    report_dropped(sheet, which(values %in% 0), reason)
    is_present <- is_present & !values %in% 0
  }
  is_present
}

#' @param entries Entries (see read-square.R), none of which is zero or blank.
#' @return As `list_weights()`, or `NULL` if no weights are to be used.
#' @noRd
matrix_weights <- function(entries, how) {
  is_loop <- entries$from == entries$to
  if (is.null(how$weights)) check_unweighted(entries$value[!is_loop], use_or_ignore_hint(""))
  if (isFALSE(how$weights) && any(entries$value[!is_loop] != 1)) {
    inform_qsd("dropped", "Weights not used: each entry that is not 0 is an edge.")
  }
  if (uses_weights(how)) {
    values <- check_weight_values(replace(entries$value, is_loop, 1), function(at) {
      labels <- entries$labels %||% seq_len(entries$size)
      paste("The edge", edge_text(labels, entries$from[at], entries$to[at]))
    })
    list(values = values, source = "the matrix's entries")
  }
}

edge_text <- function(labels, from, to) {
  sprintf("from %s to %s", cells_text(labels[from]), cells_text(labels[to]))
}

#' @param attributes A named list, an igraph object's edge attributes.
#' @param edges A list with the edges' `from` and `to`, and the nodes' `labels`.
#' @return As `list_weights()`, with the names of the attributes `used`. If no weights are to be
#'   used, it has no `source`, and the values are 0 or 1.
#' @noRd
igraph_weights <- function(attributes, edges, how) {
  names <- as_utf8(rlang::names2(attributes))
  count <- length(edges$from)
  if (!uses_weights(how)) {
    used <- which(is_weight_name(name_keys(names)))
    for (at in if (is.null(how$weights)) used) {
      check_unweighted(attributes[[at]], use_or_ignore_hint(names[at]))
    }
    is_absent <- Reduce(`|`, lapply(attributes[used], `%in%`, 0), logical(count))
    return(list(values = as.double(!is_absent), used = if (is.null(how$weights)) used))
  }
  used <- if (!is.numeric(how$weights)) find_weight_name(how$weights, names, "edge attribute")
  values <- if (is.null(used)) {
    check_weight_count(how$weights, count, "Give an edge attribute's name, or a number for each.")
  } else {
    sheet <- typed_sheet(list(plain_column(attributes[[used]])), names[used], count, NULL)
    check_plain_columns(sheet, 1, how)
    read_numbers(sheet, 1, how)[[1]]
  }
  describe <- function(at) paste("The edge", edge_text(edges$labels, edges$from[at], edges$to[at]))
  list(
    values = check_weight_values(values, describe), used = used,
    source = if (is.null(used)) "`weights`" else paste("edge attribute", cells_text(names[used]))
  )
}
