# Chooses what was left out of a call of a method that has no regions, and lengthens the run until
# it is precise enough.

#' @param has_step A flag: does the method move in steps?
#' @param by_rate A named list of functions of a rough decay rate and a time to settle, and
#' @param by_length one of functions of the other settings. Each gives a setting that was left out.
#' @noRd
first_plain_run <- function(job, has_step = TRUE, by_rate = list(), by_length = list()) {
  model <- job$model
  given <- job$given
  is_open <- is.null(given$t_end)
  pace <- first_length(job)
  by_rate <- by_rate[names(by_rate) %in% given$chosen]
  if (has_step && is.null(given$step)) {
    if (model$time == "discrete") given$step <- 1
    # About a quarter of the particles are absorbed in a step.
    step <- function(rate, pace) round_step(min(pace / 20, 0.3 / rate, given$t_end / 40))
    if (model$time == "continuous") by_rate <- c(step = step, by_rate)
  }
  with_rate <- function(job, rate = NULL) {
    given[names(by_rate)] <- lapply(by_rate, function(choose) choose(rate, pace))
    ask <- function(job, end, ...) ask_for(job, plain_settings(model, given, end, by_length), ...)
    if (is_open) ask_to_precision(job, ask, given, pace) else ask_given_length(job, ask)
  }
  if (length(by_rate) > 0) ask_for_rough_rate(job, pace, with_rate) else with_rate(job)
}

ask_to_precision <- function(job, ask, given, pace) {
  shortest <- max(0, 2 * given$burn_in, 2 * given$sample_every, 2 * given$step)
  # A few paths get as much work as many particles.
  planned <- max(
    round_time(4 * pace * max(1, 1000 / given$particles), job$model), shortest, 200 * given$step
  )
  lengthen <- function(job, fit) {
    fit <- diagnosed(fit, job)
    t_end <- fit$settings$t_end
    wanted <- max(lengthening(fit, job), if (t_end < planned) max(1.5, planned / t_end))
    is_imprecise <- wanted > 1 && shortfall(fit, job) > 1 && is.null(fit$findings$rate_unknown)
    finish <- function(job) done(job, fit, is_imprecise || t_end < planned)
    factor <- min(wanted, work_left(job) / work_of(fit, job))
    if (factor < 1.5) {
      return(finish(job))
    }
    ask(job, round_time(t_end * factor, job$model), events_left(job), function(job, latest) {
      if (is.null(latest)) finish(job) else lengthen(job, latest)
    })
  }
  t_end <- min(planned, affordable_time(job, given$particles * given$replicates, 0.1))
  ask_shrinking(job, ask, t_end, shortest, function(job) events_left(job) / 4, lengthen)
}

# These methods have no way down to a rare absorption, so they do not look for one for long.
lengthening <- function(fit, job) {
  if (!is.null(fit$findings$rate_unknown)) {
    return(if (job$budget$spent < 0.005 * job$budget$cap) 4 else 1)
  }
  needs <- further_needs(fit, replace(job, "particles_are_free", FALSE))
  drift <- if (job$budget$spent < 0.05 * job$budget$cap) needs$burn_in else 1
  max(min(30, needs$length), drift)
}

# The highest that a short Fleming-Viot run shows, early or late.
ask_for_rough_rate <- function(job, pace, then) {
  model <- job$model
  share <- budget_shares$first_pilot
  particles <- min(clamp(job$given$particles, 200, 1000), affordable_particles(job, share / 2))
  step <- if (!job$times_jumps) {
    fitting_step(job, NULL, start_cloud(job$start), usable_step(pace / 20, model))
  }
  ask <- function(job, t_end, ...) {
    settings <- complete_times(model = model, list(
      particles = particles, replicates = 1, t_end = t_end, burn_in = 0,
      sample_every = usable_step(t_end / 10, model), step = step
    ))
    ask_for(job, settings, ..., method = "fleming_viot", pilot = 1)
  }
  ask_shrinking(
    job, ask, min(usable_step(pace, model), affordable_time(job, particles, share / 2)), 0,
    function(job) share * job$budget$cap / 1.5,
    function(job, pilot) {
      then(job, exp(max(check_core(core_sample_rates(pilot, FALSE))$log_decay_rate)))
    }
  )
}

# The largest of 1, 2 and 5 times a power of ten that is no larger.
round_step <- function(step) {
  steps <- signif(c(0.5, 1, 2, 5) * 10^floor(log10(step)), 1)
  max(steps[steps <= step])
}

# Samples fall on steps where they can.
plain_settings <- function(model, given, t_end, by_length) {
  settings <- replace(given, "t_end", t_end)
  step <- given$step
  if (!is.null(step) && step <= t_end / 2) {
    in_steps <- function(time) step * max(1, round(time / step))
    settings$sample_every <- given$sample_every %||% in_steps(default_spacing(t_end, model))
    settings$burn_in <- given$burn_in %||% in_steps(t_end / 2)
  }
  settings <- complete_times(settings, model)
  chosen <- intersect(names(by_length), given$chosen)
  settings[chosen] <- lapply(by_length[chosen], function(choose) choose(settings))
  check_step_count(settings)
}
