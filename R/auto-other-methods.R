# Chooses what was left out of a call of one of the other methods, and lengthens the run until it is
# precise enough.

#' @param own A list of the settings that only this method has.
#' @param arguments A list of the calling function's other arguments.
#' @noRd
run_other_method <- function(method, own, arguments) {
  shared <- c("particles", "t_end", "burn_in", "sample_every", "observe", "replicates")
  request <- new_request(
    method, arguments$model, arguments$start, arguments$seed, arguments$precision,
    arguments$max_events, arguments[shared]
  )
  is_chosen <- vapply(own, is.null, NA)
  for (name in names(own)[!is_chosen]) {
    value <- check_positive(own[[name]], name, infinite = name == "renew_every")
    if (name != "growth") check_steps(value, name, request$model)
    request$given[[name]] <- value
  }
  request$given$chosen <- c(request$given$chosen, names(own)[is_chosen])
  check_step_count(request$given)
  run_request(request, arguments$threads, arguments$progress, arguments$checkpoint)
}

check_step_count <- function(settings) {
  shortest <- min(Inf, settings$step, settings$renew_every)
  check_limit((settings$t_end %||% 0) / shortest, "scheduled", "Use a longer `step`.")
}

run_rival <- function(job) {
  pace <- first_length(job)
  given <- choose_own_settings(job, job$given, pace)
  run <- function(t_end, most) run_stage(job, rival_settings(job, given, t_end), most)
  if (!is.null(given$t_end)) {
    return(run_given_length(job, run))
  }
  shortest <- max(0, 2 * given$burn_in, 2 * given$sample_every, 2 * given$step)
  # A few paths get as much work as many particles.
  planned <- max(
    round_time(4 * pace * max(1, 1000 / given$particles), job$model), shortest, 200 * given$step
  )
  t_end <- min(planned, affordable_time(job, given$particles * given$replicates, 0.1))
  fit <- diagnosed(run_shrinking(job, run, t_end, shortest, function() events_left(job) / 4), job)
  repeat {
    t_end <- fit$settings$t_end
    wanted <- max(lengthening(fit, job), if (t_end < planned) max(1.5, planned / t_end))
    factor <- min(wanted, work_left(job) / work_of(fit, job))
    latest <- if (factor >= 1.5) run(round_time(t_end * factor, job$model), events_left(job))
    if (is.null(latest)) break
    fit <- diagnosed(latest, job)
  }
  is_imprecise <- wanted > 1 && shortfall(fit, job) > 1 && is.null(fit$findings$rate_unknown)
  if (is_imprecise || t_end < planned) fit$findings$cap <- cap_finding(fit, job)
  fit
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

choose_own_settings <- function(job, given, pace) {
  model <- job$model
  if (job$method == "fleming_viot" && times_jumps(model)) {
    return(given)
  }
  needs_step <- is.null(given$step) && model$time == "continuous"
  rate <- if (needs_step || "growth" %in% given$chosen) rough_decay_rate(job, pace)
  # About a quarter of the particles are absorbed in a step.
  given$step <- given$step %||% if (needs_step) {
    round_step(min(pace / 20, 0.3 / rate, given$t_end / 40))
  } else {
    1
  }
  if ("growth" %in% given$chosen) given$growth <- signif(1.5 * rate + 2 / pace, 2)
  given
}

# The highest that a short Fleming-Viot run shows, early or late.
rough_decay_rate <- function(job, pace) {
  model <- job$model
  share <- budget_shares$first_pilot
  particles <- min(clamp(job$given$particles, 200, 1000), affordable_particles(job, share / 2))
  step <- if (!times_jumps(model)) {
    fitting_step(job, NULL, start_cloud(job$start), usable_step(pace / 20, model))
  }
  run <- function(t_end, most) {
    settings <- complete_times(model = model, list(
      particles = particles, replicates = 1, t_end = t_end, burn_in = 0,
      sample_every = usable_step(t_end / 10, model), step = step
    ))
    run_stage(job, settings, most, "fleming_viot", pilot = 1)
  }
  t_end <- min(usable_step(pace, model), affordable_time(job, particles, share / 2))
  pilot <- run_shrinking(job, run, t_end, 0, function() share * job$budget$cap / 1.5)
  max(exp(log_survival_rates(pilot$trace)))
}

# The largest of 1, 2 and 5 times a power of ten that is no larger.
round_step <- function(step) {
  steps <- signif(c(0.5, 1, 2, 5) * 10^floor(log10(step)), 1)
  max(steps[steps <= step])
}

# Samples and renewals fall on steps where they can.
rival_settings <- function(job, given, t_end) {
  settings <- replace(given, "t_end", t_end)
  step <- given$step
  if (!is.null(step) && step <= t_end / 2) {
    in_steps <- function(time) step * max(1, round(time / step))
    settings$sample_every <- given$sample_every %||% in_steps(default_spacing(t_end, job$model))
    settings$burn_in <- given$burn_in %||% in_steps(t_end / 2)
  }
  settings <- complete_times(settings, job$model)
  # More renewals settle the law, and longer ones lessen its noise.
  if ("renew_every" %in% given$chosen) {
    steps <- min(ceiling(sqrt(t_end / step)), floor(settings$burn_in / step / 10))
    settings$renew_every <- step * max(1, steps)
  }
  check_step_count(settings)
  settings
}
