# How a fit of independent survivors answers the questions of fit-base.R.

final_survivors <- function(fit) utils::tail(fit$trace$survivors, 1)

# nolint start: object_name, object_length.

#' @export
log_decay_rate.qsd_fit_rejection <- function(fit, method) {
  if (method == "survival" || lacks_exit_rates(fit)) {
    return(check_core(core_survivors_rate(fit)))
  }
  cells <- do.call(rbind, unname(encode_states(fit_states(check_whole_table(fit)), fit$model)))
  if (!is.null(fit$model$nodes)) cells <- with_first_nodes(cells, nrow(fit$start$states))
  check_core(core_table_rate(fit, check_core(core_log_exit_rates(fit$model, cells), fit$model)))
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
