# How an exact fit answers the questions of fit-base.R.

# nolint start: object_name, object_length.

# The hazard is the slope of log survival, so the two methods are one.
#' @export
log_decay_rate.qsd_fit_exact <- function(fit, method) list(mean = fit$log_rate, se = 0, df = Inf)

#' @export
describe_method.qsd_fit_exact <- function(fit) {
  states <- sprintf("%s %s", count_text(fit$listed), ngettext(fit$listed, "state", "states"))
  c(
    if (is.finite(fit$settings$time)) finite_time_lines(fit, states) else limit_line(fit, states),
    if (!is.null(fit$settings$bounds)) truncation_line(fit),
    if (!fit$converged) {
      sprintf("Not converged: the relative error may be %s", number_text(fit$error, 2))
    }
  )
}

#' @export
method_sentences.qsd_fit_exact <- function(fit) {
  bounds <- fit$settings[["bounds"]]
  c(
    sprintf("was computed by linear algebra on %s.", counted(fit$listed, "state")),
    if (!is.null(bounds)) {
      sprintf(
        "The state space was cut off at %s, and the states at that edge have probability %s.",
        list_text(paste(names(bounds), "=", bounds), 20), number_text(fit$edge_mass, 2)
      )
    }
  )
}

#' @export
law_time.qsd_fit_exact <- function(fit) fit$settings$time

# One row, in the columns of a sampler's trace.
#' @export
trace_table.qsd_fit_exact <- function(fit) {
  columns <- numeric_columns(fit)
  means <- lapply(columns, function(name) column_mean(fit, name)$estimate)
  list2DF(c(
    list(replicate = 1L, time = fit$settings$time, burn_in = FALSE),
    rlang::set_names(means, sprintf("mean_%s", columns)),
    list(
      decay_rate = exp(fit$log_rate), log_decay_rate = fit$log_rate, survivors = NA_real_,
      ess = NA_real_, log_survival = if (is.finite(fit$settings$time)) fit$log_survival else -Inf
    )
  ))
}

#' @export
resampling_table.qsd_fit_exact <- function(fit) {
  list2DF(list(
    replicate = integer(), time = double(), trigger = character(), region = character(),
    before = integer(), after = integer(), weight = double(), ess = double(), log_weight = double()
  ))
}

# nolint end

extrapolation_text <- function(error) {
  paste(", extrapolated, with a relative error of about", number_text(error, 1))
}

limit_line <- function(fit, states) {
  if (!is.null(fit[["edges"]])) {
    return(paste0("Exact limit: ", states, extrapolation_text(fit$error)))
  }
  classes <- nrow(fit$classes)
  sprintf(
    "Exact limit: %s in %s %s, residual %s", states, count_text(classes),
    ngettext(classes, "class", "classes"), number_text(fit$residual, 2)
  )
}

finite_time_lines <- function(fit, states) {
  c(
    paste0(
      sprintf("Exact law at time %s: %s", number_text(fit$settings$time, 7), states),
      if (!is.null(fit[["edges"]])) extrapolation_text(fit$error)
    ),
    sprintf("  survival %s, hazard %s", survival_text(fit), tiny_text(fit$hazard, fit$log_rate))
  )
}

# A chance of absorption is shown even where survival rounds to 1.
survival_text <- function(fit) {
  lost <- -expm1(fit$log_survival)
  if (lost >= 1e-3) {
    return(tiny_text(fit$survival, fit$log_survival))
  }
  if (lost > 0) sprintf("all but %s", number_text(lost)) else "certain or all but certain"
}

tiny_text <- function(value, log_value) {
  interval_text(list(estimate = value, se = 0, log_estimate = log_value))
}

truncation_line <- function(fit) {
  bounds <- fit$settings$bounds
  sprintf(
    "  bounds = c(%s)  # %smass at the edge %s", list_text(paste(names(bounds), "=", bounds), 20),
    if ("bounds" %in% fit$settings$chosen) "chosen; " else "", number_text(fit$edge_mass, 2)
  )
}

exact_glance <- function(fit) {
  c(
    list(time = fit$settings$time),
    fit[c("survival", "log_survival", "hazard", "residual", "converged", "edge_mass")]
  )
}

print_classes <- function(classes, most = 10) {
  shown <- sort(utils::head(order(classes$log_decay_rate), most))
  cat(if (nrow(classes) > most) {
    sprintf("\nThe %d slowest of %s communicating classes:\n", most, count_text(nrow(classes)))
  } else {
    "\nCommunicating classes:\n"
  })
  print(take_rows(classes, shown), digits = 4, row.names = FALSE)
}
