# In the order of `Trigger` in src/smc/schedule.h, where 0 is no trigger.
trigger_names <- c("step", "listed", "ess", "depletion", "t_max")

#' Resampling schedules
#'
#' A schedule says when to resample. Where a resampling falls on a sampling time, the sample is
#' taken first. For a model in discrete time, all times must be whole steps.
#'
#' * `schedule_every()` resamples at every multiple of `step`, and `schedule_at()` at the listed
#'   times. A region, or all particles, can be lost between two of them.
#' * `schedule_ess()` looks every `check_every`, and resamples if the effective sample size in some
#'   region is under `threshold` times its quota.
#' * `schedule_depletion()` resamples at the instant when the count in some region falls to
#'   `max(1, lambda * quota)`, or when `t_max` has passed since the last resampling. In continuous
#'   time no region can then empty; in discrete time one still can, within a single step. Quotas
#'   must be 2 or more. With `lambda = 0`, only `t_max` acts.
#'
#' Only a region that was occupied at the last resampling can set off the next. Without regions, all
#' particles count as one region.
#'
#' @param step,check_every A positive number: the time between resamplings, or between checks.
#' @param times A numeric vector of positive times in rising order.
#' @param threshold A number above 0 and at most 1.
#' @param lambda A number from 0 up to, but not including, 1.
#' @param t_max A positive number, or `Inf`: the longest time between resamplings.
#' @return A `qsd_schedule`, for [qsd_smc()].
#' @examples
#' schedule_every(0.5)
#' schedule_at(c(1, 2, 4, 8))
#' schedule_ess(threshold = 0.5, check_every = 0.25)
#'
#' fit <- qsd_smc(model_birth_death(0.4, 1),
#'   start = 1, t_end = 10, schedule = schedule_depletion(0.5, t_max = 2), seed = 1
#' )
#' qsd_resamplings(fit)
#' @name schedules
NULL

new_schedule <- function(trigger, text, step = Inf, times = numeric(), threshold = 0) {
  structure(
    list(
      text = text, trigger = match(trigger, trigger_names, 0L), step = step, times = times,
      threshold = threshold
    ),
    class = c("qsd_schedule", "qsd_setting")
  )
}

#' @rdname schedules
#' @export
schedule_every <- function(step) {
  check_given(missing(step), "step", "schedule_every(1)")
  step <- check_positive(step, "step")
  new_schedule("step", sprintf("schedule_every(%s)", code_text(step)), step)
}

#' @rdname schedules
#' @export
schedule_at <- function(times) {
  check_given(missing(times), "times", "schedule_at(c(1, 2, 4))")
  times <- check_rising(
    times, "times", "finite positive times in rising order", .Machine$double.xmin
  )
  new_schedule("listed", sprintf("schedule_at(%s)", code_text(times)), times = times)
}

#' @rdname schedules
#' @export
schedule_ess <- function(threshold, check_every) {
  check_given(missing(threshold), "threshold", "schedule_ess(0.5, check_every = 1)")
  check_given(missing(check_every), "check_every", "schedule_ess(0.5, check_every = 1)")
  if (!is_number(threshold) || threshold <= 0 || threshold > 1) {
    abort_argument("threshold", "a share of the particles, above 0 and at most 1", threshold)
  }
  step <- check_positive(check_every, "check_every")
  text <- sprintf("schedule_ess(%s, check_every = %s)", code_text(threshold), code_text(step))
  new_schedule("ess", text, step, threshold = as.double(threshold))
}

#' @rdname schedules
#' @export
schedule_depletion <- function(lambda, t_max = Inf) {
  check_given(missing(lambda), "lambda", "schedule_depletion(0.5)")
  if (!is_number(lambda) || lambda < 0 || lambda >= 1) {
    abort_argument("lambda", "a number from 0 up to, but not including, 1", lambda)
  }
  step <- check_positive(t_max, "t_max", infinite = TRUE)
  text <- sprintf("schedule_depletion(%s, t_max = %s)", code_text(lambda), code_text(step))
  new_schedule("depletion", text, step, threshold = as.double(lambda))
}

is_schedule <- function(x) {
  all(vapply(x[c("trigger", "step", "threshold")], is_number, NA)) && is.numeric(x[["times"]]) &&
    x$trigger %in% 0:4 && x$step > 0
}

watches_counts <- function(schedule) {
  identical(trigger_names[schedule$trigger], "depletion") && schedule$threshold > 0
}

#' @param quotas A numeric vector: the fixed quotas, or the total where there are none.
#' @noRd
check_schedule <- function(schedule, model, t_end, quotas) {
  check_setting(
    schedule, "schedule", "qsd_schedule", "a schedule, such as `schedule_every(1)`", is_schedule
  )
  check_steps(c(schedule$step[is.finite(schedule$step)], schedule$times), "schedule", model)
  check_limit(floor(t_end / schedule$step), "scheduled", "Use a longer step in `schedule`.")
  if (watches_counts(schedule) && any(quotas < 2)) {
    abort_qsd(
      "argument", "`schedule_depletion()` needs quotas of 2 or more particles.",
      "A region must have a particle left when it sets off a resampling. Raise `particles`."
    )
  }
  schedule
}
