# What the exact solver is asked, and how its states come back.

exact_limits <- list(
  most_states = 1e8, moves_per_state = 30, least_moves = 3e7, most_cells = 4e8,
  # Many outcomes of a step's draws can lead to one state, and each takes as long as a move.
  outcomes_per_move = 30,
  # Listing this much to learn whether a space is finite takes a moment.
  probe = list(states = 2.5e5, moves = 5e6, outcomes = Inf)
)

#' @param start A result of `read_start()`.
#' @param time A number.
#' @inheritParams qsd_exact
#' @return The list that src/exact.cpp reads.
#' @noRd
exact_request <- function(model, start, bounds, max_states, time = Inf) {
  max_states <- check_count(max_states, "max_states")
  if (max_states > exact_limits$most_states) {
    expected <- sprintf("at most %s", count_text(exact_limits$most_states))
    abort_argument("max_states", expected, max_states)
  }
  bounds <- read_bounds(bounds, model, start)
  capacity <- list(
    states = min(max_states, floor(exact_limits$most_cells / nrow(start$states))),
    moves = max(exact_limits$least_moves, exact_limits$moves_per_state * max_states)
  )
  capacity$outcomes <- exact_limits$outcomes_per_move * capacity$moves
  can <- abilities(model)
  finite <- can$is_finite || all(pmin(bounds, model$upper) < .Machine$integer.max)
  list(
    starts = start$states, probs = start$prob, bounds = bounds, time = time, capacity = capacity,
    whole = if (finite) capacity else Map(min, capacity, exact_limits$probe),
    has_draws = can$has_draws,
    # Elimination comes first up to the first cost, in multiplications, and last up to the second.
    work_per_move = 2e4, most_work = 3e11,
    # Of all the work, in rough nanoseconds.
    most_cost = Inf
  )
}

#' @return An integer vector with a bound for each column, the largest integer where there is none.
#' @noRd
read_bounds <- function(bounds, model, start) {
  all <- rlang::set_names(rep(.Machine$integer.max, length(model$columns)), model$columns)
  if (is.null(bounds)) {
    return(all)
  }
  if (!abilities(model)$has_counts) {
    abort_argument("bounds", "NULL for a model from a matrix, or with real columns", bounds)
  }
  if (rlang::is_vector(bounds)) bounds <- expand_values(bounds, model, "bounds", is.numeric)
  bounds <- check_bound_names(check_bound_values(bounds), model)
  all[names(bounds)] <- as.integer(pmin(bounds, .Machine$integer.max))
  outside <- which(colSums(start$states[seq_along(all), , drop = FALSE] > all) > 0)
  if (length(outside) > 0) {
    state <- model_state_text(start$states[, outside[1]], model)
    abort_qsd("start", sprintf("`start` lies outside `bounds` at %s.", state), "Raise `bounds`.")
  }
  all
}

check_bound_values <- function(bounds) {
  if (is.list(bounds) && all(lengths(bounds) == 1)) bounds <- unlist(bounds)
  if (!is.numeric(bounds) || anyNA(bounds) || any(bounds < 0 | bounds != round(bounds))) {
    abort_argument("bounds", "whole numbers, zero or more, such as `c(I = 45, R = 70)`", bounds)
  }
  bounds
}

check_bound_names <- function(bounds, model) {
  if (is.null(names(bounds)) && length(bounds) == 1 && length(model$columns) == 1) {
    names(bounds) <- model$columns
  }
  check_names(bounds, "bounds", sprintf("c(%s = 50)", model$columns[1]))
  unknown <- setdiff(names(bounds), model$columns)
  if (length(unknown) > 0) {
    abort_qsd(
      "argument", sprintf("`bounds` has %s, which the model does not.", names_text(unknown)),
      c(
        suggest_name(unknown[1], model$columns),
        sprintf("The model's state is %s.", names_text(model$columns))
      )
    )
  }
  bounds
}

#' The one place where the core's states become a table
#' @param cells An integer vector that holds states one after another.
#' @param width A whole number: the cells in a state, hidden ones included.
#' @return A data frame of the reported columns, with a row for each state.
#' @noRd
exact_state_table <- function(cells, model, width) {
  dim(cells) <- c(width, length(cells) / width)
  list2DF(decode_states(lapply(seq_along(model$columns), function(i) cells[i, ]), model))
}
