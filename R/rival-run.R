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
  # A few paths get as much work as many particles.
  t_end <- given$t_end %||% max(
    round_time(4 * pace * max(1, 1000 / given$particles), job$model),
    2 * given$burn_in, 2 * given$sample_every, 200 * given$step
  )
  repeat {
    fit <- diagnosed(run_stage(job, rival_settings(job, given, t_end)), job)
    wanted <- if (is.null(given$t_end)) lengthening(fit, job) else 1
    factor <- min(wanted, (job$budget$cap - job$budget$spent) / work_of(fit, job))
    if (factor < 1.5) break
    t_end <- round_time(t_end * factor, job$model)
  }
  if (wanted > 1 && shortfall(fit, job) > 1 && is.null(fit$findings$rate_unknown)) {
    fit$findings$cap <- cap_finding(fit, job)
  }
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
  t_end <- usable_step(pace, model)
  step <- if (!times_jumps(model)) {
    fitting_step(model, NULL, start_cloud(job$start), usable_step(pace / 20, model), job$pilot_seed)
  }
  settings <- complete_times(model = model, list(
    particles = clamp(job$given$particles, 200, 1000), replicates = 1, t_end = t_end, burn_in = 0,
    sample_every = usable_step(t_end / 10, model), step = step
  ))
  max(exp(log_survival_rates(run_stage(job, settings, "fleming_viot", pilot = 1)$trace)))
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
    settings$sample_every <- given$sample_every %||% in_steps(t_end / 200)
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
