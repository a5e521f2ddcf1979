# How the choosing code asks for a run. It never makes one: it returns what `next_run()` is to
# return, with a function `then(job, fit)` that goes on from the result. The fit is `NULL` if the
# run took more than `most_events`, and the job's budget then says how long it `lasted`. A
# `fallback(job)`, if there is one, goes on from any other failure.

#' @param settings Complete settings.
#' @noRd
ask_for <- function(job, settings, most_events, then, method = job$method, pilot = 0) {
  list(
    stage = new_stage(method, settings, job$budget$events, pilot, most_events),
    survey = job$survey, trials = job$budget$trials, then = then
  )
}

#' @param is_short A flag: did the cap keep the fit from its goal?
#' @noRd
done <- function(job, fit, is_short = FALSE) {
  if (is_short) fit$findings$cap <- cap_finding(fit, job)
  list(fit = fit)
}

#' @param design A result of `choose_design()`.
#' @param last An earlier fit of the model, or `NULL`.
#' @noRd
ask_for_design <- function(job, design, t_end, most_events, then, burn_in = NULL, last = NULL,
                           given = job$given, pilot = 0) {
  settings <- replace(
    given, c("regions", "particles", "schedule", "t_end"),
    list(design$regions, design$particles, design$schedule, t_end)
  )
  settings$burn_in <- given$burn_in %||% burn_in
  settings$sample_every <- given$sample_every %||% if (!is.null(last)) {
    dense_sampling(settings, last, most_events)
  }
  settings$chosen <- c(job$given$chosen, if (settings$particles != job$given$particles) "particles")
  settings <- complete_settings(job$model, settings)
  ask_for(job, settings, most_events, then, pilot = pilot)
}

#' Asks for a run, and for shorter ones for as long as the cap stops them.
#' @param ask A function of a job, a length, a number of events and a `then`.
#' @param shortest A number: the least length that the user's settings allow.
#' @param allowance A function of a job: the events that the next try may take.
#' @noRd
ask_shrinking <- function(job, ask, t_end, shortest, allowance, then, tries = 4) {
  shortest <- usable_step(shortest, job$model)
  is_last <- t_end <= shortest || tries == 1
  most <- if (is_last) last_allowance(job) else allowance(job)
  ask(job, max(t_end, shortest), most, function(job, fit) {
    if (!is.null(fit)) {
      return(then(job, fit))
    }
    if (is_last) abort_cap(job, max(t_end, shortest))
    shorter <- 0.7 * job$budget$lasted * min(1, allowance(job) / max(1, most))
    ask_shrinking(job, ask, round_time(shorter, job$model), shortest, allowance, then, tries - 1)
  })
}

ask_given_length <- function(job, ask) {
  t_end <- job$given$t_end
  ask(job, t_end, last_allowance(job), function(job, fit) {
    done(job, diagnosed(fit %||% abort_cap(job, t_end), job))
  })
}

# A rare exit flux changes within a few steps, so every few steps is worth a sample, as long as the
# table of states has room.
dense_sampling <- function(settings, last, most_events) {
  kept <- settings$t_end - settings$burn_in
  draws <- sum(!last$trace$burn_in) * last$settings$particles
  states <- nrow(last$distribution) / (1 - last$dropped)
  room <- 0.8 * most_states(length(fit_states(last))) / states
  most <- clamp(room * draws / (settings$particles * settings$replicates), 50, 20000)
  # A function is called at every sampling time, and each call counts as events.
  if (abilities(last$model)$is_opaque) {
    most <- clamp(most_events / (8 * settings$particles * settings$replicates), 20, most)
  }
  step <- settings$schedule$step
  steps_per_sample <- if (last$model$time == "discrete") 1 else 4
  spacing <- clamp(step * steps_per_sample, kept / most, kept / min(most, 200))
  usable_step(
    if (spacing > step) signif(step * ceiling(spacing / step), 7) else signif(spacing, 2),
    last$model
  )
}
