# Draws the mean state and the hazard through a cycle.

#' @param fits A named list of fits.
#' @param columns A character vector, or `NULL` for the first few.
#' @noRd
plot_cycle <- function(fits, columns, log) {
  cycles <- lapply(fits, qsd_cycle)
  known <- numeric_columns(fits[[1]])
  columns <- columns %||% utils::head(known, 2)
  for (name in columns) check_choice(name, "columns", known)
  titles <- c(sprintf("Mean of %s", columns), "Hazard of extinction")
  table <- do.call(rbind, Map(function(cycle, fit, name) {
    # The cycle closes.
    cycle <- rbind(cycle, replace(cycle[1, ], "phase", fit$model$period))
    values <- lapply(c(sprintf("mean_%s", columns), "hazard"), function(own) {
      cycle[[own]] %||% rep(NA, nrow(cycle))
    })
    data.frame(
      fit = factor(name, names(fits)), panel = factor(rep(titles, each = nrow(cycle)), titles),
      phase = cycle$phase, value = unlist(values),
      se = c(numeric(nrow(cycle) * length(columns)), cycle$se)
    )
  }, cycles, fits, names(fits)))
  table <- table[!is.na(table$value) & (table$value > 0 | !log), ]
  reach <- exp(1.96 * pmin(table$se / table$value, 1))
  table[c("lower", "upper")] <- lapply(list(1 / reach, reach), function(factor) {
    table$value * replace(factor, is.na(factor), 1)
  })
  ggplot2::ggplot(table, ggplot2::aes(.data$phase, .data$value)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$fit),
      alpha = 0.25
    ) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$fit)) +
    hue_scale(names(fits), c("colour", "fill")) +
    (if (log) ggplot2::scale_y_log10(labels = log_labels)) +
    time_panels(length(titles)) +
    ggplot2::labs(x = "Time within the period") +
    plot_style(if (any(table$se > 0, na.rm = TRUE)) "The band is a 95% interval.", length(fits) > 1)
}
