# A program is a list of nodes for the core to evaluate. While one is built, an integer is a node,
# a double or character vector is a constant, and a list is a vector that holds some nodes.

lookup_ops <- c("element", "interval", "member")

#' @param inputs A number: how many cells of a row the program may read.
#' @noRd
new_builder <- function(inputs) {
  nodes <- list()
  tables <- list()
  known <- new.env(hash = TRUE, parent = emptyenv())

  # A node that exists already is shared.
  add <- function(op, arguments = integer(), value = 0) {
    key <- paste(op, paste(arguments, collapse = " "), sprintf("%a", as.double(value)))
    if (is.null(known[[key]])) {
      nodes[[length(nodes) + 1L]] <<- list(op, c(arguments, 0L, 0L, 0L)[1:3], as.double(value))
      assign(key, length(nodes), envir = known)
    }
    known[[key]]
  }
  as_node <- function(x) if (is.integer(x)) as.vector(x) else add("constant", value = x)

  list(
    input = function(column) add("input", value = column),
    node = function(op, ...) add(op, vapply(list(...), as_node, 0L)),
    # No two draws are the same. The core has no such node, so the caller must replace it.
    draw = function(family, parameters) {
      add(family, vapply(parameters, as_node, 0L), length(nodes))
    },
    lookup = function(op, table, x) {
      table <- as.double(table)
      number <- Position(function(other) identical(other, table, num.eq = FALSE), tables)
      if (is.na(number)) {
        number <- length(tables) + 1L
        tables[[number]] <<- table
      }
      add(op, as_node(x), number)
    },
    finish = function(outputs) {
      outputs <- vapply(outputs, as_node, 0L, USE.NAMES = FALSE)
      list(
        inputs = inputs,
        op = vapply(nodes, `[[`, "", 1),
        arguments = vapply(nodes, `[[`, integer(3), 2),
        value = vapply(nodes, `[[`, 0, 3),
        tables = tables,
        outputs = outputs
      )
    }
  )
}

#' What names mean in a set of expressions that share one program.
#' @param columns A character vector, the names of the inputs.
#' @param model A model whose parameters and definitions are visible, or `NULL`.
#' @param levels A named list with the labels of the columns that hold codes.
#' @noRd
new_scope <- function(columns, model = NULL, levels = NULL, inputs = length(columns)) {
  builder <- new_builder(inputs)
  list(
    builder = builder,
    columns = columns,
    read_column = builder$input,
    levels = levels,
    all_levels_known = TRUE,
    params = model$params,
    definitions = model$definitions,
    has_period = !is.null(model[["period"]]),
    locals = list(),
    defined = new.env(parent = emptyenv())
  )
}

#' @param formulas A list of frozen formulas, one for each output.
#' @noRd
compile_formulas <- function(formulas, scope) {
  scope$builder$finish(lapply(formulas, translate_number, scope))
}

#' @param formula A frozen formula.
#' @param columns A list of numeric vectors, the inputs of `scope`.
#' @return A numeric vector with the formula's value in each row.
#' @noRd
evaluate_formula <- function(formula, columns, scope = new_scope(names(columns))) {
  program <- compile_formulas(list(formula), scope)
  check_core(core_evaluate(program, do.call(rbind, lapply(unname(columns), as.double))))
}
