# Looks for signs that a fit's intervals cannot be trusted. Each check gives a message and a remedy,
# or NULL. They read the trace as series: matrices with a row for each kept sample and a column for
# each replicate.

# Differences under this share of a quantity's size are not worth a warning.
negligible <- 1e-3
fewest_samples <- 8

diagnosed <- function(fit, job) {
  series <- trace_series(fit)
  drift <- drift_finding(fit, series)
  is_known <- !is_unknown(log_decay_rate(fit, "exit"))
  # The bias of paths that restart comes from their memory, which the check cannot see.
  has_cloud <- !fit$method %in% restarting_methods
  fit$findings <- Filter(Negate(is.null), c(rival_findings(fit), list(
    rate_unknown = if (!is_known) rate_unknown_text,
    lost_class = lost_class_finding(fit, job),
    drift = drift,
    concentrated = if (is_known) concentration_finding(series[[1]]$values),
    replicates_disagree = disagreement_finding(series),
    few_particles = if (is.null(drift) && has_cloud) bias_finding(fit, series)
  )))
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
  logs <- as_series(
    if (lacks_exit_rates(fit)) log_survival_rates(trace) else trace$log_exit_rate, fit
  )
  rates <- if (max(logs) > -Inf) exp(logs - max(logs)) else 0 * exp(logs)
  rates <- rates / max(mean(rates), .Machine$double.xmin)
  rate <- list(
    name = "the decay rate", values = rates, even = log(rates + 0.05), tolerance = negligible
  )
  shown <- evenly(length(trace$means), 8)[seq_len(min(8, length(trace$means)))]
  means <- lapply(names(trace$means)[shown], function(name) {
    values <- as_series(trace$means[[name]], fit)
    size <- max(
      abs(mean(values)), if (is.null(fit$settings$observe)) 1 else mean(abs(trace$means[[name]]))
    )
    list(
      name = sprintf("the mean of `%s`", name), values = values, even = values,
      tolerance = negligible * size
    )
  })
  c(list(rate), means)
}

concentration_finding <- function(rates) {
  shares <- batch_means(rates, 64)
  carriers <- sum(shares)^2 / sum(shares^2)
  if (carriers < min(12, length(shares) / 3)) {
    c(
      sprintf(
        "A few particles or moments carry the decay rate (%s), so it may be far too low.",
        sprintf("in effect %s of %d stretches of the run", number_text(carriers, 2), length(shares))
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
      "They may have settled in different parts of the state space.",
      "Use more `particles` and `regions_auto()`."
    )
  }
}

disagree <- function(values, tolerance) {
  values <- values[, seq_len(min(ncol(values), 30)), drop = FALSE]
  if (ncol(values) < 2 || nrow(values) < 2 * fewest_samples) {
    return(FALSE)
  }
  own <- lapply(
    seq_len(ncol(values)), function(i) series_average(values[, i], rep(1, nrow(values)))
  )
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
  recent <- function(lag) diff(totals, lag)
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
      sprintf(
        "There are too few particles: the bias in %s is larger than its standard error.", found$name
      ),
      "Raise `particles`. A longer run or more replicates will not remove it."
    )
  }
}
