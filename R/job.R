# One call of a sampler: what was asked, and the work done on it so far.

#' @param request A result of `new_request()`, with its seed fixed.
#' @param control A list of what cannot change the result: `threads`, `progress` and the `journal`.
#' @noRd
new_job <- function(request, control) {
  job <- c(request, control)
  job$budget <- new.env(parent = emptyenv())
  job$budget$spent <- 0
  job$budget$events <- request$pilot_events %||% 0
  job$event_cost <- event_cost(job$model)
  job$budget$cap <- request$max_events %||% (costs$budget / job$event_cost)
  job$most_particles <- max(job$given$particles, min(1e5, 2e7 %/% nrow(job$start$states)))
  job$pilot_seed <- -job$seed
  job$survey <- request$survey %||% if (job$method != "rejection") {
    survey_model(job$model, job$start)
  }
  job
}

#' @param design A result of `choose_design()`.
#' @param last An earlier fit of the model, or `NULL`.
#' @param most_work A number of events past which to give up and return `NULL`, or `NULL`.
#' @noRd
run_settings <- function(job, design, t_end, burn_in = NULL, last = NULL, most_work = NULL,
                         given = job$given, pilot = 0) {
  settings <- replace(
    given, c("regions", "particles", "schedule", "t_end"),
    list(design$regions, design$particles, design$schedule, t_end)
  )
  settings$burn_in <- given$burn_in %||% burn_in
  settings$sample_every <- given$sample_every %||% if (!is.null(last)) {
    dense_sampling(settings, last, design$steps_per_sample %||% 4)
  }
  settings <- complete_settings(job$model, settings)
  settings$chosen <- c(job$given$chosen, if (settings$particles != job$given$particles) "particles")
  run_stage(job, settings, pilot = pilot, most_work = most_work)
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
#' @return A fit, or `NULL` if the run took more than `most_work`.
#' @noRd
run_stage <- function(job, settings, method = job$method, pilot = 0, most_work = NULL) {
  stage <- new_stage(method, settings, job$budget$events, pilot, most_work %||% Inf)
  fit <- tryCatch(run_sampler(job, stage), qsdsmc_error_cap = function(error) NULL)
  job$budget$spent <- job$budget$spent + if (is.null(fit)) most_work else work_of(fit, job)
  job$budget$events <- job$budget$events + (fit$events %||% most_work)
  fit
}

run_pilot <- function(job, design, t_end, given, round) {
  # Most of the budget is kept for the result.
  most_work <- if (round > 1) 0.3 * job$budget$cap - job$budget$spent
  if (isTRUE(most_work <= 0)) {
    return(NULL)
  }
  given$replicates <- 1
  given$sample_every <- usable_step(t_end / 100, job$model)
  given$resampler <- if (!is_auto(given$regions)) given$resampler
  run_settings(job, design, t_end, most_work = most_work, given = given, pilot = round)
}

# A rare exit flux changes within a few steps, so every few steps is worth a sample, as long as the
# table of states has room.
dense_sampling <- function(settings, last, steps_per_sample) {
  kept <- settings$t_end - settings$burn_in
  draws <- sum(!last$trace$burn_in) * last$settings$particles
  room <- 0.8 * most_states(length(last$distribution) - 2) / nrow(last$distribution)
  most <- clamp(room * draws / (settings$particles * settings$replicates), 50, 20000)
  step <- settings$schedule$step
  if (last$model$time == "discrete") steps_per_sample <- 1
  spacing <- clamp(step * steps_per_sample, kept / most, kept / min(most, 200))
  usable_step(
    if (spacing > step) signif(step * ceiling(spacing / step), 7) else signif(spacing, 2),
    last$model
  )
}
