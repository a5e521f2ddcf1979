# Checks a run's settings, and fills in those that follow from its length.

#' @param given A list of the arguments that all samplers share.
#' @param own A list of those that only this method has: positive numbers, or `NULL`.
#' @return A list in which what is still to be `chosen` is `NULL`.
#' @noRd
new_settings <- function(problem, given, own = list()) {
  model <- problem$model
  regions <- check_regions(given$regions)
  if (!is.null(given$resampler)) check_can_combine(check_resampler(given$resampler), model)
  particles <- check_count(given$particles, "particles", limit = "particles")
  if (!is.null(regions$quotas)) particles <- sum(regions$quotas)
  check_limit(particles, "particles", "Lower the quotas.")
  check_limit(particles * nrow(problem$start$states), "particle_cells", "Lower `particles`.")
  read <- function(name, check) {
    if (!is.null(given[[name]])) check_steps(check(given[[name]], name), name, model)
  }
  settings <- list(
    particles = particles, t_end = read("t_end", check_positive),
    burn_in = read("burn_in", check_non_negative),
    sample_every = read("sample_every", check_positive),
    resampler = given$resampler,
    regions = regions, schedule = given$schedule, observe = check_observe(given$observe),
    replicates = check_count(given$replicates, "replicates", limit = "replicates")
  )
  optional <- c("t_end", "burn_in", "sample_every", "resampler", "schedule")
  settings$chosen <- c(
    optional[vapply(settings[optional], is.null, NA)], if (is_auto(regions)) "regions"
  )
  # What can be refused now is, before any pilot runs.
  if (!is.null(settings$schedule)) check_run_schedule(settings, model)
  if (!is.null(settings$t_end)) {
    sampling_grid(complete_times(settings, model), length(settings$observe %||% model$columns))
  }
  check_step_count(with_own_settings(settings, own, model))
}

check_can_combine <- function(resampler, model) {
  if (resampler$kind == "combine_split" && has_reals(model)) {
    abort_qsd(
      "argument", "Combine-split has nothing to combine: no two real states are the same.",
      "Use `resample_systematic()`, or leave `resampler` out."
    )
  }
}

with_own_settings <- function(settings, own, model) {
  is_chosen <- vapply(own, is.null, NA)
  for (name in names(own)[!is_chosen]) {
    settings[[name]] <- check_positive(own[[name]], name, infinite = name == "renew_every")
    if (name != "growth") check_steps(settings[[name]], name, model)
  }
  settings$chosen <- c(settings$chosen, names(own)[is_chosen])
  settings
}

check_step_count <- function(settings) {
  shortest <- min(Inf, settings$step, settings$renew_every)
  check_limit((settings$t_end %||% 0) / shortest, "scheduled", "Use a longer `step`.")
  settings
}

# A fit of some of a run's replicates keeps their random streams.
streams_of <- function(settings) settings$streams %||% seq_len(settings$replicates)

check_run_schedule <- function(settings, model) {
  named <- !is.null(settings$regions$conditions)
  quotas <- if (named) region_quotas(settings$regions, settings$particles) else settings$particles
  check_schedule(settings$schedule, model, settings$t_end %||% 0, quotas)
}

#' @param settings Checked settings with `t_end`, `regions` and `schedule` fixed.
#' @noRd
complete_settings <- function(model, settings) {
  check_run_schedule(settings, model)
  settings$resampler <- settings$resampler %||% resample_systematic()
  complete_times(settings, model)
}

complete_times <- function(settings, model) {
  t_end <- settings$t_end
  settings$burn_in <- settings$burn_in %||% if (model$time == "discrete") {
    ceiling(t_end / 2)
  } else {
    t_end / 2
  }
  is_chosen <- is.null(settings$sample_every) || "sample_every" %in% settings$chosen
  settings$sample_every <- settings$sample_every %||% default_spacing(t_end, model)
  if (all(is_chosen, has_seasons(model), settings$burn_in < t_end, !has_map(settings$regions))) {
    settings$sample_every <- seasonal_spacing(settings, model$period)
  }
  if (settings$burn_in > t_end) {
    abort_qsd("argument", sprintf(
      "`burn_in` (%s) is past `t_end` (%s), so no sample would be kept.",
      number_text(settings$burn_in), number_text(t_end)
    ))
  }
  if (settings$burn_in == 0 && settings$sample_every > t_end) {
    abort_qsd("argument", "`sample_every` is longer than `t_end`, so no sample would be taken.")
  }
  settings
}

# The least time between a run's chosen stops. Each reads every node of a network, so on a large one
# they come no more often than a node changes, as long as there are enough to judge the noise by.
least_spacing <- function(t_end, model) {
  if (length(model$nodes) < 1000) {
    return(0)
  }
  fewest_samples <- 16
  min(signif(1 / abilities(model)$node_rate, 2), t_end / fewest_samples)
}

# Samples that each hold a whole cycle differ only by chance. A run of few cycles has one at each
# phase instead.
seasonal_spacing <- function(settings, period) {
  fewest_cycles <- 4
  if (settings$t_end - settings$burn_in < fewest_cycles * period) {
    return(min(period / phases_in_period, settings$t_end))
  }
  period * max(1, round(settings$sample_every / period))
}

default_spacing <- function(t_end, model) {
  usable_step(max(t_end / 200, least_spacing(t_end, model)), model)
}

usable_step <- function(step, model) if (model$time == "discrete") max(1, floor(step)) else step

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

#' @return A list: the sampling `times` and then the one that a longer run would take next, and how
#'   many of them are `in_burn_in`.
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
  times <- settings$burn_in + seq(-before, after + 1) * settings$sample_every
  list(times = times, in_burn_in = max(0, before))
}

#' @param settings Complete settings.
#' @param pilot_events A number: the events of the call's earlier runs.
#' @param pilot A number: which pilot this is, or 0.
#' @noRd
new_stage <- function(method, settings, pilot_events, pilot = 0, most_events = Inf) {
  list(
    method = method, settings = settings, pilot_events = pilot_events, pilot = pilot,
    most_events = most_events
  )
}

# Leaves out the wording, and any number in the workspace that one of the model's names hides.
comparable_setting <- function(x, model) {
  if (inherits(x, "qsd_formula")) {
    hidden <- c(model$columns, names(model$params), names(model[["definitions"]]))
    return(list(x$expression, by_name(x$constants[!names(x$constants) %in% hidden])))
  }
  if (inherits(x, "qsd_setting")) x$text <- NULL
  if (is.list(x)) lapply(x, comparable_setting, model) else x
}
