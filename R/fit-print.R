#' @rdname summary.qsd_fit
#' @export
print.qsd_fit <- function(x, ...) print_lines(x, ...)

#' @export
format.qsd_fit <- function(x, ...) {
  fit <- check_fit(x, "x")
  c(
    sprintf("<qsd_fit> %s, from %s", fit$model$title, start_text(fit)),
    aligned(estimate_lines(fit)),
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

estimate_lines <- function(fit) {
  log_rate <- log_decay_rate(fit, "exit")
  time <- law_time(fit)
  rates <- if (is_unknown(log_rate)) {
    c("Decay rate" = "unknown: no particle came near enough to absorption")
  } else if (is.finite(time)) {
    label <- if (fit$model$time == "discrete") "Decay rate at step" else "Hazard at time"
    rlang::set_names(interval_text(rate_table(log_rate)), paste(label, number_text(time, 7)))
  } else {
    c(
      "Decay rate" = interval_text(rate_table(log_rate)),
      "Extinction time" = paste(
        interval_text(time_table(log_rate, fit$model)), "from the quasi-stationary state"
      )
    )
  }
  columns <- utils::head(numeric_columns(fit), 6)
  means <- vapply(columns, function(name) interval_text(column_mean(fit, name)), "")
  c(rates, rlang::set_names(means, sprintf("Mean of %s", columns)))
}

finding_lines <- function(fit, label) {
  vapply(fit$findings, function(finding) paste(label, finding[1]), "", USE.NAMES = FALSE)
}

#' The lines that say how a fit was made.
#' @noRd
describe_method <- function(fit) UseMethod("describe_method")

# nolint start: object_name, object_length.

#' @export
describe_method.qsd_fit_averaged <- function(fit) {
  settings <- fit$settings
  numbers <- c(
    "particles", "replicates", "t_end", "burn_in", "sample_every", "step", "renew_every", "growth"
  )
  is_smc <- fit$method == "smc"
  values <- c(
    vapply(Filter(length, settings[intersect(numbers, names(settings))]), code_text, ""),
    if (is_smc) {
      vapply(settings[c("resampler", "regions", "schedule")], function(x) x$text %||% "NULL", "")
    },
    observe = if (!is.null(settings$observe)) {
      sprintf("list(%s)", toString(formulas_text(settings$observe)))
    },
    seed = format(fit$seed, scientific = FALSE)
  )
  counts <- c(
    paste(count_text(fit$events), "events"),
    if (is_smc) paste(count_text(round(mean(fit$resampling_counts))), "resamplings a run"),
    paste(count_text(nrow(fit$distribution)), "states seen")
  )
  c(
    paste0(methods_table[[fit$method]]$title, ": ", toString(counts)),
    paste0(
      "  ", names(values), " = ", values, ifelse(names(values) == "seed", "", ","),
      ifelse(names(values) %in% settings$chosen, "  # chosen", "")
    ),
    if (nrow(fit$lost_regions) > 0) {
      paste("Lost regions:", names_text(unique(fit$lost_regions$region)))
    },
    if (lacks_exit_rates(fit)) "Exit rates are unknown, so the decay rate is from survival.",
    finding_lines(fit, "Warning:"),
    if (fit$dropped > 0) table_full_text(fit)
  )
}

#' @export
describe_method.qsd_fit_rejection <- function(fit) {
  sprintf(
    "Rejection: %s of %s paths alive at time %s (seed %s)", count_text(final_survivors(fit)),
    count_text(fit$settings$particles), number_text(fit$settings$t_end),
    format(fit$seed, scientific = FALSE)
  )
}

#' @export
describe_method.qsd_fit_pooled <- function(fit) {
  c(
    sprintf(
      "%s, pooled: %s, %s, %s events", methods_table[[fit$parts[[1]]$method]]$title,
      counted(length(fit$parts), "fit"), counted(fit$settings$replicates, "run"),
      count_text(fit$events)
    ),
    finding_lines(fit, "Warning:")
  )
}

# nolint end
