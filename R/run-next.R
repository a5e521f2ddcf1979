# Chooses each run of a call. It makes none and changes nothing, so the same records always lead to
# the same next run.

#' @param records A list of results of `new_record()`, in order.
#' @return A list: the `fit` if the goal is met or out of reach, and otherwise the `stage` to run.
#' @noRd
next_run <- function(problem, goal, records) {
  job <- new_job(problem, goal, records)
  if (length(records) > 0) {
    last <- records[[length(records)]]
    return(if (last$has_failed) last$run$fallback(job) else last$run$then(job, last$fit))
  }
  traits <- method_traits(goal$method)
  if (!goal$is_fixed) {
    return(traits$first_run(job))
  }
  ask_for(job, goal$given, Inf, function(job, fit) {
    done(job, if (traits$is_averaged) diagnosed(fit, job) else fit)
  })
}

#' What a run saw.
#' @param run The result of `next_run()` that asked for it.
#' @param fit A fit, or `NULL` if the run did not reach its end.
#' @param lasted A number: the time that it reached, if the cap stopped it.
#' @noRd
new_record <- function(run, fit = NULL, events = fit$events %||% 0, lasted = NULL,
                       has_failed = FALSE) {
  list(run = run, fit = fit, events = events, lasted = lasted, has_failed = has_failed)
}

#' What the choosing code reads: the problem, the goal, a `survey` of the model and a `budget`. In
#' that, `spent` is the runs' work, `events` their jumps alone, and `trials` the jumps of the plain
#' paths that served to choose or check a run. A default `cap` gives way to any given setting.
#' @noRd
new_job <- function(problem, goal, records) {
  job <- c(problem, goal)
  last <- if (length(records) > 0) records[[length(records)]]
  # A run that went on from another counts that one's work as its own.
  carried <- function(name) sum(unlist(lapply(records, function(one) one$run$carried[[name]])))
  job$budget <- budget <- list2env(list(
    cap = (goal$max_events %||% (costs$budget / problem$event_cost)) * (goal$cap_share %||% 1),
    is_given = !is.null(goal$max_events), lasted = last$lasted,
    trials = last$run$trials %||% problem$model[["stepping"]]$events %||% 0, runs = length(records),
    events = sum(goal$pilot_events, vapply(records, `[[`, 0, "events")) - carried("events")
  ))
  budget$spent <- sum(vapply(records, function(record) {
    if (is.null(record$fit)) record$events else work_of(record$fit, job)
  }, 0)) - carried("work")
  job$most_particles <- min(
    max(goal$given$particles, min(1e5, 2e7 %/% nrow(problem$start$states))),
    affordable_particles(job, 0.5 / goal$given$replicates)
  )
  job$survey <- last$run$survey %||% goal$survey %||% if (method_traits(goal$method)$is_averaged) {
    survey_model(problem)
  }
  job
}
