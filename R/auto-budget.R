# Holds a call to `max_events`. Runs are planned by their expected work, and the core stops one that
# takes more events than it was allowed.

budget_shares <- list(
  pilots = 0.3, first_pilot = 0.1, trial = 0.01,
  # A run that is planned to use all that is left needs room to be a little dearer than expected.
  overrun = 1.15
)

#' @param cap A number of events.
#' @param is_given A flag. The default cap gives way to any setting that the user gave.
#' @param events A number: those of the runs before this call.
#' @return An environment. `spent` is the runs' work, `events` their jumps alone, and `trials` the
#'   jumps of the plain paths that served to choose or check a run.
#' @noRd
new_budget <- function(cap, is_given, events) {
  list2env(
    list(cap = cap, is_given = is_given, spent = 0, events = events, trials = 0),
    parent = emptyenv()
  )
}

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
  least <- if (job$model$time == "discrete" || times_jumps(job$model)) 100 else 1000
  max(20, signif(floor(share * job$budget$cap / least), 2))
}

#' Makes a run, and shorter ones for as long as the cap stops them.
#' @param run A function of a length and a number of events, as `run_stage()` returns.
#' @param shortest A number: the least length that the user's settings allow.
#' @param allowance A function that gives the events that the next try may take.
#' @return A fit.
#' @noRd
run_shrinking <- function(job, run, t_end, shortest, allowance) {
  most_tries <- 4
  shortest <- usable_step(shortest, job$model)
  for (try in seq_len(most_tries)) {
    is_last <- t_end <= shortest || try == most_tries
    most <- if (is_last) last_allowance(job) else allowance()
    fit <- run(max(t_end, shortest), most)
    if (!is.null(fit) || is_last) break
    t_end <- round_time(0.7 * job$budget$lasted * min(1, allowance() / max(1, most)), job$model)
  }
  fit %||% abort_cap(job, max(t_end, shortest))
}

#' @param run As for `run_shrinking()`.
#' @noRd
run_given_length <- function(job, run) {
  t_end <- job$given$t_end
  diagnosed(run(t_end, last_allowance(job)) %||% abort_cap(job, t_end), job)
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
    trial_paths(job$model, states, paths, times, job$pilot_seed, most),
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
      "%s with the decay rate's relative error at %s, not %s%%.", cap,
      if (is.na(error)) "an unknown size" else paste0(number_text(100 * error, 3), "%"),
      number_text(100 * job$precision)
    ),
    "Raise `max_events`, or accept a larger `precision`."
  )
}
