# Work is counted in events, so that no choice depends on the clock.

# Rough nanoseconds, which turn a minute into a count of events and price a resampling in events.
costs <- list(
  budget = 6e10, particle_move = 50, cell_move = 2, scalar_op = 4, vector_op = 0.12,
  graph_event = 80, noticeable = 1e9
)

scalar_ops <- c(
  "^", "%%", "%/%", "choose", "cos", "exp", "expm1", "log", "log10", "log1p", "log2",
  "normal_lower", "normal_upper", "round", "sin", "tan", "tanh"
)

event_cost <- function(model) {
  ops <- model$program$op
  scalar <- sum(ops %in% scalar_ops)
  program <- costs$vector_op * length(ops) + costs$scalar_op * scalar
  if (model$kind == "reactions" && check_core(core_uses_graph(model))) {
    return(costs$graph_event)
  }
  program + switch(model$kind,
    reactions = 0.5 + 3 * costs$vector_op * length(model$labels),
    discrete = 20 + 50 * length(model$families),
    matrix = 25,
    "function" = 1000,
    60
  )
}

work_of <- function(fit, job) {
  settings <- fit$settings
  steps <- settings$replicates * settings$t_end / (settings$step %||% Inf)
  moves <- settings$particles * (max(steps, sum(fit$resampling_counts)) + length(fit$trace$time))
  # However few the paths, a step costs as much as moving some dozens.
  moves <- moves + 30 * steps
  move_cost <- costs$particle_move + costs$cell_move * nrow(fit$start$states)
  # A run has hundreds of stops however short it is, so they must not use up a small cap.
  weight <- min(1, job$budget$cap * job$event_cost / costs$noticeable)
  fit$events + weight * moves * move_cost / job$event_cost
}

# What a unit of time would cost under a design, going by an earlier fit.
work_per_time <- function(fit, design, job) {
  settings <- fit$settings
  scale <- design$particles * job$given$replicates / (settings$particles * settings$replicates)
  faster <- if (is.finite(settings$schedule$step)) {
    settings$schedule$step / design$schedule$step
  } else {
    1
  }
  # A depletion schedule resamples more often than its step says.
  if (watches_counts(design$schedule) || faster == 0) faster <- max(1, faster)
  scale * (fit$events + (work_of(fit, job) - fit$events) * faster) / settings$t_end
}
