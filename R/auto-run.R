# Chooses what was left out of the settings of the paper's sampler. Pilots settle the step and the
# burn-in. The result then comes from a fresh run with everything fixed, so adaptation cannot bias
# it. A run that falls short is replaced by a longer one.

first_resampled_run <- function(job) {
  given <- job$given
  if (is.null(given$t_end)) {
    return(ask_for_pilots(job, function(job, pilot) {
      extend_runs(job, pilot, choose_design(job, pilot$cloud, 2 * pilot$settings$t_end), done)
    }))
  }
  ask_result <- function(job, pilot = NULL) {
    design <- choose_design(job, pilot$cloud, given$t_end)
    ask_given_length(job, function(job, ...) ask_for_design(job, design, ...))
  }
  needs_step <- is.null(given$schedule) && !is.null((job$survey$regions %||% given$regions)$by)
  if (needs_step) ask_for_pilots(job, ask_result) else ask_result(job)
}

#' @param finish A function like `done()`.
#' @noRd
extend_runs <- function(job, pilot, design, finish) {
  span <- pilot$settings$t_end
  burn_in <- job$given$burn_in %||% span
  kept <- span * clamp(0.75 * shortfall(pilot, job) / job$given$replicates, 2, 8)
  affordable <- affordable_time_at(job, design, pilot)
  design$particles <- fewer_particles(job, design, pilot, affordable / (3 * span))
  # After a pilot that was still changing, the cost of a longer run is little more than a guess.
  shares <- if (pilot$is_steady) c(planned = 0.85, most = 0.9) else c(planned = 0.3, most = 0.5)
  planned <- max(shares[["planned"]] * affordable_time_at(job, design, pilot), span / 1000)
  ask_shrinking(
    job, function(job, ...) ask_for_result(job, design, burn_in, pilot, ...),
    round_time(affordable_length(burn_in + kept, planned), job$model), shortest_run(job$given),
    function(job) shares[["most"]] * events_left(job),
    function(job, fit) {
      extend_further(job, diagnosed(fit, job), design, 3, function(job, fit, is_short) {
        finish(job, fit, is_short || is_stunted(fit, pilot, job))
      })
    }
  )
}

affordable_time_at <- function(job, design, last) work_left(job) / work_per_time(last, design, job)

ask_for_result <- function(job, design, burn_in, last, t_end, most_events, then) {
  start <- job$given$burn_in %||% on_a_step(clamp(burn_in, t_end / 10, t_end / 2), design, job)
  ask_for_design(job, design, t_end, most_events, then, start, last)
}

extend_further <- function(job, fit, design, drifts_left, finish) {
  t_end <- fit$settings$t_end
  needs <- further_needs(fit, job)
  # The weights of tied classes wander for ever, and more so the longer the run.
  if (drifts_left == 0) needs$burn_in <- 1
  if (all(unlist(needs) == 1)) {
    return(finish(job, fit, FALSE))
  }
  burn_in <- job$given$burn_in %||% if (needs$burn_in > 1) t_end else fit$settings$burn_in
  kept <- (t_end - fit$settings$burn_in) * max(needs$length, needs$burn_in)
  # Past ten burn-ins, more particles help as much as more time, and lessen the bias too.
  particles <- more_particles(fit, job, max(needs$particles, min(8, kept / (10 * burn_in))))
  kept <- max(t_end - fit$settings$burn_in, kept * design$particles / particles)
  design$particles <- particles
  affordable <- affordable_time_at(job, design, fit)
  if (affordable < 1.3 * t_end) {
    return(finish(job, fit, TRUE))
  }
  t_end <- round_time(affordable_length(burn_in + kept, affordable), job$model)
  t_end <- max(t_end, shortest_run(job$given))
  ask_for_result(job, design, burn_in, fit, t_end, events_left(job), function(job, latest) {
    if (is.null(latest)) {
      return(finish(job, fit, TRUE))
    }
    extend_further(job, diagnosed(latest, job), design, drifts_left - (needs$burn_in > 1), finish)
  })
}

# A run that cannot pay for its burn-in gives up particles before time.
fewer_particles <- function(job, design, pilot, factor) {
  if (!job$particles_are_free || factor >= 1) {
    return(design$particles)
  }
  clamp(signif(design$particles * factor, 2), pilot$settings$particles, design$particles)
}

is_stunted <- function(fit, pilot, job) {
  fit$settings$t_end < 2 * pilot$settings$t_end ||
    job$particles_are_free && fit$settings$particles < fewest_particles
}

shortest_run <- function(given) max(0, 1.5 * given$burn_in, given$sample_every)

# Never so many that a longer run than the last is out of reach.
more_particles <- function(fit, job, factor) {
  if (!job$particles_are_free) {
    return(fit$settings$particles)
  }
  room <- work_left(job) / (1.5 * work_of(fit, job))
  min(job$most_particles, signif(fit$settings$particles * clamp(room, 1, factor), 2))
}

# A run too dear to follow with a longer one gets all that is left.
affordable_length <- function(wanted, affordable) {
  if (wanted < 0.4 * affordable) wanted else affordable
}

# Samples that fall on resamplings cost no extra stop.
on_a_step <- function(time, design, job) {
  step <- design$schedule$step
  if (time > 2 * step) signif(step * round(time / step), 7) else round_time(time, job$model)
}
