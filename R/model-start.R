#' Fixes the state columns of a model whose state depends on `start`.
#' @noRd
bind_start <- function(model, start) UseMethod("bind_start")

#' @export
bind_start.qsd_model <- function(model, start) model # nolint: object_name.

# NULL for a bare value.
start_names <- function(start) {
  if (inherits(start, "qsd_fit")) start <- start$distribution
  names <- if (is.matrix(start)) colnames(start) else names(start)
  if (is.data.frame(start)) names <- names[!names %in% c("prob", "se")]
  if (length(names) > 0 && all(nzchar(names))) names
}

#' Reads the `start` argument
#' @param start One state, a data frame of states with a `prob` column, or a fit.
#' @param model A result of `bind_start()`.
#' @param live A flag: must every state be live?
#' @return A list: `states`, an integer matrix with a state in each column, and their `prob`.
#' @noRd
read_start <- function(start, model, live = TRUE) {
  is_fit <- inherits(start, "qsd_fit")
  start <- if (is_fit) fit_as_start(start, model) else start_distribution(model, start)
  absorbed <- if (live) which(check_core(core_absorbed(model, start$states), model))
  if (length(absorbed) > 0) {
    abort_qsd(
      "start",
      sprintf(
        "`start` is already absorbed at %s.", model_state_text(start$states[, absorbed[1]], model)
      ),
      "Start from a state in which the process is alive."
    )
  }
  start
}

# As `start_distribution()`. A fit knows which of its parts to give.
fit_as_start <- function(fit, model) UseMethod("fit_as_start")

start_distribution <- function(model, start) UseMethod("start_distribution")

#' @export
start_distribution.qsd_model <- function(model, start) { # nolint: object_name.
  table <- if (is.data.frame(start)) as.data.frame(start) else start_as_row(start, model)
  prob <- read_start_prob(table)
  # A fit's own table, with its `se` column, is a valid start.
  check_start_names(names(table)[!names(table) %in% c("prob", "se")], model)
  prob <- prob / max(prob)
  prob <- prob / sum(prob)
  if (any(prob == 0)) table <- table[prob > 0, , drop = FALSE]
  list(states = start_cells(model, table[model$columns]), prob = prob[prob > 0])
}

#' @param table A data frame with the model's columns.
#' @return An integer matrix with a state in each column.
#' @noRd
start_cells <- function(model, table) UseMethod("start_cells")

#' @export
start_cells.qsd_model <- function(model, table) { # nolint: object_name.
  columns <- unname(as.list(table))
  if (has_reals(model)) {
    values <- Map(read_start_number, columns, model$columns, list(model))
    return(real_cells(do.call(rbind, values), model))
  }
  do.call(rbind, Map(read_start_column, columns, model$columns, model$lower %||% 0, model$upper))
}

start_as_row <- function(start, model) {
  if (is.matrix(start) && nrow(start) == 1) start <- rlang::set_names(c(start), colnames(start))
  if (rlang::is_vector(start)) {
    start <- expand_values(start, model, "start", function(value) isTRUE(value == 0))
  }
  if (!rlang::is_vector(start) || !identical(unique(lengths(start)), 1L)) {
    abort_argument("start", "one state or a data frame of states", start)
  }
  if (is.null(names(start)) && max(length(start), length(model$columns)) == 1) {
    names(start) <- model$columns
  }
  if (!rlang::is_named(start)) {
    abort_qsd("start", sprintf("`start` must name its values: %s.", names_text(model$columns)))
  }
  list2DF(as.list(start))
}

read_start_prob <- function(table) {
  prob <- table[["prob"]] %||% if (nrow(table) == 1) 1
  if (!is.numeric(prob) || !all(is.finite(prob) & prob >= 0) || !any(prob > 0)) {
    abort_qsd(
      "start", "A data frame given as `start` needs a `prob` column of probabilities.",
      "They must be finite, none negative and not all zero."
    )
  }
  prob
}

check_start_names <- function(given, model) {
  unknown <- setdiff(given, model$columns)
  if (length(unknown) > 0) {
    abort_qsd("start", sprintf("`start` has %s, which the model does not.", names_text(unknown)), c(
      suggest_name(unknown[1], model$columns),
      sprintf("The model's state is %s.", names_text(model$columns))
    ))
  }
  absent <- setdiff(model$columns, given)
  if (length(absent) > 0) {
    abort_qsd("start", sprintf("`start` has no value for %s.", names_text(absent)))
  }
  if (anyDuplicated(given)) {
    abort_qsd("start", sprintf("`start` names %s twice.", names_text(given[duplicated(given)][1])))
  }
}

read_start_column <- function(values, name, lower, upper) {
  usable <- if (is.numeric(values)) is_whole(values) & values >= lower & values <= upper else FALSE
  if (!all(usable)) {
    abort_qsd("start", sprintf(
      "In `start`, `%s` must be a whole number from %s to %s, not %s.",
      name, count_text(lower), count_text(upper), value_text(values[!usable][1])
    ))
  }
  as.integer(values)
}

read_start_number <- function(values, name, model) {
  if (!name %in% real_columns(model)) {
    return(as.double(read_start_column(values, name, model$lower %||% 0, .Machine$integer.max)))
  }
  usable <- if (is.numeric(values)) is.finite(values) else FALSE
  if (!all(usable)) {
    abort_qsd("start", sprintf(
      "In `start`, `%s` must be a finite number, not %s.", name, value_text(values[!usable][1])
    ))
  }
  as.double(values)
}
