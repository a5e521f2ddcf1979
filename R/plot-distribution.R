# Draws the fitted distribution.

#' @param fits A named list of fits.
#' @param joint A flag: draw two columns as a heat map?
#' @noRd
plot_distribution <- function(fits, columns, log, joint) {
  lapply(fits, check_whole_table)
  chosen <- choose_columns(fits, columns, function(fit) names(fit_states(fit)), 24)
  names <- chosen$names
  heat_map <- joint && length(names) == 2
  # Tiles, and bars in a panel among many, have less room.
  most <- if (length(names) == 1) 1000 else 200
  axes <- lapply(names, column_axis, fits, log, most, if (heat_map) least_tile else least_shown)
  labelled <- !vapply(axes, function(axis) is.null(axis$labels), NA)
  if (any(labelled) && length(names) > 1) {
    abort_qsd(
      "plot", sprintf("`%s` holds labels, so it must be drawn alone.", names[labelled][1]),
      "Choose with `columns`."
    )
  }
  if (heat_map) draw_heat_map(fits, names, axes, log) else draw_marginals(fits, chosen, axes, log)
}

draw_marginals <- function(fits, chosen, axes, log) {
  exact <- vapply(fits, is_exact, NA)
  # With no estimate to draw, the first exact answer takes the bars.
  solid <- if (all(exact)) names(fits)[1] else names(fits)[!exact]
  titles <- vapply(axes, `[[`, "", "title")
  cells <- bind_tables(Map(function(name, axis) {
    own <- shown_bars(all_cells(fits, function(fit) marginal_cells(fit, name, axis)), log)
    side_by_side(cbind(own, panel = factor(axis$title, titles)), solid, axis, log)
  }, chosen$names, axes))
  estimates <- cells[cells$fit %in% solid, ]
  answers <- cells[!cells$fit %in% solid, ]
  intervals <- estimates[!estimates$exact & !is.na(estimates$lower), ]
  foot <- max(min(cells$prob, intervals$lower[intervals$lower > 0]) / 2, .Machine$double.xmin)
  if (log) intervals$lower <- pmax(intervals$lower, foot)
  crowded <- max(table(cells$panel, cells$fit)) * sqrt(length(axes)) > 70
  size <- if (crowded) 0.5 else 1

  ggplot2::ggplot(estimates, ggplot2::aes(.data$x, .data$prob)) +
    estimate_layers(intervals, log, size) +
    hue_scale(solid, if (log) "colour" else "fill") +
    answer_layers(answers, size, all(are_real(axes))) +
    probability_scale(log, c(foot, max(cells$prob, intervals$upper))) +
    marginal_axes(axes, cells, log) +
    ggplot2::labs(x = if (length(axes) == 1) titles, y = mass_title(axes)) +
    plot_style(c(chosen$note, axes[[1]]$note, interval_note(estimates)), length(fits) > 1) +
    label_theme(axes[[1]]$labels)
}

# Shares each cell's width among the fits named in `solid`.
side_by_side <- function(cells, solid, axis, log) {
  width <- axis$width
  cells$centre <- cells$x
  cells$cell_width <- width
  # Gaps between many thin bars would only flicker.
  across <- diff(range(cells$x)) / width * sqrt(nlevels(cells$panel))
  filled <- if (log) 0.5 else if (across > 80 || isTRUE(axis$is_real)) 1 else 0.85
  cells$bar_width <- width * filled / length(solid)
  slot <- match(cells$fit, solid) - (length(solid) + 1) / 2
  cells$x <- cells$x + ifelse(is.na(slot), 0, slot) * cells$bar_width
  cells
}

estimate_layers <- function(intervals, log, size) {
  range <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  if (log) {
    range$colour <- rlang::quo(.data$fit)
    return(list(
      ggplot2::geom_point(ggplot2::aes(colour = .data$fit), size = 1.5 * size),
      ggplot2::geom_linerange(range, intervals, linewidth = 0.5 * size, show.legend = FALSE)
    ))
  }
  bars <- ggplot2::aes(
    xmin = .data$x - .data$bar_width / 2, xmax = .data$x + .data$bar_width / 2, ymin = 0,
    ymax = .data$prob, fill = .data$fit
  )
  list(
    ggplot2::geom_rect(bars),
    ggplot2::geom_linerange(range, intervals, colour = "grey15", linewidth = 0.45 * size)
  )
}

are_real <- function(axes) vapply(axes, function(axis) isTRUE(axis$is_real), NA)

mass_title <- function(axes) {
  is_real <- are_real(axes)
  kinds <- c("Probability", "Probability or density", "Density")
  paste(kinds[1 + any(is_real) + all(is_real)], "given survival")
}

answer_layers <- function(answers, size, is_density) {
  if (nrow(answers) == 0) {
    return(NULL)
  }
  if (is_density) {
    return(list(
      ggplot2::geom_line(ggplot2::aes(linetype = .data$fit), answers, linewidth = 0.7),
      ggplot2::labs(linetype = NULL)
    ))
  }
  list(
    ggplot2::geom_point(ggplot2::aes(shape = .data$fit), answers, size = 2.4 * size),
    exact_shape_scale(levels(droplevels(answers$fit)))
  )
}

