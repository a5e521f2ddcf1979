# Plain paths, and rates read from them, that serve to choose or check a run.

#' Plain paths from states drawn evenly from some given ones.
#' @param states A numeric matrix with a state in each column.
#' @param most_events A number, past which there is an error of class `qsdsmc_error_cap`.
#' @return A list: `states`, a matrix of the shown cells with a column for each path and time,
#'   a flag for each that says whether it is `absorbed`, and the number of `events`.
#' @noRd
trial_paths <- function(model, states, paths, times, seed, most_events = Inf) {
  storage.mode(states) <- "integer"
  settings <- list(
    paths = paths, times = times, starts = states, most_events = most_events,
    cumulative = seq_len(ncol(states)), threads = 1, seed = seed,
    columns = shown_cell_count(model)
  )
  result <- check_core(core_simulate(model, settings, NULL), model)
  list(states = do.call(rbind, result$states), absorbed = result$absorbed, events = result$events)
}

typical_jump_rate <- function(model, states) {
  if (model$time == "discrete") {
    return(1)
  }
  if (has_reals(model)) {
    return(1 / model$coding$scales$pace)
  }
  if (abilities(model)$is_opaque) {
    return(observed_jump_rate(model, states))
  }
  rate <- mean(
    check_core(core_jump_rates(model, states[, evenly(ncol(states), 20), drop = FALSE]), model)
  )
  # The sampler names a state with no way out; any rate will do to get there.
  if (rate > 0) rate else 1
}

observed_jump_rate <- function(model, states) {
  for (time in 4^(-12:12)) {
    cells <- trial_paths(model, states, 100, c(0, time), seed = 1)$states
    changed <- colSums(
      cells[, c(TRUE, FALSE), drop = FALSE] != cells[, c(FALSE, TRUE), drop = FALSE]
    ) > 0
    if (mean(changed) > 0.3) {
      return(1 / time)
    }
  }
  1
}

# The text of a function does not show the values that it reads, but its paths do. Unlike the
# values, they also tell a change to the process from one to, say, how much it prints.
function_behaviour <- function(model, start) {
  if (abilities(model)$is_opaque) {
    times <- c(1, 4, 16) / typical_jump_rate(model, start$states)
    trial_paths(model, start$states, 100, times, seed = 1)[c("states", "absorbed")]
  }
}

# The start as the core takes it, with about the time of a jump where only paths can show that.
start_plan <- function(model, start) {
  is_unlisted <- abilities(model)$is_opaque || has_reals(model)
  rate <- if (is_unlisted) typical_jump_rate(model, start$states) else 1
  list(starts = start$states, log_probs = log(start$prob), step = 1 / rate)
}
