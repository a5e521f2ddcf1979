# Draws what a run recorded at its sampling times.

most_thin_lines <- 20

plot_trace <- function(fits, columns, log, replicate) {
  exact <- vapply(fits, is_exact, NA)
  # An exact answer may be compared with a run, but cannot be the run.
  traces <- Map(run_trace, fits[!exact | seq_along(fits) == 1], list(replicate))
  chosen <- choose_columns(fits, columns, numeric_columns, 5)
  answers <- lapply(fits[exact], function(fit) log_decay_rate(fit, "exit")$mean)
  logs <- unlist(c(lapply(traces, `[[`, "log_decay_rate"), answers))
  # A rate too small for a double would be drawn as zero.
  log <- log || any(is.finite(logs) & logs < base::log(.Machine$double.xmin))
  show_rate <- if (log) function(x) x / base::log(10) else exp
  panels <- c(sprintf("Mean of %s", chosen$names), if (log) "log10 decay rate" else "Decay rate")

  lines <- bind_tables(Map(function(trace, name) {
    means <- lapply(trace[sprintf("mean_%s", chosen$names)], trace_lines, trace)
    rate <- trace_lines(trace$log_decay_rate, trace, log_mean)
    rate$value <- show_rate(rate$value)
    in_panels(c(means, list(rate)), panels, name)
  }, traces, names(traces)))
  exact_values <- bind_tables(Map(function(fit, log_rate, name) {
    means <- vapply(chosen$names, function(column) column_mean(fit, column)$estimate, 0)
    values <- lapply(c(means, show_rate(log_rate)), function(value) {
      data.frame(time = fit$settings$time, value = value)
    })
    in_panels(values, panels, name)
  }, fits[exact], answers, names(answers)))

  is_listed <- is_listed_map(fits[[1]])
  end <- if (is_listed) 0 else burn_in_end(fits[[1]])
  views <- panel_views(lines, exact_values, end)
  burn_in <- if (end > 0) {
    ggplot2::annotate("rect", xmin = 0, xmax = end, ymin = -Inf, ymax = Inf, alpha = 0.15)
  }
  whose <- if (length(traces) > 1) paste(" of", names(fits)[1]) else ""
  notes <- c(
    chosen$note, replicate_note(traces),
    if (is_listed) "The states were listed and solved, so nothing varies.",
    if (end > 0) sprintf("The burn-in%s is shaded.", whose),
    if (any(views$is_cut)) "Its extremes run off the panel.",
    if (!all(is.finite(lines$value))) "Gaps: the estimated rate was zero or infinite."
  )
  draw_lines(lines, names(traces), fits[[1]]$model, burn_in) +
    exact_layers(exact_values) +
    view_scale(views) +
    plot_style(notes, length(fits) > 1)
}

plot_particles <- function(fits, log, replicate) {
  traces <- Map(run_trace, fits, list(replicate))
  lines <- bind_tables(Map(function(fit, trace, name) {
    survivors <- trace_lines(trace$survivors, trace)
    if (length(unique(trace$replicate)) == 1) {
      survivors <- with_resamplings(survivors, fit, trace$replicate[1])
    }
    # The size just after a resampling is not recorded, but with equal weights it is the count.
    is_even <- isTRUE(all.equal(trace$ess, trace$survivors))
    sizes <- if (is_even) survivors else trace_lines(trace$ess, trace)
    in_panels(list(survivors, sizes), c("Survivors", "Effective sample size"), name)
  }, fits, traces, names(fits)))
  scale <- if (log) {
    ggplot2::scale_y_log10(labels = plain_labels)
  } else {
    ggplot2::scale_y_continuous(limits = c(0, NA), breaks = whole_breaks(4), labels = plain_labels)
  }
  draw_lines(lines, names(fits), fits[[1]]$model) + scale +
    plot_style(replicate_note(traces), length(fits) > 1)
}

#' @return The rows of `qsd_trace()` for one replicate, or for all if `replicate` is `NULL`.
#' @noRd
run_trace <- function(fit, replicate) {
  check_has_run(fit)
  trace <- qsd_trace(fit)
  if (is.null(replicate)) trace else trace[trace$replicate == check_replicate(replicate, fit), ]
}

