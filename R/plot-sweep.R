#' Plot a sweep
#'
#' Draws the mean time to extinction from the quasi-stationary state against a parameter, on a log
#' scale. A second parameter gives the colours, and any others the panels. Bars are 95% intervals,
#' and a row that warned has an open point.
#'
#' @param x,object A result of [qsd_sweep()].
#' @param along A string: the column of the grid for the horizontal axis. `NULL` takes the first of
#'   those with the most values.
#' @param ... Unused. An argument here gives a warning.
#' @return A ggplot.
#' @examples
#' grid <- expand.grid(size = c(20, 50, 100), beta = c(1.2, 1.5, 2))
#' plot(qsd_sweep(model_sis(size = 100, beta = 2, gamma = 1), 10, grid), along = "beta")
#' @export
plot.qsd_sweep <- function(x, along = NULL, ...) {
  warn_dots(...)
  sweep <- check_sweep(x, "x")
  grid <- sweep$grid
  counts <- vapply(grid, function(column) length(unique(column)), 0)
  along <- check_choice(along %||% names(which.max(counts)), "along", names(grid))
  others <- other_parameters(grid, along)
  table <- sweep_points(sweep, along, others)
  is_shown <- is.finite(table$y)
  if (!any(is_shown)) {
    abort_qsd("argument", "No row of the sweep has a time to plot.", "Print it to see why.")
  }
  table <- table[is_shown, ]
  is_joined <- stats::ave(table$y, table$colour, table$panel, FUN = length) > 1
  mapping <- ggplot2::aes(.data$x, .data$y, colour = .data$colour, group = .data$colour)
  ggplot2::ggplot(table, mapping) +
    list(
      if (any(is_joined)) ggplot2::geom_line(data = table[is_joined, ]),
      ggplot2::geom_linerange(
        ggplot2::aes(ymin = .data$low, ymax = .data$high),
        table[is.finite(table$low + table$high), ]
      ),
      ggplot2::geom_point(shape = ifelse(table$has_warned, 1, 19), size = 2),
      if (nlevels(table$colour) <= length(hues)) hue_scale(levels(table$colour), title = others[1]),
      if (length(others) > 1) ggplot2::facet_wrap("panel"),
      if (is.numeric(table$x)) {
        is_log <- all(table$x > 0) && is_wide(table$x)
        (if (is_log) ggplot2::scale_x_log10 else ggplot2::scale_x_continuous)(labels = plain_labels)
      },
      ggplot2::scale_y_continuous(breaks = power_breaks, labels = power_labels),
      ggplot2::labs(x = along, y = "Mean time to extinction", colour = others[1]),
      plot_style(sweep_notes(table, sum(!is_shown)), legend = length(others) > 0)
    )
}

#' @rdname plot.qsd_sweep
#' @rawNamespace S3method(ggplot2::autoplot, qsd_sweep)
autoplot.qsd_sweep <- function(object, ...) plot.qsd_sweep(object, ...) # nolint: object_name.

# Those that vary, and not just in step with the first.
other_parameters <- function(grid, along) {
  size <- function(names) {
    sum(!duplicated(lapply(seq_len(nrow(grid)), take_rows, table = grid[names])))
  }
  Filter(function(name) size(c(along, name)) > size(along), setdiff(names(grid), along))
}

sweep_points <- function(sweep, along, others) {
  grid <- sweep$grid
  times <- sweep_values(sweep, "extinction_time")
  in_order <- function(labels) factor(labels, unique(labels))
  panels <- lapply(others[-1], function(name) paste(name, "=", grid_labels(grid[[name]])))
  data.frame(
    x = if (is.numeric(grid[[along]])) grid[[along]] else in_order(grid_labels(grid[[along]])),
    y = times$log_estimate / log(10), low = log10(times$lower), high = log10(times$upper),
    colour = in_order(if (length(others) > 0) grid_labels(grid[[others[1]]]) else "all"),
    panel = in_order(if (length(panels) > 0) do.call(paste, c(panels, sep = ", ")) else ""),
    has_warned = nzchar(times$warnings)
  )
}

sweep_notes <- function(table, missing) {
  c(
    "From the quasi-stationary state.",
    if (any(table$low < table$high, na.rm = TRUE)) "Bars are 95% intervals.",
    if (any(table$has_warned)) "Open points warned.",
    if (missing > 0) sprintf("Not shown: %s with no answer.", counted(missing, "row"))
  )
}
