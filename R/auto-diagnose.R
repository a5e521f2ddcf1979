# Gives a fit its findings, and says what they ask of the next run.

diagnosed <- function(fit, job) {
  fit$findings <- if (is_mapped(fit)) {
    map_findings(fit)
  } else {
    run_findings(
      fit, c(lost_class_findings(fit, job), map_disagreement(fit, job), part_cycle(fit))
    )
  }
  fit
}

# The paper's sampler cannot see what its particles never reach, but the survey for its regions can.
map_disagreement <- function(fit, job) {
  rate <- log_decay_rate(fit, "exit")
  gap <- rate$mean - (job$survey$log_rate %||% NA)
  if (isTRUE(abs(gap) > most_survey_error + 4 * rate$se)) {
    list(list(cause = "map_disagrees", value = exp(job$survey$log_rate)))
  }
}

# The seasons that the samples hold once more than the others weigh too much in the decay rate.
part_cycle <- function(fit) {
  if (!has_seasons(fit$model)) {
    return(NULL)
  }
  settings <- fit$settings
  samples <- sum(!fit$trace$burn_in) / settings$replicates
  cycles <- max(1, samples - 1) * settings$sample_every / fit$model$period
  is_uneven <- abs(cycles - round(cycles)) > 0.02 * cycles
  if (is_uneven || round(cycles) == 0) list(list(cause = "part_cycle", value = cycles))
}

# In the logarithm of the decay rate. A survey ends on rounds that agree to within half of this.
most_survey_error <- 0.6

# A lost class of states matters if it dies out more slowly than what is left. Plain paths from
# where it was last seen can show that.
lost_class_findings <- function(fit, job) {
  lost <- fit$lost_classes
  if (length(lost$key) == 0) {
    return(NULL)
  }
  states <- matrix(lost$state, ncol = length(lost$key))
  share <- 2 * budget_shares$trial
  trial <- function(classes, paths, times) {
    made <- charged_paths(job, states[, classes, drop = FALSE], paths, times, share)
    if (!is.null(made)) {
      replace(evaluate_on_cells(job$survey$fine, made$states, fit$model), made$absorbed, NaN)
    }
  }
  most_events <- if (job$budget$is_given) share * job$budget$cap / 2 else Inf
  slower <- check_core(core_slower_class(fit, most_events, trial))
  if (!isTRUE(slower == 0)) {
    state <- if (!is.na(slower)) model_state_text(states[, slower], fit$model)
    list(list(cause = "lost_class", state = state))
  }
}

# A run is lengthened on weaker evidence of drift than it takes to warn, so a chosen length is
# silent.
drift_levels <- list(
  pilot = list(chance = 0.01, effective_samples = 4),
  extend = list(chance = 1e-3, effective_samples = 5)
)

is_drifting <- function(fit, level) check_core(core_drifts(fit, level))

# How many times more samples the precision asks for.
shortfall <- function(fit, job) {
  error <- log_decay_rate(fit, "exit")$se
  if (is.na(error)) 100 else (error / job$precision)^2
}

# By what factors the next run should exceed this one; all 1 if it will do.
further_needs <- function(fit, job) {
  short <- shortfall(fit, job)
  can_grow <- job$particles_are_free && fit$settings$particles < job$most_particles
  if (!is.null(fit$findings$rate_unknown)) {
    return(list(length = 1, burn_in = 1, particles = 1))
  }
  # The margin makes the next run likely to pass, so that passing selects nothing.
  length <- if (short > 1) clamp(1.7 * short, 2, if (short > 1000) Inf else 30) else 1
  list(
    length = max(length, if (!is.null(fit$findings$concentrated)) 3),
    burn_in = if (is.null(job$given$burn_in) && is_drifting(fit, drift_levels$extend)) 2.5 else 1,
    particles = if (can_grow && !is.null(fit$findings$few_particles)) 4 else 1
  )
}
