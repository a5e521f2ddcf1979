# Looks for signs that a fit's intervals cannot be trusted. Each check gives a message and a remedy,
# or NULL. They read the trace as series: matrices with a row for each kept sample and a column for
# each replicate.

# A chance below `p` of so large a change, or fewer effective samples than `size`, counts as drift.
# A run is lengthened on weaker evidence than it takes to warn, so a chosen length is silent.
drift_levels <- list(
  pilot = list(p = 0.01, size = 4), extend = list(p = 1e-3, size = 5), warn = list(p = 1e-4, size = 2.5)
)

# Differences under this share of a quantity's size are not worth a warning.
negligible <- 1e-3
fewest_samples <- 8

diagnosed <- function(fit, job) {
  series <- trace_series(fit)
  drift <- drift_finding(fit, series)
  is_known <- !is_unknown(log_decay_rate(fit, "exit"))
  fit$findings <- Filter(Negate(is.null), list(
    rate_unknown = if (!is_known) rate_unknown_text,
    lost_class = lost_class_finding(fit, job),
    drift = drift,
    concentrated = if (is_known) concentration_finding(series[[1]]$values),
    replicates_disagree = disagreement_finding(series),
    few_particles = if (is.null(drift)) bias_finding(fit, series)
  ))
  fit
}

as_series <- function(values, fit) {
  matrix(values[!fit$trace$burn_in], ncol = fit$settings$replicates)
}

#' @return A list with the `name`, `values` and `tolerance` of each series, the decay rate first.
#'   `even` holds the values on a scale where their noise is not skewed.
#' @noRd
trace_series <- function(fit) {
  trace <- fit$trace
  logs <- as_series(if (lacks_exit_rates(fit)) log_survival_rates(trace) else trace$log_exit_rate, fit)
  rates <- if (max(logs) > -Inf) exp(logs - max(logs)) else 0 * exp(logs)
  rates <- rates / max(mean(rates), .Machine$double.xmin)
  rate <- list(name = "the decay rate", values = rates, even = log(rates + 0.05), tolerance = negligible)
  shown <- evenly(length(trace$means), 8)[seq_len(min(8, length(trace$means)))]
  means <- lapply(names(trace$means)[shown], function(name) {
    values <- as_series(trace$means[[name]], fit)
    size <- max(abs(mean(values)), if (is.null(fit$settings$observe)) 1 else mean(abs(trace$means[[name]])))
    list(name = sprintf("the mean of `%s`", name), values = values, even = values, tolerance = negligible * size)
  })
  c(list(rate), means)
}

# A class that is gaining weight will decide the limit, however little it has yet.
rising_classes <- function(fit) {
  log <- fit$class_trace
  if (length(unique(log$sample)) < fewest_samples) {
    return(list())
  }
  keys <- unique(log$key)
  weights <- matrix(NA_real_, max(log$sample), length(keys))
  weights[cbind(log$sample, match(log$key, keys))] <- log$log_weight
  rise <- weights[nrow(weights), ] - weights[1, ]
  lapply(utils::head(order(-rise)[seq_len(sum(rise > 0.1, na.rm = TRUE))], 3), function(class) {
    values <- weights[, class, drop = FALSE]
    values[is.na(values)] <- min(values, na.rm = TRUE)
    list(name = "the weight of a class of states", even = values, tolerance = 0.1)
  })
}

drifting_series <- function(fit, level, series = trace_series(fit)) {
  Find(function(one) drifts(one$even, one$tolerance, level), c(series, rising_classes(fit)))
}

is_drifting <- function(fit, level) !is.null(drifting_series(fit, level))

# Sets the first tenth and the first half against the second half, whose noise a transient spares.
drifts <- function(values, tolerance, level) {
  count <- nrow(values)
  if (count < fewest_samples) {
    return(FALSE)
  }
  early <- c(ceiling(count / 10), count %/% 2)
  late <- values[-seq_len(early[2]), , drop = FALSE]
  changes <- rbind(colMeans(values[seq_len(early[1]), , drop = FALSE]), colMeans(values[seq_len(early[2]), , drop = FALSE])) -
    rep(colMeans(late), each = 2)
  change <- abs(rowMeans(changes))
  if (ncol(values) >= enough_replicates) {
    error <- list(se = apply(changes, 1, stats::sd) / sqrt(ncol(values)), df = ncol(values) - 1)
  } else {
    if (max(change) > tolerance && effective_samples(rowMeans(values)) < level$size) {
      return(TRUE)
    }
    error <- series_average(rowMeans(late), rep(1, nrow(late)))
    error$se <- error$se * sqrt(1 + nrow(late) / early)
  }
  any(change > tolerance & 2 * stats::pt(-change / error$se, error$df) < level$p)
}

batch_means <- function(values, batches) {
  batch <- ceiling(seq_len(NROW(values)) * min(1, batches / NROW(values)) - 1e-9)
  rowsum(values, batch) / tabulate(batch)
}

effective_samples <- function(values) {
  deviations <- batch_means(values - mean(values), 32)
  rho <- sum(deviations[-1] * deviations[-length(deviations)]) / sum(deviations^2)
  length(deviations) * (1 - rho) / (1 + rho)
}

