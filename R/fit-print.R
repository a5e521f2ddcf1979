#' @rdname summary.qsd_fit
#' @export
print.qsd_fit <- function(x, ...) print_lines(x, ...)

#' @export
format.qsd_fit <- function(x, ...) {
  fit <- check_fit(x, "x")
  c(
    sprintf("<qsd_fit> %s, from %s", fit$model$title, start_text(fit)),
    aligned(c("Extinct when" = absorption_rule(fit$model), estimate_lines(fit))),
    cycle_sentence(fit),
    step_lines(fit$model[["stepping"]]),
    describe_method(fit)
  )
}

start_text <- function(fit) {
  count <- length(fit$start$prob)
  if (count == 1) {
    model_state_text(fit$start$states[, 1], fit$model)
  } else {
    sprintf("a distribution on %s states", count_text(count))
  }
}

aligned <- function(lines) paste0("  ", format(names(lines)), "  ", lines)

interval_text <- function(table) {
  text <- number_text(table$estimate)
  if (table$estimate %in% c(0, Inf) && isTRUE(is.finite(table$log_estimate))) {
    return(sprintf("exp(%s)", number_text(table$log_estimate, 7)))
  }
  if (is.na(table$se)) {
    return(paste(text, "(too few samples for an interval)"))
  }
  if (table$se == 0) {
    text
  } else {
    sprintf("%s (95%% interval %s to %s)", text, number_text(table$lower), number_text(table$upper))
  }
}

# Only `qsd()` looks for the time from the start.
start_time_line <- function(own, usual) {
  if (is.null(own) || isTRUE(abs(own$log_estimate - usual$log_estimate) < log(1.25))) {
    return(NULL)
  }
  if (!is.na(own$log_estimate)) {
    c(" " = paste(interval_text(own), "from the start"))
  } else {
    c(" " = "from the start, see `extinction_risk()`")
  }
}

estimate_lines <- function(fit) {
  log_rate <- log_decay_rate(fit, "exit")
  tables <- rate_tables(fit, log_rate)
  time <- law_time(fit)
  rates <- if (is.na(tables$decay_rate$log_estimate)) {
    c("Decay rate" = "unknown: no particle came near enough to absorption")
  } else if (is.finite(time)) {
    label <- if (fit$model$time == "discrete") "Decay rate at step" else "Hazard at time"
    rlang::set_names(interval_text(tables$decay_rate), paste(label, number_text(time, 7)))
  } else {
    c(
      "Decay rate" = interval_text(tables$decay_rate),
      "Extinction time" = paste(
        interval_text(tables$extinction_time), "from the quasi-stationary state"
      ),
      start_time_line(fit[["start_time"]], tables$extinction_time)
    )
  }
  columns <- utils::head(numeric_columns(fit), 6)
  hidden <- length(numeric_columns(fit)) - length(columns)
  means <- vapply(columns, function(name) interval_text(column_mean(fit, name)), "")
  c(
    rates,
    "How sure" = certainty_text(fit, log_rate),
    rlang::set_names(means, sprintf("Mean of %s", columns)),
    " " = if (hidden > 0) sprintf("and %s more, in `summary()`", count_text(hidden))
  )
}
