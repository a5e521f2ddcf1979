# What the choosing of runs knows of the cap. Runs are planned by their expected work, which is
# counted in events so that no choice depends on the clock.

# Rough nanoseconds, which turn a minute into a count of events and price a resampling in events.
costs <- list(budget = 6e10, particle_move = 50, cell_move = 2, noticeable = 1e9)

budget_shares <- list(
  pilots = 0.3, first_pilot = 0.1, trial = 0.01,
  # A run that is planned to use all that is left needs room to be a little dearer than expected.
  overrun = 1.15
)

work_left <- function(job) job$budget$cap - job$budget$spent - job$budget$trials

events_left <- function(job) {
  max(0, budget_shares$overrun * job$budget$cap - job$budget$events - job$budget$trials)
}

# The most for a run that cannot be made shorter.
last_allowance <- function(job) if (job$budget$is_given) events_left(job) else Inf

#' How long some particles can run for a share of the cap, at the rates of the start.
#' @noRd
affordable_time <- function(job, particles, share) {
  time <- share * job$budget$cap / particles / typical_jump_rate(job$model, job$start$states)
  usable_step(signif(time, 2), job$model)
}

# The particles that a share of the cap pays for, each with the events of the shortest useful run:
# about a hundred jumps or steps, or a call of a function for each of several hundred stops.
affordable_particles <- function(job, share) {
  least <- if (job$model$time == "discrete" || job$times_jumps) 100 else 1000
  max(20, signif(floor(share * job$budget$cap / least), 2))
}

abort_cap <- function(job, t_end) {
  abort_qsd(
    "cap",
    sprintf(
      "`max_events` (%s) is too few for a run with these settings to reach time %s.",
      count_text(job$budget$cap), number_text(t_end)
    ),
    "Raise `max_events`, or use fewer `particles` or `replicates`, or a shorter run."
  )
}

#' Plain paths, charged to the job.
#' @return As `trial_paths()`, or `NULL` if they would take more than their share.
#' @noRd
charged_paths <- function(job, states, paths, times, share = budget_shares$trial) {
  most <- if (job$budget$is_given) min(share * job$budget$cap, events_left(job)) else Inf
  trial <- tryCatch(
    trial_paths(job$model, states, paths, times, -job$seed, most),
    qsdsmc_error_cap = function(error) NULL
  )
  job$budget$trials <- job$budget$trials + (trial$events %||% most)
  trial
}

cap_finding <- function(fit, job) {
  error <- log_decay_rate(fit, "exit")$se
  cap <- sprintf("The cap of %s events was reached", count_text(signif(job$budget$cap, 2)))
  if (isTRUE(error <= job$precision)) {
    return(c(
      paste(cap, "before the run was long and large enough to be trusted."),
      "Raise `max_events`."
    ))
  }
  c(
    sprintf(
      "%s with the decay rate's standard error at %s, not %s%%.", cap,
      if (is.na(error)) "an unknown size" else paste0(number_text(100 * error, 3), "%"),
      number_text(100 * job$precision)
    ),
    "Raise `max_events`, or accept a larger `precision`."
  )
}

# A run has hundreds of stops however short it is, so they must not use up a small cap.
overhead_weight <- function(job) min(1, job$budget$cap * job$event_cost / costs$noticeable)

#' @param fit A fit, or a survey's result. On a map the core counts the `overhead` itself.
#' @noRd
work_of <- function(fit, job) {
  overhead <- fit[["overhead"]] %||% resampling_overhead(fit)
  fit$events + overhead_weight(job) * overhead / job$event_cost
}

resampling_overhead <- function(fit) {
  settings <- fit$settings
  steps <- settings$replicates * settings$t_end / (settings$step %||% Inf)
  moves <- settings$particles * (max(steps, sum(fit$resampling_counts)) + length(fit$trace$time))
  # However few the paths, a step costs as much as moving some dozens.
  moves <- moves + 30 * steps
  moves * (costs$particle_move + costs$cell_move * nrow(fit$start$states))
}

# What a unit of time would cost under a design, going by an earlier fit.
work_per_time <- function(fit, design, job) {
  settings <- fit$settings
  scale <- design$particles * job$given$replicates / (settings$particles * settings$replicates)
  faster <- if (is.finite(settings$schedule$step)) {
    settings$schedule$step / design$schedule$step
  } else {
    1
  }
  # A depletion schedule resamples more often than its step says.
  if (watches_counts(design$schedule) || faster == 0) faster <- max(1, faster)
  scale * (fit$events + (work_of(fit, job) - fit$events) * faster) / settings$t_end
}

round_time <- function(time, model) usable_step(signif(time, 3), model)
