# How a fit of independent survivors answers the questions of fit-base.R.

final_survivors <- function(fit) utils::tail(fit$trace$survivors, 1)

#' For a network whose exit rate depends on the last node, which the fit's table does not tell
#' @return As `log_decay_rate()`. The trace has the survivors' mean, and `whole_states` the spread.
#' @noRd
last_nodes_log_rate <- function(fit) {
  log_mean <- utils::tail(fit$trace$log_exit_rate, 1)
  if (log_mean == -Inf) {
    return(list(mean = -Inf, se = NaN, df = NaN))
  }
  law <- network_start(fit, fit$model)
  logs <- check_core(core_log_exit_rates(fit$model, law$states), fit$model)
  rates <- exp(logs - max(logs))
  spread <- sum(law$prob * rates^2) / sum(law$prob * rates)^2 - 1
  df <- final_survivors(fit) - 1
  list(mean = log_mean, se = sqrt(max(0, spread) / df), df = df)
}

# nolint start: object_name, object_length.

#' @export
log_decay_rate.qsd_fit_rejection <- function(fit, method) {
  if (method == "survival" || lacks_exit_rates(fit)) {
    return(check_core(core_survivors_rate(fit)))
  }
  if (!is.null(fit$model$nodes) && length(unique(fit$model$params$gamma)) > 1) {
    return(last_nodes_log_rate(fit))
  }
  cells <- do.call(rbind, unname(encode_states(fit_states(check_whole_table(fit)), fit$model)))
  if (!is.null(fit$model$nodes)) cells <- with_first_nodes(cells, nrow(fit$start$states))
  cells <- (if (has_reals(fit$model)) real_cells else with_clock)(cells, fit$model)
  logs <- core_log_exit_rates(fit$model, cells, fit$settings$t_end)
  check_core(core_table_rate(fit, check_core(logs, fit$model)))
}

#' @export
law_time.qsd_fit_rejection <- function(fit) fit$settings$t_end

#' @export
pooling_size.qsd_fit_rejection <- function(fit) final_survivors(fit)

#' @export
describe_method.qsd_fit_rejection <- function(fit) {
  sprintf(
    "Rejection: %s of %s paths alive at time %s (seed %s)", count_text(final_survivors(fit)),
    count_text(fit$settings$particles), number_text(fit$settings$t_end),
    format(fit$seed, scientific = FALSE)
  )
}

#' @export
method_sentences.qsd_fit_rejection <- function(fit) {
  sprintf(
    "was estimated by rejection: %s of %s survived.", count_text(final_survivors(fit)),
    counted(fit$settings$particles, "independent path")
  )
}

# nolint end
