# What a caller can say about a table, and what the readers say back.

#' @param name A string, the argument that holds the table.
#' @param holds `"rates"`, `"probabilities"` or `"edges"`.
#' @param columns,header,dec,lookalikes The arguments of `model_matrix()` and `model_network()`.
#' @param weights The argument of `model_network()`.
#' @return A list of the same, which the readers call `how`.
#' @noRd
reading_options <- function(name, holds, columns, header, dec, lookalikes, weights = NULL) {
  one_of <- function(x, name, choices) {
    if (!is.null(x) && !(rlang::is_string(x) && x %in% choices)) {
      abort_argument(name, paste(dQuote(choices, FALSE), collapse = " or "), x)
    }
    x
  }
  list(
    name = name, holds = holds, weights = check_edge_weights(weights),
    columns = if (!is.null(columns)) check_columns(columns, if (holds == "edges") 2 else 2:3),
    header = if (!is.null(header)) check_flag(header, "header"),
    dec = one_of(dec, "dec", c(".", ",")),
    lookalikes = one_of(lookalikes, "lookalikes", c("same", "distinct"))
  )
}

check_columns <- function(columns, lengths) {
  usable <- mode(columns) %in% c("character", "numeric") && !is.object(columns) &&
    length(columns) %in% lengths
  if (!usable || anyNA(columns) || anyDuplicated(columns)) {
    count <- paste(lengths, collapse = " or ")
    abort_argument("columns", sprintf("the names or positions of %s columns", count), columns)
  }
  if (is.character(columns)) columns[] <- trim_cells(columns)
  in_role_order(columns)
}

# `c(to = "a", from = "b")` means what it says, whatever its order.
in_role_order <- function(columns) {
  if (is.null(names(columns))) {
    return(as.vector(columns))
  }
  roles <- unname(c(from = 1, to = 2, rate = 3, prob = 3, value = 3)[names(columns)])
  if (!setequal(roles, seq_along(columns))) {
    abort_argument("columns", "unnamed, or named `from`, `to` and `rate` or `prob`", columns)
  }
  unname(columns[order(roles)])
}

#' @param weights The argument of `model_network()`.
#' @return `NULL`, a flag, a string or a bare numeric vector.
#' @noRd
check_edge_weights <- function(weights) {
  if (is.null(weights) || rlang::is_bool(weights)) {
    return(weights)
  }
  if (rlang::is_string(weights)) {
    return(trim_cells(weights))
  }
  if (!is.numeric(weights) || sum(dim(weights) > 1) > 1) {
    abort_argument(
      "weights", "a column's name or position, a number for each edge, TRUE or FALSE", weights,
      if (is.null(dim(weights))) {
        "For numbers that are written as text, give the name of their column."
      } else {
        "Give a matrix of weights as `graph`, with `weights = TRUE`."
      }
    )
  }
  bare_numbers(weights)
}

bare_numbers <- function(x) as.double(if (inherits(x, "integer64")) integer64_text(x) else x)

uses_weights <- function(how) !is.null(how$weights) && !isFALSE(how$weights)

# Only a list has columns to name, or edges in an order.
weights_need_list <- function(how) is.character(how$weights) || is.numeric(how$weights)

abort_matrix <- function(message, hint = NULL, cause = "matrix") abort_qsd(cause, message, hint)

#' Refuses a table that could mean two things
#' @param subject,one,other Strings that complete "... could be ..., or ...".
#' @noRd
abort_two_meanings <- function(subject, one, other, hint, cause = NULL) {
  message <- sprintf("%s could be %s, or %s.", subject, one, other)
  abort_qsd(c(cause, "matrix_ambiguous", "matrix"), message, hint)
}

#' @return A list: the `value` of `code`, and the `notes` that it gave, for a model to print.
#' @noRd
with_notes <- function(code) {
  notes <- character()
  value <- withCallingHandlers(
    code,
    qsdsmc_message = function(message) notes <<- c(notes, message$note)
  )
  list(value = value, notes = notes)
}

#' @param reading A model's field of that name, which models of format 1 lack.
#' @noRd
describe_reading <- function(reading) {
  c(sprintf("Read as: %s", reading$form), sprintf("Note: %s", reading$notes))
}