#' @param values A numeric vector with one value for each row of `trace`.
#' @return A data frame of `time`, `value` and `line`: 0 for the average over the replicates, and
#'   where there are several, the number of each of the first few.
#' @noRd
trace_lines <- function(values, trace, average = mean) {
  times <- sort(unique(trace$time))
  averages <- vapply(split(values, match(trace$time, times)), average, 0, USE.NAMES = FALSE)
  thin <- trace$replicate <= most_thin_lines & length(unique(trace$replicate)) > 1
  data.frame(
    time = c(times, trace$time[thin]), value = c(averages, values[thin]),
    line = c(rep(0, length(times)), trace$replicate[thin])
  )
}

# Samples are taken just before a resampling, so alone they would never show the full count.
with_resamplings <- function(survivors, fit, replicate) {
  log <- fit[["resamplings"]]
  own <- which(log$replicate == replicate)
  number <- log$number[own]
  # More teeth than samples would hide the samples, and a log that was cut short would mislead.
  count <- length(unique(number))
  if (count == 0 || count > max(200, nrow(survivors)) || count < fit$resampling_counts[replicate]) {
    return(survivors)
  }
  teeth <- data.frame(
    time = log$time[own][!duplicated(number)],
    value = c(rowsum(log$before[own], number), rowsum(log$after[own], number)), line = 0
  )
  lines <- rbind(survivors, teeth)
  lines[order(signif(lines$time, 12)), ]
}

in_panels <- function(tables, panels, fit) {
  bind_tables(Map(function(table, panel) {
    cbind(table, panel = factor(panel, panels), fit = fit)
  }, tables, panels))
}

draw_lines <- function(lines, names, model, background = NULL) {
  lines$value[!is.finite(lines$value)] <- NA
  lines$group <- paste(lines$fit, lines$line)
  average <- lines[lines$line == 0, ]
  # A value with no neighbour makes no line.
  run <- cumsum(is.na(average$value) | !duplicated(average[c("fit", "panel")]))
  known <- !is.na(average$value)
  alone <- known & tabulate(run[known], max(run))[run] == 1
  path <- function(rows, ...) {
    joined <- stats::ave(as.double(!is.na(rows$value)), rows$panel, rows$group, FUN = sum) > 1
    ggplot2::geom_path(ggplot2::aes(group = .data$group), rows[joined, ], na.rm = TRUE, ...)
  }
  ggplot2::ggplot(average, ggplot2::aes(.data$time, .data$value, colour = .data$fit)) +
    background +
    (if (any(lines$line > 0)) path(lines[lines$line > 0, ], alpha = 0.2, linewidth = 0.25)) +
    path(average, linewidth = 0.6) +
    (if (any(alone)) ggplot2::geom_point(data = average[alone, ], size = 1)) +
    ggplot2::geom_blank() +
    hue_scale(names) +
    time_scale(model) +
    time_panels(nlevels(lines$panel))
}

# Rejection keeps only its last sample, but has no burn-in to judge.
burn_in_end <- function(fit) if (is.infinite(law_time(fit))) fit$settings$burn_in %||% 0 else 0

exact_layers <- function(values) {
  if (is.null(values)) {
    return(NULL)
  }
  values <- values[is.finite(values$value), ]
  limits <- values[is.infinite(values$time), ]
  moments <- values[is.finite(values$time), ]
  list(
    if (nrow(limits) > 0) {
      list(
        ggplot2::geom_hline(ggplot2::aes(yintercept = .data$value, linetype = .data$fit), limits),
        ggplot2::scale_linetype_manual(name = NULL, values = c(2:6, 1))
      )
    },
    if (nrow(moments) > 0) {
      list(
        ggplot2::geom_point(ggplot2::aes(shape = .data$fit), moments, colour = "black", size = 2.4),
        exact_shape_scale(unique(moments$fit))
      )
    }
  )
}

replicate_note <- function(traces) {
  counts <- vapply(traces, function(trace) length(unique(trace$replicate)), 0L)
  if (any(counts > 1)) {
    sprintf(
      "Thick lines are means over the replicates, thin lines %s.",
      if (any(counts > most_thin_lines)) paste("the first", most_thin_lines) else "single ones"
    )
  }
}
