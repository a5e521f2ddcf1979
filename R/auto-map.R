# Chooses the runs of `qsd_smc()` when nothing but their size is given: a survey makes a map, and a
# run on it gives the result. One that falls short is replaced, after more surveying.

# Surveys leave most of the work that is left to the run.
survey_shares <- c(map = 0.3, regions = 0.08)

# The weights of tied classes wander for ever, so drift is waited out only so often.
most_waits <- 2

# A run that can be only a little larger than the last is not worth making.
least_growth <- 1.5

#' @param effort A list of the `particles` to share out and the `sweeps` in a round; empty at first.
#' @param then A function of a job and the survey's result. That is `NULL` where a checkpoint from
#'   another version has gone on to a run of its own.
#' @noRd
ask_for_survey <- function(job, effort, then, map = NULL) {
  is_fixed <- !job$particles_are_free && uses_map(job$given)
  most <- survey_shares[[if (uses_map(job$given)) "map" else "regions"]] * max(0, work_left(job))
  wishes <- list(
    map = map, particles = if (is_fixed) job$given$particles else effort$particles,
    sweeps = effort$sweeps, are_particles_fixed = is_fixed, precision = job$precision,
    wants_cells = !uses_map(job$given), most_work = most, work_left = max(0, work_left(job)),
    overhead_weight = overhead_weight(job), replicates = job$given$replicates,
    thresholds = job$given$regions$thresholds
  )
  settings <- list(replicates = 1, survey = wishes)
  most_events <- min(last_allowance(job), if (job$budget$is_given) 2 * most)
  ask_for(job, settings, most_events, pilot = job$budget$runs + 1, function(job, found) {
    if (is.null(found) && !is.null(job$budget$lasted) && job$budget$is_given) abort_survey_cap(job)
    is_old_pilot <- inherits(found, "qsd_fit") || !is.null(job$budget$lasted)
    if (is_old_pilot) ask_for_survey(job, effort, then, map) else then(job, found)
  })
}

abort_survey_cap <- function(job) {
  abort_qsd(
    "cap", sprintf("`max_events` (%s) is too few to map this model.", count_text(job$budget$cap)),
    "Raise `max_events`, or use fewer `particles`."
  )
}

#' @param last The fit of the last run, or `NULL`.
#' @noRd
ask_for_mapped_run <- function(job, found, waits_left = most_waits, last = NULL) {
  step <- signif(found$step, 2)
  spacing <- signif(step * found$sweeps_per_sample, 12)
  settings <- replace(job$given, "regions", list(mapped_regions(found, step, job)))
  settings[c("particles", "sample_every", "burn_in", "t_end", "schedule", "resampler")] <- list(
    if (job$particles_are_free) found$particles else job$given$particles, spacing,
    signif(spacing * found$burn_in_samples, 12),
    signif(spacing * (found$burn_in_samples + found$samples - 1), 12),
    schedule_every(step), resample_systematic()
  )
  settings$chosen <- c(settings$chosen, if (job$particles_are_free) "particles")
  most_events <- if (is.null(last)) last_allowance(job) else events_left(job)
  ask_for(job, settings, most_events, judging(found, waits_left, last))
}

judging <- function(found, waits_left, last) {
  function(job, fit) {
    if (is.null(fit)) {
      return(done(job, last %||% abort_survey_cap(job), TRUE))
    }
    after_mapped_run(job, fit, found, waits_left)
  }
}

ask_for_longer_run <- function(job, fit, factor, then) {
  settings <- fit$settings
  samples <- check_core(core_whole_batches(factor * sum(!fit$trace$burn_in) / settings$replicates))
  settings$t_end <- signif(settings$burn_in + (samples - 1) * settings$sample_every, 12)
  runs <- head_starts(fit)
  carried <- c(events = fit$events, work = work_of(fit, job)) * !is.null(runs)
  run <- ask_for(job, settings, events_left(job) + carried[["events"]], then)
  run$stage$pilot_events <- run$stage$pilot_events - carried[["events"]]
  c(run, list(head_starts = runs, carried = carried))
}

mapped_regions <- function(found, step, job) {
  regions <- job$given$regions
  regions[c("map", "facts", "step", "precision")] <- list(
    found$map, found$facts, step, job$precision
  )
  regions
}

after_mapped_run <- function(job, fit, found, waits_left) {
  fit <- diagnosed(fit, job)
  if (found$facts$is_listed) {
    return(done(job, fit))
  }
  needs <- review_map(fit, waits_left > 0)
  wanted <- needs$particles * needs$sweeps
  if (wanted == 1) {
    return(done(job, fit, found$is_cut))
  }
  # A longer run keeps its work. A new one needs a survey, which takes about half as much again.
  affordable <- work_left(job) / work_of(fit, job)
  keeps_work <- needs$can_go_on && !is.null(fit[["snapshots"]])
  affordable <- if (keeps_work) 1 + affordable / 1.2 else affordable / 1.5
  if (affordable < min(wanted, least_growth)) {
    return(done(job, fit, TRUE))
  }
  waits_left <- waits_left - (shortfall(fit, job) <= 1)
  if (needs$can_go_on) {
    return(ask_for_longer_run(job, fit, min(wanted, affordable), judging(found, waits_left, fit)))
  }
  share <- min(1, log(affordable) / log(wanted))
  room <- if (job$particles_are_free) max(1, job$most_particles / found$particles) else 1
  more <- min(needs$particles^share, room)
  effort <- list(
    particles = found$shared + (more - 1) * found$particles,
    sweeps = ceiling(kept_sweeps(fit$settings) * wanted^share / more)
  )
  ask_for_survey(job, effort, map = found$map, function(job, newer) {
    if (is.null(newer)) adopt_saved_run(job) else ask_for_mapped_run(job, newer, waits_left, fit)
  })
}

first_mapped_run <- function(job) {
  ask_for_survey(job, list(), function(job, found) {
    if (isTRUE(found$facts$is_circling)) {
      return(first_resampled_run(with_ladder(job, found)))
    }
    if (is.null(found)) adopt_saved_run(job) else ask_for_mapped_run(job, found)
  })
}

# The journal puts its own run in the place of the one that is asked for.
adopt_saved_run <- function(job) {
  ask_for(job, job$given, Inf, function(job, fit) {
    if (is.null(fit)) {
      return(first_mapped_run(job))
    }
    design <- fit$settings[c("regions", "particles", "schedule")]
    fit <- diagnosed(fit, job)
    if (is_mapped(fit)) done(job, fit) else extend_further(job, fit, design, most_waits, done)
  })
}
