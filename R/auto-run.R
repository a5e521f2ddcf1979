# Chooses the settings that were left out. Pilots settle the regions, the step and the burn-in. The
# result then comes from a fresh run with everything fixed, so adaptation cannot bias it, and the
# printed settings and seed reproduce it. A run that falls short is replaced by a longer one.

#' @param job A result of `new_job()`.
#' @return A fit, with the `findings` of `diagnose()`.
#' @noRd
run_to_precision <- function(job) {
  given <- job$given
  needs_step <- is.null(given$schedule) && !is.null(given$regions$by)
  if (is.null(given$t_end)) {
    return(run_after_pilots(job, run_pilots(job)))
  }
  cloud <- if (is_auto(given$regions) || needs_step) run_pilots(job)$cloud
  design <- choose_design(job, cloud, given$t_end)
  run_given_length(job, function(t_end, most) run_settings(job, design, t_end, most))
}

run_after_pilots <- function(job, pilot) {
  ladder <- choose_design(job, pilot$cloud, 2 * pilot$settings$t_end)
  shallow <- shallow_design(job, pilot, ladder)
  if (!is.null(shallow)) {
    fit <- tryCatch(extend_runs(job, pilot, shallow), qsdsmc_error_all_absorbed = function(e) NULL)
    if (!is.null(fit) && (!needs_ladder(fit, pilot) || job$budget$spent > 0.5 * job$budget$cap)) {
      return(fit)
    }
  }
  extend_runs(job, pilot, ladder)
}

# With fewer, the bias of order 1 / particles comes near a percent.
fewest_particles <- 200

start_cloud <- function(start) {
  list(
    states = start$states, log_weights = log(start$prob), reached = TRUE
  )
}

#' @param cloud Where the last pilot ended, or `NULL`.
#' @param t_end A number, the length of the run to come.
#' @return A list: `regions`, `particles`, `schedule` and the `depth` of absorption.
#' @noRd
choose_design <- function(job, cloud, t_end, given = job$given) {
  model <- job$model
  cloud <- cloud %||% start_cloud(job$start)
  design <- list(regions = given$regions, particles = given$particles, depth = 0)
  if (is_auto(given$regions)) {
    room <- if (job$particles_are_free) job$most_particles else given$particles
    design[c("regions", "depth")] <- lay_regions(model, job$start, job$survey, cloud, room %/% 8)
    if (job$particles_are_free) design$particles <- enough_particles(job, design, cloud)
  }
  longest <- usable_step(t_end / 40, model)
  quotas <- if (is.null(design$regions$conditions)) {
    design$particles
  } else {
    region_quotas(design$regions, design$particles)
  }
  design$schedule <- given$schedule %||% if (is.null(design$regions$by) && all(quotas >= 2)) {
    wait <- max(signif(t_end / 100, 2), least_spacing(t_end, model))
    schedule_depletion(0.5, t_max = usable_step(wait, model))
  } else {
    schedule_every(fitting_step(job, design$regions, cloud, longest))
  }
  design
}

# The deeper absorption lies, the more particles it takes for no lucky few to carry the rate.
enough_particles <- function(job, design, cloud) {
  key <- compile_regions(design$regions, model_scope(job$model), Inf)$key
  cells <- cloud$states[seq_along(job$model$columns), , drop = FALSE]
  occupied <- length(unique(check_core(core_evaluate(key, cells))))
  min(
    job$most_particles,
    signif(max(job$given$particles, min(20000, 50 * design$depth), 15 * occupied), 2)
  )
}

extend_runs <- function(job, pilot, design) {
  given <- job$given
  span <- pilot$settings$t_end
  burn_in <- given$burn_in %||% span
  kept <- max(design$kept, span * clamp(0.75 * shortfall(pilot, job) / given$replicates, 2, 8))
  affordable <- function(last) work_left(job) / work_per_time(last, design, job)
  design$particles <- fewer_particles(job, design, pilot, affordable(pilot) / (3 * span))
  run <- function(t_end, most, last = pilot) {
    start <- given$burn_in %||% on_a_step(clamp(burn_in, t_end / 10, t_end / 2), design, job)
    run_settings(job, design, t_end, most, start, last)
  }
  fit <- diagnosed(run_first_result(job, pilot, run, burn_in + kept, affordable(pilot)), job)
  drifts_left <- 3
  repeat {
    t_end <- fit$settings$t_end
    burn_in <- fit$settings$burn_in
    needs <- further_needs(fit, job)
    # The weights of tied classes wander for ever, and more so the longer the run.
    if (drifts_left == 0) needs$burn_in <- 1
    drifts_left <- drifts_left - (needs$burn_in > 1)
    is_enough <- all(unlist(needs) == 1)
    if (is_enough) break
    burn_in <- given$burn_in %||% if (needs$burn_in > 1) t_end else burn_in
    kept <- (t_end - fit$settings$burn_in) * max(needs$length, needs$burn_in)
    # Past ten burn-ins, more particles help as much as more time, and lessen the bias too.
    particles <- more_particles(fit, job, max(needs$particles, min(8, kept / (10 * burn_in))))
    kept <- max(t_end - fit$settings$burn_in, kept * design$particles / particles)
    design$particles <- particles
    if (affordable(fit) < 1.3 * t_end) break
    t_end <- round_time(affordable_length(burn_in + kept, affordable(fit)), job$model)
    latest <- run(max(t_end, shortest_run(given)), events_left(job), fit)
    if (is.null(latest)) break
    fit <- diagnosed(latest, job)
  }
  if (!is_enough || is_stunted(fit, pilot, job)) fit$findings$cap <- cap_finding(fit, job)
  fit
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

# After a pilot that was still changing, the cost of a longer run is little more than a guess.
run_first_result <- function(job, pilot, run, wanted, affordable) {
  shares <- if (pilot$is_steady) c(planned = 0.85, most = 0.9) else c(planned = 0.3, most = 0.5)
  planned <- max(shares[["planned"]] * affordable, pilot$settings$t_end / 1000)
  run_shrinking(
    job, run, round_time(affordable_length(wanted, planned), job$model), shortest_run(job$given),
    function() shares[["most"]] * events_left(job)
  )
}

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

round_time <- function(time, model) usable_step(signif(time, 3), model)

# Samples that fall on resamplings cost no extra stop.
on_a_step <- function(time, design, job) {
  step <- design$schedule$step
  if (time > 2 * step) signif(step * round(time / step), 7) else round_time(time, job$model)
}

# How many times more samples the precision asks for.
shortfall <- function(fit, job) {
  error <- log_decay_rate(fit, "exit")$se
  if (is.na(error)) 100 else (error / job$precision)^2
}

# By what factors the next run should exceed this one; all 1 if it will do.
further_needs <- function(fit, job) {
  short <- shortfall(fit, job)
  can_grow <- job$particles_are_free && fit$settings$particles < job$most_particles
  if (!is.null(fit$findings$rate_unknown)) {
    return(list(length = 1, burn_in = 1, particles = 1))
  }
  # The margin makes the next run likely to pass, so that passing selects nothing.
  length <- if (short > 1) clamp(1.7 * short, 2, if (short > 1000) Inf else 30) else 1
  list(
    length = max(length, if (!is.null(fit$findings$concentrated)) 3),
    burn_in = if (is.null(job$given$burn_in) && is_drifting(fit, drift_levels$extend)) 2.5 else 1,
    particles = if (can_grow && !is.null(fit$findings$few_particles)) 4 else 1
  )
}
