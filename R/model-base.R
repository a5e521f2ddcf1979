# What all models have in common.

# Results put these columns beside the state's, and allocations have `.weight`.
reserved_names <- c("prob", "se", "sim", "time", "absorbed", ".weight")

#' @param kind A string, by which src/process.cpp picks the engine.
#' @param title A string for printing.
#' @param time `"continuous"` or `"discrete"`.
#' @param columns A character vector, the state columns.
#' @param params A named list of numeric vectors.
#' @param upper A numeric vector, the highest value that each column can start from.
#' @param ... What the kind needs besides.
#' @param optional A named list of more parts, which are left out where they are `NULL`.
#' @noRd
new_model <- function(kind, title, time, columns, params, ..., upper = .Machine$integer.max,
                      optional = list()) {
  sealed(structure(
    c(
      list(
        format_version = format_version, kind = kind, title = title, time = time,
        columns = columns, params = params, upper = rep_len(upper, length(columns)), ...
      ),
      Filter(Negate(is.null), optional)
    ),
    class = c(paste0("qsd_model_", kind), "qsd_model")
  ))
}

check_column_names <- function(names, what) {
  taken <- intersect(names, reserved_names)
  if (length(taken) > 0) {
    abort_qsd(
      "reserved_name", sprintf("%s cannot be called %s.", what, names_text(taken)),
      sprintf("Results use the names %s. Choose another.", names_text(reserved_names))
    )
  }
  names
}

#' The lines that say how a kind of model moves.
#' @noRd
describe_dynamics <- function(model) UseMethod("describe_dynamics")

#' @return A string that completes "Absorbed when".
#' @noRd
absorption_rule <- function(model) UseMethod("absorption_rule")

absorption_line <- function(model) paste("Absorbed when:", absorption_rule(model))

#' @export
format.qsd_model <- function(x, ...) {
  params <- shown_params(x)
  c(
    sprintf("<qsd_model> %s, in %s time", x$title, x$time),
    paste("State:", if (length(x$columns) > 0) list_text(x$columns, 20) else "as in `start`"),
    if (!is.null(x[["real"]])) paste("Real:", list_text(x$real, 20)),
    describe_dynamics(x),
    index_lines(x[["index"]]),
    if (!is.null(x[["period"]])) paste("Period:", number_text(x$period, 7)),
    if (length(params) > 0) {
      paste(
        "Parameters:", list_text(paste(names(params), "=", vapply(params, vector_text, "")), 20)
      )
    }
  )
}

#' @rdname summary.qsd_model
#' @export
print.qsd_model <- function(x, ...) print_lines(x, ...)
