# A lost class of states matters if it dies out more slowly than what is left. Plain paths from
# where it was last seen can show that.

lost_class_finding <- function(fit, job) {
  lost <- fit$lost_classes
  log_rate <- log_decay_rate(fit, "exit")
  if (length(lost$key) == 0 || exp(log_rate$mean) == 0) {
    return(NULL)
  }
  # The low end of the estimate, so that its own noise raises no alarm.
  rate <- exp(log_rate$mean - 3 * min(0.1, log_rate$se, na.rm = TRUE))
  states <- matrix(lost$state, ncol = length(lost$key))[, !duplicated(lost$key), drop = FALSE]
  states <- states[, evenly(ncol(states), 50), drop = FALSE]
  # A few paths settle most classes; the rest get many.
  chance <- chance_if_as_fast(states, rate, 500 * ncol(states), fit, job)
  if (anyNA(chance)) {
    return(unchecked_class_text)
  }
  unsure <- chance < 0.95 & min(chance) > 1e-8
  if (any(unsure)) {
    chance[unsure] <- chance_if_as_fast(states[, unsure, drop = FALSE], rate, 1e5, fit, job)
  }
  if (anyNA(chance)) {
    unchecked_class_text
  } else if (min(chance) < 1e-4) {
    c(
      paste(
        sprintf(
          "The particles lost the class of the state %s,",
          model_state_text(states[, which.min(chance)], fit$model)
        ),
        "which dies out more slowly than the rest, so the estimate is that of another start."
      ),
      "Use `qsd_smc()` with `regions_auto()`, more `particles` or a shorter step."
    )
  }
}

unchecked_class_text <- c(
  "The particles lost a class of states, and `max_events` left too few to tell if that matters.",
  "Raise `max_events`."
)

#' @param states An integer matrix with a state of a different class in each column.
#' @return For each class, the chance that so many paths would stay in it if it decayed at `rate`;
#'   NA if the cap does not allow the paths.
#' @noRd
chance_if_as_fast <- function(states, rate, paths, fit, job) {
  model <- fit$model
  settings <- fit$settings
  end <- usable_step(min(5 / rate, settings$t_end), model)
  times <- unique(c(0, usable_step(0.4 * end, model), end))
  path_events <- end * fit$events / (settings$t_end * settings$particles * settings$replicates)
  share <- 2 * budget_shares$trial
  events <- min(2e7, if (job$budget$is_given) share * job$budget$cap / 2)
  trial <- charged_paths(job, states, round(clamp(events / path_events, 200, paths)), times, share)
  if (is.null(trial)) {
    return(rep(NA_real_, ncol(states)))
  }
  keys <- evaluate_on_cells(job$survey$fine, cbind(states, trial$states), model)
  own <- seq_len(ncol(states))
  class <- matrix(match(keys[-own], keys[own], nomatch = 0) * !trial$absorbed, length(times))
  staying <- function(row) tabulate(class[1, class[row, ] == class[1, ]], ncol(states))
  last <- length(times)
  survival <- exp(-rate * (times[last] - times[last - 1]))
  stats::pbinom(staying(last) - 1, staying(last - 1), survival, lower.tail = FALSE)
}
