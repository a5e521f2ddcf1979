# Tests whether a run has settled.

# A chance below `p` of so large a change, or fewer effective samples than `size`, counts as drift.
# A run is lengthened on weaker evidence than it takes to warn, so a chosen length is silent.
drift_levels <- list(
  pilot = list(p = 0.01, size = 4), extend = list(p = 1e-3, size = 5),
  warn = list(p = 1e-4, size = 2.5)
)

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
  changes <- rbind(
    colMeans(values[seq_len(early[1]), , drop = FALSE]),
    colMeans(values[seq_len(early[2]), , drop = FALSE])
  ) -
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
