#' Reads the `start` argument
#' @param start One state or a data frame of states with a `prob` column.
#' @param live A flag: must every state be live?
#' @return A list: `states`, an integer matrix with a state in each column, and their `prob`.
#' @noRd
read_start <- function(start, model, live = TRUE) {
  table <- if (is.data.frame(start)) start else start_as_row(start, model)
  prob <- read_start_prob(table)
  # A fit's own table, with its `se` column, is a valid start.
  check_start_names(names(table)[!names(table) %in% c("prob", "se")], model)
  counts <- Map(
    read_start_column, table[prob > 0, model$columns, drop = FALSE], model$columns, model$upper
  )
  states <- do.call(rbind, unname(counts))
  absorbed <- if (live) which(check_core(core_absorbed(model, states), model))
  if (length(absorbed) > 0) {
    abort_qsd(
      "start",
      sprintf("`start` is already absorbed at %s.", model_state_text(states[, absorbed[1]], model)),
      "Start from a state in which the process is alive."
    )
  }
  prob <- prob[prob > 0] / max(prob)
  list(states = states, prob = prob / sum(prob))
}

start_as_row <- function(start, model) {
  if (is.matrix(start) && nrow(start) == 1) start <- rlang::set_names(c(start), colnames(start))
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

read_start_column <- function(values, name, upper) {
  usable <- if (is.numeric(values)) is_whole(values) & values >= 0 & values <= upper else FALSE
  if (!all(usable)) {
    abort_qsd("start", sprintf(
      "In `start`, `%s` must be a whole number from 0 to %s, not %s.",
      name, count_text(upper), value_text(values[!usable][1])
    ))
  }
  as.integer(values)
}

#' @param cells An integer vector: one state as the core holds it.
#' @noRd
model_state_text <- function(cells, model) {
  state_text(rlang::set_names(cells[seq_along(model$columns)], model$columns))
}
