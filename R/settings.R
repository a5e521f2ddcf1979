# Checks a run's settings, and chooses those that were left out.

#' @param start A result of `read_start()`.
#' @param given A list of the arguments of `qsd_smc()` that shape the run.
#' @return That list, complete, with the names of the settings that were `chosen`.
#' @noRd
complete_settings <- function(model, start, given) {
  regions <- check_regions(given$regions)
  particles <- check_count(given$particles, "particles", limit = "particles")
  if (!is.null(regions$quotas)) particles <- sum(regions$quotas)
  check_limit(particles * nrow(start$states), "particle_cells", "Lower `particles`.")
  quotas <- if (is.null(regions$conditions)) particles else region_quotas(regions, particles)
  times <- complete_times(model, start, given)
  schedule <- given$schedule %||% default_schedule(model, start, regions, quotas, times$t_end)
  optional <- c("t_end", "burn_in", "sample_every", "resampler", "schedule")
  c(list(particles = particles), times, list(
    resampler = check_resampler(given$resampler %||% resample_systematic()),
    regions = regions,
    schedule = check_schedule(schedule, model, times$t_end, quotas),
    observe = check_observe(given$observe),
    replicates = check_count(given$replicates, "replicates", limit = "replicates"),
    chosen = optional[vapply(optional, function(name) is.null(given[[name]]), NA)]
  ))
}

complete_times <- function(model, start, given) {
  read <- function(name, check) {
    if (!is.null(given[[name]])) check_steps(check(given[[name]], name), name, model)
  }
  burn_in <- read("burn_in", check_non_negative)
  sample_every <- read("sample_every", check_positive)
  t_end <- read("t_end", check_positive) %||% max(
    default_t_end(model, start), 2 * burn_in, sample_every
  )
  burn_in <- burn_in %||% if (model$time == "discrete") ceiling(t_end / 2) else t_end / 2
  sample_every <- sample_every %||% usable_step(t_end / 200, model)
  if (burn_in > t_end) {
    abort_qsd("argument", sprintf(
      "`burn_in` (%s) is past `t_end` (%s), so no sample would be kept.", number_text(burn_in),
      number_text(t_end)
    ))
  }
  if (burn_in == 0 && sample_every > t_end) {
    abort_qsd("argument", "`sample_every` is longer than `t_end`, so no sample would be taken.")
  }
  list(t_end = t_end, burn_in = burn_in, sample_every = sample_every)
}

usable_step <- function(step, model) if (model$time == "discrete") max(1, floor(step)) else step

start_jump_rate <- function(model, start) {
  if (model$time == "discrete") {
    return(1)
  }
  rates <- check_core(core_jump_rates(model, start$states), model)
  # The sampler names a start with no way out; any rate will do to get there.
  if (isTRUE(any(rates > 0))) sum(start$prob * rates) else 1
}

default_t_end <- function(model, start) {
  counts <- start$states[seq_along(model$columns), , drop = FALSE]
  is_count <- !model$kind %in% c("matrix", "function")
  individuals <- max(1, if (is_count) sum(start$prob * colSums(counts)))
  t_end <- signif(100 * individuals / start_jump_rate(model, start), 2)
  if (model$time == "discrete") min(t_end, 1e4) else t_end
}

default_schedule <- function(model, start, regions, quotas, t_end) {
  if (is.null(regions$by) && all(quotas >= 2)) {
    return(schedule_depletion(0.5, t_max = usable_step(t_end / 100, model)))
  }
  step <- min(t_end / 200, signif(2 / start_jump_rate(model, start), 2))
  schedule_every(usable_step(step, model))
}

check_observe <- function(observe) {
  if (is.null(observe)) {
    return(NULL)
  }
  if (!is.list(observe) || length(observe) == 0) {
    abort_argument(
      "observe", "a named list of formulas, such as `list(total = ~ I1 + I2)`", observe
    )
  }
  check_names(observe, "observe", "list(total = ~ I1 + I2)")
  check_column_names(names(observe), "An observed quantity")
  Map(freeze_formula, observe, paste0("observe$", names(observe)), "~ I1 + I2")
}

#' @return A list: the sampling `times`, and how many of them are `in_burn_in`.
#' @noRd
sampling_grid <- function(settings, columns) {
  # The margin keeps 0.3 / 0.1 from counting as two steps.
  steps_in <- function(span, margin) span / settings$sample_every * (1 + margin)
  before <- ceiling(steps_in(settings$burn_in, -1e-12)) - 1
  after <- floor(steps_in(settings$t_end - settings$burn_in, 1e-12) + 1e-9)
  check_limit(
    (before + after + 1) * settings$replicates * (columns + 8), "trace_cells",
    "Raise `sample_every`, or use fewer `replicates`."
  )
  times <- pmin(settings$burn_in + seq(-before, after) * settings$sample_every, settings$t_end)
  list(times = times, in_burn_in = max(0, before))
}
