# One call of a sampler: what was asked, and the work done on it so far.

#' @param request A result of `new_request()`, with its seed fixed.
#' @param control A list of what cannot change the result: `threads`, `progress` and the `journal`.
#' @noRd
new_job <- function(request, control) {
  job <- c(request, control)
  job$event_cost <- event_cost(job$model)
  job$budget <- new_budget(
    request$max_events %||% (costs$budget / job$event_cost), !is.null(request$max_events),
    request$pilot_events %||% 0
  )
  job$most_particles <- min(
    max(job$given$particles, min(1e5, 2e7 %/% nrow(job$start$states))),
    affordable_particles(job, 0.5 / job$given$replicates)
  )
  job$pilot_seed <- -job$seed
  job$survey <- request$survey %||% if (job$method != "rejection") {
    survey_model(job$model, job$start)
  }
  job
}

#' @param design A result of `choose_design()`.
#' @param last An earlier fit of the model, or `NULL`.
#' @param most_events A number of events past which to give up and return `NULL`.
#' @noRd
run_settings <- function(job, design, t_end, most_events, burn_in = NULL, last = NULL,
                         given = job$given, pilot = 0) {
  settings <- replace(
    given, c("regions", "particles", "schedule", "t_end"),
    list(design$regions, design$particles, design$schedule, t_end)
  )
  settings$burn_in <- given$burn_in %||% burn_in
  settings$sample_every <- given$sample_every %||% if (!is.null(last)) {
    dense_sampling(settings, last, design$steps_per_sample %||% 4, most_events)
  }
  settings <- complete_settings(job$model, settings)
  settings$chosen <- c(job$given$chosen, if (settings$particles != job$given$particles) "particles")
  run_stage(job, settings, most_events, pilot = pilot)
}

#' @param settings Complete settings.
#' @param pilot_events A number: the events of the job's earlier runs.
#' @param pilot A number: which pilot this is, or 0.
#' @noRd
new_stage <- function(method, settings, pilot_events, pilot = 0, most_events = Inf) {
  list(
    method = method, settings = settings, pilot_events = pilot_events, pilot = pilot,
    most_events = most_events
  )
}

#' Makes one run with every setting fixed, and charges it to the job's budget.
#' @return A fit, or `NULL` if the run took more than `most_events`. The budget then says how long
#'   it `lasted`.
#' @noRd
run_stage <- function(job, settings, most_events = Inf, method = job$method, pilot = 0) {
  budget <- job$budget
  stage <- begin_stage(job$journal, new_stage(method, settings, budget$events, pilot, most_events))
  if (is.null(stage)) {
    return(NULL)
  }
  fit <- tryCatch(run_sampler(job, stage), qsdsmc_error_cap = function(error) {
    # Of a first move, nothing is known but that it was too long.
    budget$lasted <- max(error$failure$since, error$failure$value / 20)
    NULL
  })
  budget$spent <- budget$spent + if (is.null(fit)) stage$most_events else work_of(fit, job)
  budget$events <- budget$events + (fit$events %||% stage$most_events)
  fit
}

run_pilot <- function(job, design, t_end, most_events, given, round) {
  given$replicates <- 1
  given$sample_every <- usable_step(t_end / 100, job$model)
  given$resampler <- if (!is_auto(given$regions)) given$resampler
  run_settings(job, design, t_end, most_events, given = given, pilot = round)
}

# A rare exit flux changes within a few steps, so every few steps is worth a sample, as long as the
# table of states has room.
dense_sampling <- function(settings, last, steps_per_sample, most_events) {
  kept <- settings$t_end - settings$burn_in
  draws <- sum(!last$trace$burn_in) * last$settings$particles
  states <- nrow(last$distribution) / (1 - last$dropped)
  room <- 0.8 * most_states(length(last$distribution) - 2) / states
  most <- clamp(room * draws / (settings$particles * settings$replicates), 50, 20000)
  # A function is called at every sampling time, and each call counts as events.
  if (last$model$kind == "function") {
    most <- clamp(most_events / (8 * settings$particles * settings$replicates), 20, most)
  }
  step <- settings$schedule$step
  if (last$model$time == "discrete") steps_per_sample <- 1
  spacing <- clamp(step * steps_per_sample, kept / most, kept / min(most, 200))
  usable_step(
    if (spacing > step) signif(step * ceiling(spacing / step), 7) else signif(spacing, 2),
    last$model
  )
}
