# Chooses the particles and schedule of the paper's sampler from where the last pilot ended. Its
# `cloud` is a list: an integer matrix of `states`, their `log_weights`, and a flag `reached`, true
# if absorption was seen.

# With fewer, the bias of order 1 / particles comes near a percent.
fewest_particles <- 200

start_cloud <- function(start) {
  list(states = start$states, log_weights = log(start$prob), reached = TRUE)
}

#' @param cloud Where the last pilot ended, or `NULL`.
#' @param t_end A number, the length of the run to come.
#' @return A list: `regions`, `particles` and `schedule`.
#' @noRd
choose_design <- function(job, cloud, t_end, given = job$given) {
  model <- job$model
  cloud <- cloud %||% start_cloud(job$start)
  design <- list(regions = if (is_auto(given$regions)) job$survey$regions else given$regions)
  design$particles <- if (job$particles_are_free) {
    usual <- job$survey$usual_particles %||% given$particles
    min(job$most_particles, signif(max(usual, job$survey[["particles"]]), 2))
  } else {
    given$particles
  }
  longest <- usable_step(t_end / 40, model)
  quotas <- if (is.null(design$regions$conditions)) {
    design$particles
  } else {
    region_quotas(design$regions, design$particles)
  }
  design$schedule <- given$schedule %||% if (is.null(design$regions$by) && all(quotas >= 2)) {
    wait <- max(signif(t_end / 100, 2), least_spacing(t_end, model))
    schedule_depletion(0.5, t_max = usable_step(wait, model))
  } else {
    schedule_every(fitting_step(job, design$regions, cloud, longest))
  }
  design
}

#' The step in which a typical particle moves about one region, and few are absorbed. A longer one
#' lets weights within a region spread over orders of magnitude.
#' @param longest A number, the most that the step may be.
#' @noRd
fitting_step <- function(job, regions, cloud, longest) {
  model <- job$model
  scope <- model_scope(model)
  key <- compile_regions(regions, scope, Inf)$key
  states <- cloud$states[, evenly(ncol(cloud$states), 400), drop = FALSE]
  step <- usable_step(min(longest, 0.2 / typical_jump_rate(model, states)), model)
  repeat {
    trial <- if (model$time == "discrete") 2 * step else 1.5 * step
    if (trial > longest || movement(job, key, states, trial) > 1) break
    step <- trial
  }
  usable_step(signif(step, 2), model)
}

# At most 1 for a step that is short enough.
movement <- function(job, key, states, step) {
  has_room <- job$budget$trials < 5 * budget_shares$trial * job$budget$cap
  paths <- if (has_room) charged_paths(job, states, 400, c(0, step))
  if (is.null(paths)) {
    return(Inf)
  }
  keys <- matrix(check_core(core_evaluate(key, paths$states)), 2)
  live <- !matrix(paths$absorbed, 2)[2, ] & !is.na(colSums(keys))
  ranks <- matrix(match(keys[, live], sort(unique(c(keys[, live])))), 2)
  # A change of class is one move, however far apart the keys are.
  moves <- pmin(abs(ranks[2, ] - ranks[1, ]), 3)
  max(sum(moves^2) / ncol(keys) / most_squared_moves, mean(!live) / 0.25)
}

most_squared_moves <- 1.5