drift_finding <- function(fit, series) {
  found <- drifting_series(fit, drift_levels$warn, series)
  if (!is.null(found)) {
    c(
      sprintf("The estimate is still drifting: %s has not settled after the burn-in.", found$name),
      "Raise `burn_in` and `t_end`, or leave them out. `plot(fit, \"trace\")` shows the drift."
    )
  }
}

concentration_finding <- function(rates) {
  shares <- batch_means(rates, 64)
  carriers <- sum(shares)^2 / sum(shares^2)
  if (carriers < min(12, length(shares) / 3)) {
    c(
      sprintf(
        "A few particles or moments carry the decay rate (in effect %s of %s stretches of the run), so it may be far too low.",
        number_text(carriers, 2), count_text(length(shares))
      ),
      "Use a shorter step in `schedule`, more `particles` or a longer run, or leave those out."
    )
  }
}

disagreement_finding <- function(series) {
  found <- Find(function(one) disagree(one$even, one$tolerance), series)
  if (!is.null(found)) {
    c(
      sprintf("The replicates disagree on %s by more than their own noise explains.", found$name),
      "They may have settled in different parts of the state space. Use more `particles` and `regions_auto()`."
    )
  }
}

disagree <- function(values, tolerance) {
  values <- values[, seq_len(min(ncol(values), 30)), drop = FALSE]
  if (ncol(values) < 2 || nrow(values) < 2 * fewest_samples) {
    return(FALSE)
  }
  own <- lapply(seq_len(ncol(values)), function(i) series_average(values[, i], rep(1, nrow(values))))
  own <- stack_tables(own)
  # Short series understate their noise, so a ratio under 6 is never counted.
  ratio <- stats::var(own$mean) / mean(own$se^2)
  stats::sd(own$mean) > tolerance && ratio > 6 &&
    stats::pf(ratio, ncol(values) - 1, sum(own$df), lower.tail = FALSE) < drift_levels$warn$p
}

# Scaling the weights back to 1 forgets that some stretches of a run survived better than others.
# To first order, the bias from that is a series' covariance with the recent fall in log survival.
bias_finding <- function(fit, series) {
  falls <- as_series(exp(fit$trace$log_loss), fit)
  count <- nrow(falls)
  if (count < 5 * fewest_samples) {
    return(NULL)
  }
  totals <- apply(falls - mean(falls), 2, cumsum)
  recent <- function(lag) totals[-seq_len(lag), , drop = FALSE] - totals[seq_len(count - lag), , drop = FALSE]
  # The covariance's own noise is about the spread of the falls times the standard error.
  lags <- unique(ceiling(count / 8 / 1.5^(20:0)))
  lag <- Find(function(lag) mean(recent(lag)^2) > 0.2, lags) %||% max(lags)
  found <- Find(function(one) {
    later <- one$values[-seq_len(lag), , drop = FALSE]
    bias <- abs(mean((later - mean(later)) * recent(lag)))
    bias > one$tolerance && bias > 1.8 * series_average(c(one$values), c(col(one$values)))$se
  }, series)
  if (!is.null(found)) {
    c(
      sprintf("There are too few particles: the bias in %s is larger than its standard error.", found$name),
      "Raise `particles`. A longer run or more replicates will not remove it."
    )
  }
}

# A lost class matters if it decays more slowly than what is left, which plain paths can show.
lost_class_finding <- function(fit, job) {
  lost <- fit$lost_classes
  rate <- exp(log_decay_rate(fit, "exit")$mean)
  if (length(lost$key) == 0 || rate == 0) {
    return(NULL)
  }
  model <- fit$model
  tried <- utils::head(which(!duplicated(lost$key)), 50)
  states <- matrix(lost$state, ncol = length(lost$key))[, tried, drop = FALSE]
  end <- min(5 / rate, fit$settings$t_end)
  times <- unique(c(0, usable_step(0.4 * end, model), usable_step(end, model)))
  path_events <- end * fit$events / (fit$settings$t_end * fit$settings$particles * fit$settings$replicates)
  paths <- round(clamp(2e7 / path_events, 200, min(2e4 * length(tried), 1e5)))
  trial <- trial_paths(model, states, paths, times, job$pilot_seed)
  keys <- matrix(evaluate_on_cells(job$survey$fine, trial$states, model), length(times))
  stayed <- keys == rep(keys[1, ], each = length(times)) & !trial$absorbed
  counts <- rowsum(t(stayed) + 0, keys[1, ], na.rm = TRUE)[, length(times) - 1:0, drop = FALSE]
  expected <- exp(-rate * exp(3 * min(0.1, log_decay_rate(fit, "exit")$se, na.rm = TRUE))^-1 * diff(utils::tail(times, 2)))
  slow <- which(stats::pbinom(counts[, 2] - 1, counts[, 1], expected, lower.tail = FALSE) < 1e-4)
  if (length(slow) > 0) {
    state <- states[, match(sort(unique(keys[1, ]))[slow[1]], lost$key[tried])]
    c(
      sprintf(
        "The particles lost the class of the state %s, which dies out more slowly than what is left, so the estimate is that of another start.",
        model_state_text(state, model)
      ),
      "Use `regions_auto()`, more `particles` or a shorter step."
    )
  }
}
