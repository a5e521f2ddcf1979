#' Plot a risk
#'
#' Draws the probability of absorption against time, with a curve for each outcome. A sampled curve
#' has a 95% band, and starts where its error is under 30%. Points mark the times that were asked
#' for, and dashed lines the risks ever.
#'
#' @param x,object A result of [extinction_risk()].
#' @param log A flag: put the risk on a log scale? With `NULL`, it is if most of the risks, or
#'   all of one outcome's, are under 0.01.
#' @param ... Unused. An argument here gives a warning.
#' @return A ggplot. It ends at the last finite time, or else when nearly all is over.
#' @examples
#' model <- model_sis(size = 100, beta = 2, gamma = 1)
#' plot(extinction_risk(model, start = 1, times = c(1, 2, 5)))
#' plot(extinction_risk(model, start = 50, times = c(2, 10, 30)))
#' @export
plot.qsd_risk <- function(x, log = NULL, ...) {
  warn_dots(...)
  risk <- check_risk(x, "x")
  curve <- risk_curve(risk)
  highest <- tapply(curve$log_estimate, curve$outcome, max)
  is_log <- if (is.null(log)) needs_log_scale(risk, highest) else check_flag(log, "log")
  drawn <- function(table) risk_heights(table, is_log, outcome_names(risk$question))
  asked <- risk$table[!is.na(risk$table$se), ]
  curve <- drawn(curve)
  points <- drawn(asked[is.finite(asked$time), ])
  is_log_time <- any(points$time > 0) && is_wide(points$time[points$time > 0])
  if (is_log_time) {
    points <- points[points$time > 0, ]
    curve <- curve[curve$time >= min(points$time), ]
  }
  ever <- drawn(asked[!is.finite(asked$time), ])
  # The first moments of a steep rise would squash the rest.
  if (is_log) {
    curve <- curve[curve$y >= min(points$y, highest[highest > -Inf] / base::log(10) - 8), ]
  }
  notes <- c(
    if (is_sampled(risk)) "Bands are 95% intervals.",
    if (nrow(ever) > 0) "Dashed: the risk ever."
  )
  ggplot2::ggplot(curve, ggplot2::aes(.data$time, .data$y, colour = .data$outcome)) +
    list(
      if (is_sampled(risk)) {
        ggplot2::geom_ribbon(
          ggplot2::aes(ymin = .data$low, ymax = .data$high, fill = .data$outcome),
          colour = NA, alpha = 0.25
        )
      },
      ggplot2::geom_hline(
        ggplot2::aes(yintercept = .data$y, colour = .data$outcome), ever,
        linetype = "dashed", show.legend = FALSE
      ),
      ggplot2::geom_line(
        ggplot2::aes(linewidth = .data$outcome == "any", group = .data$outcome),
        show.legend = c(linewidth = FALSE)
      ),
      if (length(unique(points$time)) <= 25) ggplot2::geom_point(data = points),
      ggplot2::scale_linewidth_manual(values = c("TRUE" = 1.1, "FALSE" = 0.5), guide = "none"),
      outcome_colours(outcome_names(risk$question)),
      time_scale(risk$question$model, is_log_time),
      if (is_log) ggplot2::scale_y_continuous(breaks = power_breaks, labels = power_labels),
      if (!is_log) ggplot2::expand_limits(y = 0),
      ggplot2::labs(y = "Probability of absorption"),
      plot_style(notes, legend = length(risk$question$outcomes) > 0)
    )
}

#' @rdname plot.qsd_risk
#' @rawNamespace S3method(ggplot2::autoplot, qsd_risk)
autoplot.qsd_risk <- function(object, ...) plot.qsd_risk(object, ...) # nolint: object_name.

#' @param highest A numeric vector: the logarithm of each outcome's risk at the end of the plot.
#' @noRd
needs_log_scale <- function(risk, highest) {
  is_tiny <- function(logs) logs[is.finite(logs)] < log(0.01)
  asked <- is_tiny(risk$table$log_estimate)
  any(is_tiny(highest)) || sum(asked) > sum(!asked)
}

# A table like the risk's own, on many times.
risk_curve <- function(risk) {
  asked <- risk$table$time[is.finite(risk$table$time) & risk$table$time > 0]
  end <- if (length(asked) > 0) max(asked) else usual_end(risk)
  if (is_sampled(risk)) {
    curve <- rbind(risk$curve, risk$table)
    # Before its first aim, a run may have sent too few particles for an interval to hold.
    is_shown <- curve$time <= end & (curve$se < 0.3 * curve$estimate) %in% TRUE
    return(curve[is_shown & !duplicated(curve[c("time", "outcome")]), ])
  }
  first <- min(asked, end)
  times <- c(asked, end * (1:100) / 100)
  if (is_wide(c(first, end))) times <- c(times, first * (end / first)^((0:99) / 100))
  if (risk$question$model$time == "discrete") times <- ceiling(times)
  curve <- exact_risk(risk$question, sort(unique(c(0, times))), FALSE, quiet_control())$table
  curve[is.finite(curve$time), ]
}

usual_end <- function(risk) {
  moments <- extinction_time(risk)
  end <- max(0, moments$estimate + 3 * moments$sd, na.rm = TRUE)
  if (end == 0 || end > 1e300) {
    abort_qsd("argument", "The risk has no time to end a plot at.", "Give it some finite `times`.")
  }
  min(end, if (risk$question$model$time == "discrete") limits$steps$most)
}

risk_heights <- function(table, is_log, outcomes) {
  scale <- if (is_log) log10 else identity
  heights <- data.frame(
    time = table$time, outcome = factor(table$outcome, outcomes),
    y = if (is_log) table$log_estimate / log(10) else table$estimate,
    low = scale(table$lower), high = scale(table$upper)
  )
  heights[is.finite(heights$y), ]
}

outcome_colours <- function(outcomes) {
  count <- length(outcomes)
  own <- if (count - 1 <= length(hues)) hues else grDevices::hcl.colors(count, "Dark 3")
  colours <- if (count == 1) hues[1] else c("grey55", own)[seq_along(outcomes)]
  ggplot2::scale_colour_manual(
    name = NULL, values = rlang::set_names(colours, outcomes), aesthetics = c("colour", "fill")
  )
}
