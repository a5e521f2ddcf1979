# How each method gets estimates and their errors. An average is a list: `mean`, `se` and `df`. A
# log average is the same for the logarithm of a mean, so that tiny rates do not underflow.

#' @param values A numeric vector with one value for each row of the fit's table.
#' @return The average of those values under the fitted distribution.
#' @noRd
average_over_states <- function(fit, values) UseMethod("average_over_states")

#' @return A numeric vector: the standard error of each probability in the table.
#' @noRd
probability_errors <- function(fit) UseMethod("probability_errors")

#' @param method `"exit"` or `"survival"`.
#' @return The log average of the decay rate.
#' @noRd
log_decay_rate <- function(fit, method) UseMethod("log_decay_rate")

# nolint start: object_name, object_length.

#' @export
average_over_states.qsd_fit_averaged <- function(fit, values) {
  entries <- fit$tally$entries
  sums <- rowsum(entries$sum * values[entries$row], entries$batch)
  time_average(sums, fit$tally$batches, spread_level(fit))
}

#' @export
probability_errors.qsd_fit_averaged <- function(fit) {
  tally_averages(fit$tally, nrow(fit$distribution), spread_level(fit))$se
}

#' @export
log_decay_rate.qsd_fit_averaged <- function(fit, method) {
  if (lacks_exit_rates(fit)) method <- "survival"
  trace <- fit$trace
  kept <- !trace$burn_in
  logs <- trace$log_exit_rate
  if (method == "survival") {
    previous <- previous_times(trace)
    logs <- log_survival_rates(trace)
    # The first sample's interval lies in the burn-in, and serves only if there is no other.
    if (any(previous >= fit$settings$burn_in)) kept <- previous >= fit$settings$burn_in
  }
  average <- log_average(logs[kept], function(x) {
    series_average(x, trace$replicate[kept], spread_level(fit))
  })
  if (method == "exit") exit_to_decay(average, fit$model) else average
}

#' @export
average_over_states.qsd_fit_rejection <- function(fit, values) {
  independent_average(values, fit$distribution$prob, final_survivors(fit))
}

#' @export
probability_errors.qsd_fit_rejection <- function(fit) {
  share_errors(fit$distribution$prob, final_survivors(fit))
}

#' @export
log_decay_rate.qsd_fit_rejection <- function(fit, method) {
  if (method == "exit" && !lacks_exit_rates(fit)) {
    states <- fit_states(check_whole_table(fit))
    cells <- do.call(rbind, unname(encode_states(states, fit$model)))
    if (!is.null(fit$model$nodes)) cells <- with_first_nodes(cells, nrow(fit$start$states))
    logs <- check_core(core_log_exit_rates(fit$model, cells), fit$model)
    return(exit_to_decay(log_average(logs, function(x) average_over_states(fit, x)), fit$model))
  }
  times <- c(0, fit$trace$time)
  from <- max(which(times <= fit$settings$t_end / 2))
  before <- c(fit$settings$particles, fit$trace$survivors)[from]
  after <- final_survivors(fit)
  fall <- log(before / after)
  list(
    mean = log(fall / (fit$settings$t_end - times[from])), se = sqrt(1 / after - 1 / before) / fall,
    df = Inf
  )
}

#' @export
average_over_states.qsd_fit_pooled <- function(fit, values) {
  own_values <- lapply(fit$part_rows, function(rows) values[rows])
  averages <- stack_tables(Map(function(...) average_over_states(...), fit$parts, own_values))
  pool_averages(
    cbind(averages$mean), cbind(averages$se), averages$df, fit$weights, spread_level(fit)
  )
}

#' @export
log_decay_rate.qsd_fit_pooled <- function(fit, method) {
  logs <- stack_tables(lapply(fit$parts, log_decay_rate, method))
  log_average(logs$mean, function(rates) {
    pool_averages(cbind(rates), cbind(rates * logs$se), logs$df, fit$weights, spread_level(fit))
  })
}

# nolint end

#' @param size A number: the rows of the tally's table.
#' @return A list of two vectors: each row's `mean` weight, and the `se` of that.
#' @noRd
tally_averages <- function(tally, size, level) {
  entries <- tally$entries
  batches <- length(tally$batches$samples)
  # The table of batches by rows is made dense a block of rows at a time.
  block <- as.integer(max(1, 1e6 %/% batches))
  cells <- entries$batch + batches * (entries$row - 1)
  sorted <- if (size > block) order(entries$row, method = "radix")
  ends <- c(0, cumsum(tabulate(entries$row, size)))
  stack_tables(lapply(seq(0, size - 1, by = block), function(before) {
    rows <- min(block, size - before)
    sums <- matrix(0, batches, rows)
    if (is.null(sorted)) {
      sums[cells] <- entries$sum
    } else {
      own <- sorted[ends[before + 1] + seq_len(ends[before + rows + 1] - ends[before + 1])]
      sums[cells[own] - batches * before] <- entries$sum[own]
    }
    is_seen <- ends[before + 1 + seq_len(rows)] > ends[before + seq_len(rows)]
    seen <- if (any(is_seen)) time_average(sums[, is_seen, drop = FALSE], tally$batches, level)
    filled <- function(values) replace(numeric(rows), is_seen, values)
    list(mean = filled(seen$mean), se = filled(seen$se))
  }))
}

lacks_exit_rates <- function(fit) anyNA(fit$trace$log_exit_rate)

previous_times <- function(trace) {
  ifelse(duplicated(trace$replicate), c(0, trace$time[-length(trace$time)]), 0)
}

log_survival_rates <- function(trace) trace$log_loss - log(trace$time - previous_times(trace))

final_survivors <- function(fit) utils::tail(fit$trace$survivors, 1)

log_mean <- function(logs) {
  unit <- max(logs)
  if (is.finite(unit)) unit + log(mean(exp(logs - unit))) else unit
}

#' @param logs A numeric vector of logarithms.
#' @param average A function that gives the average of a numeric vector.
#' @noRd
log_average <- function(logs, average) {
  unit <- max(logs)
  if (unit == -Inf) {
    return(list(mean = -Inf, se = NA_real_, df = NA_real_))
  }
  scaled <- average(exp(logs - unit))
  list(mean = unit + log(scaled$mean), se = scaled$se / scaled$mean, df = scaled$df)
}

# In discrete time the exit rate is a probability p for each step, and the decay rate -log(1 - p).
log_exit_to_log_decay <- function(log_exit, model) {
  if (model$time == "continuous") {
    return(log_exit)
  }
  ifelse(log_exit < log(.Machine$double.eps), log_exit, log(-log1p(-exp(pmin(log_exit, 0)))))
}

exit_to_decay <- function(average, model) {
  log_decay <- log_exit_to_log_decay(average$mean, model)
  slope <- if (model$time == "continuous") 1 else exp(average$mean - log_decay + exp(log_decay))
  list(mean = log_decay, se = average$se * slope, df = average$df)
}
