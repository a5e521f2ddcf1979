# The core holds a state as integer cells. For most models the cells are the columns. A model with
# `states` has one cell, the position of the state among those labels. For real columns, see
# model-reals.R.

#' @param cells A list with an integer vector for each of a state's `shown_cell_count()` cells.
#' @return A named list: the model's columns as users see them.
#' @noRd
decode_states <- function(cells, model) {
  columns <- rlang::set_names(cells[seq_along(model$columns)], model$columns)
  if (has_reals(model)) {
    values <- real_values(do.call(rbind, cells), model)
    columns[model$coding$reals] <- lapply(model$coding$reals, function(i) values[i, ])
  }
  if (!is.null(model$states)) columns[[1]] <- model$states[columns[[1]]]
  columns
}

# The first cells of a state, from which its columns can be read.
shown_cell_count <- function(model) model[["coding"]]$width %||% length(model$columns)

#' @param table A data frame of states as users see them.
#' @return A list of the cells that expressions read, with real columns as they are.
#' @noRd
encode_states <- function(table, model) {
  if (is.null(model$states)) as.list(table) else list(match(table[[1]], model$states))
}

#' @param cells An integer vector: one state as the core holds it.
#' @noRd
model_state_text <- function(cells, model) state_text(decode_states(as.list(cells), model))

#' A scope in which expressions see a model's columns, parameters and definitions.
#' @param more A character vector: the names of inputs that follow the columns.
#' @param reads_cells A flag: are the inputs a state's cells, and not what `encode_states()` gives?
#' @noRd
model_scope <- function(model, more = NULL, reads_cells = is.null(more)) {
  if (has_reals(model) && reads_cells) {
    return(cell_scope(model))
  }
  scope <- new_scope(c(model$columns, more), model)
  numbers <- if (!is.null(model$states)) label_numbers(model$states)
  builder <- scope$builder
  by_state <- function(table) builder$lookup("element", table, builder$input(1))
  # Delayed, because a table that is not read should not be copied into the program.
  define <- function(name, table) {
    delayedAssign(name, by_state(table), assign.env = scope$defined)
  }
  tables <- abilities(model)$tables
  Map(define, names(tables), tables)
  if (!is.null(numbers)) {
    scope$read_column <- function(column) {
      if (column == 1) by_state(numbers) else builder$input(column)
    }
  } else if (!is.null(model$states)) {
    scope$levels <- rlang::set_names(list(model$states), model$columns)
  }
  scope
}

#' @param values A list of what `model_scope()` read for each column.
#' @noRd
decode_observed <- function(values, model) {
  if (has_reals(model)) {
    counts <- setdiff(model$columns, real_columns(model))
    return(list2DF(replace(values, counts, lapply(values[counts], as.integer))))
  }
  numbers <- if (!is.null(model$states)) label_numbers(model$states)
  if (!is.null(numbers)) values <- list(match(values[[1]], numbers))
  list2DF(decode_states(lapply(values, as.integer), model))
}
