# Regions for the paper's sampler where they were left out: rungs along the way to absorption, as a
# survey found it, for each of the few things that can be lost for good.

#' What can be learnt about a model before any run.
#' @noRd
survey_model <- function(problem) {
  survey <- new.env(parent = emptyenv())
  model <- problem$model
  start <- problem$start
  # A run whose settings are all given seldom reads them.
  delayedAssign("ways", ways_out(model, start), assign.env = survey)
  list2env(find_classes(model, start), survey)
}

#' @return A list of expressions, each of which moves towards absorption on its own.
#' @noRd
ways_out <- function(model, start) {
  known <- abilities(model)$distance
  if (!is.null(known)) {
    return(list(known))
  }
  lapply(check_core(core_ways_out(model, start_plan(model, start)), model), function(form) {
    sum_call(Map(function(name, weight) {
      if (weight == 1) as.name(name) else call("*", weight, as.name(name))
    }, model$columns[form$column], form$weight, USE.NAMES = FALSE))
  })
}

#' @param found A survey's result, or `NULL` if the process has no limit that it could find.
#' @return The job, whose `survey` now has `regions`, `particles` and the map's `log_rate`.
#' @noRd
with_ladder <- function(job, found) {
  model <- job$model
  ways <- job$survey$ways
  by <- if (length(ways) == 1) ways[[1]] else as.call(c(quote(pmin), ways))
  if (isTRUE(found$facts$is_circling)) {
    return(with_low_rungs(job, found, by))
  }
  most <- (if (job$particles_are_free) job$most_particles else job$given$particles) %/% 8
  within <- if (most >= 2^length(job$survey$coarse)) join_keys(job$survey$coarse)
  states <- matrix(found$cells$states %||% integer(), nrow(job$start$states))
  classes <- if (is.null(within)) 1 else 2^length(job$survey$coarse)
  absorbing <- abilities(model)$absorbing
  log_rate <- found$facts$log_rate %||% 0
  breaks <- check_core(core_ladder(list(
    values = evaluate_on_cells(by, states, model), log_masses = as.double(found$cells$log_masses),
    starts = evaluate_on_cells(by, job$start$states, model), log_rate = log_rate,
    most = clamp(most %/% classes - 1, 1, most_rungs)
  )))
  regions <- if (!is.null(absorbing) && sum(!absorbing) <= min(most_state_regions, most)) {
    auto_regions_by(model, quote(state))
  } else if (most >= 2 * classes) {
    auto_regions_by(model, by, breaks, within)
  } else if (!is.null(within)) {
    auto_regions_by(model, within)
  }
  job$survey <- c(mget(c("ways", "fine", "coarse"), job$survey), list(
    regions = regions, log_rate = if (isTRUE(found$facts$is_steady) && log_rate > -Inf) log_rate,
    particles = particles_per_rung * length(breaks)
  ))
  job
}

# Where paths circle, each resampling blurs the waves. So there are regions only if plain paths
# seldom die, and then only in the troughs.
with_low_rungs <- function(job, found, by) {
  fewest_losses <- 4
  states <- matrix(found$cells$states, nrow(job$start$states))
  low <- stats::quantile(evaluate_on_cells(by, states, job$model), 0.1, names = FALSE)
  is_rare <- found$facts$plain_losses < fewest_losses && low >= 2
  breaks <- if (is_rare) unique(round(low / 4^(floor(log(low, 4)):0)))
  job$survey <- c(mget(c("ways", "fine", "coarse"), job$survey), list(
    regions = if (is_rare) auto_regions_by(job$model, by, breaks),
    usual_particles = fewest_particles, particles = 2 * particles_per_rung * length(breaks)
  ))
  job
}

most_rungs <- 600
most_state_regions <- 60

# With fewer, a lucky few would carry the flow down a long ladder.
particles_per_rung <- 30

auto_regions_by <- function(model, by, breaks = NULL, within = NULL) {
  new_regions_by(
    model_formula(by, model), breaks, if (!is.null(within)) model_formula(within, model),
    if (all(diff(breaks) == 1) && length(breaks) > 2) {
      sprintf("%.0f:%.0f", breaks[1], max(breaks))
    } else {
      sprintf("c(%s)", toString(sprintf("%.0f", breaks)))
    }
  )
}