probability_scale <- function(log, limits) {
  if (!log) {
    return(ggplot2::scale_y_continuous(expand = ggplot2::expansion(c(0.02, 0.05))))
  }
  breaks <- 10^power_breaks(log10(limits))
  scale <- ggplot2::scale_y_log10(
    limits = c(limits[1], NA), breaks = breaks[breaks > 0], labels = log_labels,
    expand = ggplot2::expansion(c(0, 0.05))
  )
  # The usual domain would allow no break below 1e-100.
  scale$trans$domain <- c(.Machine$double.xmin, Inf)
  scale
}

marginal_axes <- function(axes, cells, log) {
  # A margin of one cell keeps a lone bar from filling its panel.
  margins <- bind_tables(lapply(split(cells, cells$panel), function(own) {
    margin <- own$cell_width[1] * if (length(unique(own$centre)) == 1) 1.5 else 0.5
    data.frame(panel = own$panel[1], x = range(own$centre) + c(-margin, margin))
  }))
  blank <- ggplot2::geom_blank(ggplot2::aes(x = .data$x), margins, inherit.aes = FALSE)
  if (length(axes) == 1) {
    return(list(blank, cell_scale(ggplot2::scale_x_continuous, axes[[1]])))
  }
  # The panels share one rule for breaks, which knows a panel of counts by its limits.
  counts <- margins[margins$panel %in% levels(cells$panel)[vapply(axes, `[[`, NA, "whole")], ]
  ends <- matrix(counts$x, 2)
  breaks <- function(limits) {
    whole <- any(abs(ends[1, ] - limits[1]) + abs(ends[2, ] - limits[2]) < 1e-6)
    if (whole) whole_breaks(3)(limits) else pretty(limits, 3)
  }
  list(
    blank,
    ggplot2::scale_x_continuous(breaks = breaks, labels = plain_labels, expand = c(0, 0)),
    ggplot2::facet_wrap("panel", scales = if (log) "free_x" else "free", strip.position = "bottom")
  )
}

#' @param scale `ggplot2::scale_x_continuous` or its twin for y.
#' @noRd
cell_scale <- function(scale, axis) {
  if (!is.null(axis$labels)) {
    return(scale(breaks = seq_along(axis$labels), labels = shorten(axis$labels, 24)))
  }
  least <- if (axis$signed) -Inf else 0
  breaks <- if (axis$whole) whole_breaks(least = least) else ggplot2::waiver()
  scale(breaks = breaks, labels = plain_labels, expand = ggplot2::expansion(0.02))
}

label_theme <- function(labels) {
  if (length(labels) > 0 && length(labels) * (max(nchar(labels)) + 1) > 70) {
    ggplot2::theme(axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5))
  }
}

interval_note <- function(estimates) {
  sampled <- estimates[!estimates$exact, ]
  lacking <- unique(as.character(sampled$fit[is.na(sampled$lower)]))
  c(
    if (!all(is.na(sampled$lower))) "Lines are 95% intervals.",
    if (length(lacking) > 0) sprintf("%s: too few samples for intervals.", list_text(lacking))
  )
}

draw_heat_map <- function(fits, names, axes, log) {
  cells <- all_cells(fits, function(fit) joint_cells(fit, names, axes))
  least <- max(least_tile(cells, log), .Machine$double.xmin)
  note <- if (any(cells$prob > 0 & cells$prob < least)) {
    sprintf("Values under %s are not drawn.", number_text(least, 2))
  }
  cells <- cells[cells$prob >= least, ]
  cells$shade <- if (log) log10(cells$prob) else cells$prob
  margin <- function(at, axis) {
    range(at) + c(-1, 1) * axis$width * if (length(unique(at)) == 1) 1.5 else 0.5
  }
  title <- paste0(if (any(are_real(axes))) "Density" else "Probability", "\ngiven survival")
  ggplot2::ggplot(cells, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_tile(
      # An outline of the tile's own colour closes the hairline gaps between tiles.
      ggplot2::aes(fill = .data$shade, colour = ggplot2::after_scale(.data$fill)),
      width = axes[[1]]$width, height = axes[[2]]$width, linewidth = 0.2
    ) +
    ggplot2::expand_limits(x = margin(cells$x, axes[[1]]), y = margin(cells$y, axes[[2]])) +
    cell_scale(ggplot2::scale_x_continuous, axes[[1]]) +
    cell_scale(ggplot2::scale_y_continuous, axes[[2]]) +
    ggplot2::labs(x = axes[[1]]$title, y = axes[[2]]$title) +
    shade_scale(title, cells$shade, log) +
    (if (length(fits) > 1) ggplot2::facet_wrap("fit", drop = FALSE)) +
    plot_style(note) +
    ggplot2::theme(legend.position = "right")
}
