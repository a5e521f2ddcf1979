# The look that all plots share. Axis titles go in labs(), where a user's labs() can replace them.

# Okabe and Ito's palette, which colour-blind readers can tell apart. Black is for exact answers.
hues <- c("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")

#' @param notes A character vector of sentences for the caption.
#' @param legend A flag: show the legend?
#' @noRd
plot_style <- function(notes = NULL, legend = TRUE) {
  lines <- strwrap(paste(notes, collapse = " "), 95)
  list(
    ggplot2::labs(caption = if (length(notes) > 0) paste(lines, collapse = "\n")),
    ggplot2::theme_minimal(),
    ggplot2::theme(
      legend.position = if (legend) "top" else "none",
      panel.grid.minor = ggplot2::element_blank(),
      panel.spacing = ggplot2::unit(1, "lines"),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA),
      plot.margin = ggplot2::margin(6, 16, 6, 6),
      plot.caption = ggplot2::element_text(colour = "grey35"),
      strip.placement = "outside",
      strip.text = ggplot2::element_text(size = ggplot2::rel(1))
    )
  )
}

hue_scale <- function(names, aesthetics = "colour", title = NULL) {
  ggplot2::scale_colour_manual(
    name = title, values = rlang::set_names(hues[seq_along(names)], names), breaks = names,
    aesthetics = aesthetics, guide = ggplot2::guide_legend(order = 1)
  )
}

#' @param shades A numeric vector of shares, or of their base 10 logarithms if `log`.
#' @noRd
shade_scale <- function(title, shades, log) {
  top <- max(shades)
  ggplot2::scale_fill_viridis_c(
    name = title, option = "mako", direction = -1, begin = 0.1, end = 0.97,
    limits = c(if (log) min(shades, top - 1) else 0, top),
    breaks = if (log) power_breaks else ggplot2::waiver(),
    labels = if (log) power_labels else short_labels
  )
}

#' Panels over one time axis, each named where its y axis title would be if there is room.
#' @param count A number: how many panels.
#' @noRd
time_panels <- function(count) {
  panels <- if (count <= 3) {
    titles <- ggplot2::label_wrap_gen(14)
    ggplot2::facet_grid(panel ~ ., scales = "free_y", switch = "y", labeller = titles)
  } else {
    ggplot2::facet_wrap("panel", scales = "free_y", ncol = max(2, ceiling(count / 5)))
  }
  list(panels, ggplot2::labs(y = NULL))
}

time_scale <- function(model, is_log = FALSE) {
  discrete <- model$time == "discrete"
  breaks <- if (discrete) whole_breaks() else ggplot2::waiver()
  list(
    if (is_log) {
      ggplot2::scale_x_log10(labels = log_labels)
    } else {
      ggplot2::scale_x_continuous(limits = c(0, NA), breaks = breaks, labels = plain_labels)
    },
    ggplot2::labs(x = if (discrete) "Time (steps)" else "Time")
  )
}

# Open shapes, which leave the estimate under them in view.
exact_shape_scale <- function(names) {
  shapes <- c(1, 2, 0, 5, 6, 4, 3)[seq_along(names)]
  ggplot2::scale_shape_manual(name = NULL, values = rlang::set_names(shapes, names))
}

#' @param count A number: about how many breaks to make.
#' @param least A number: the lowest break to allow.
#' @return A function from the limits of an axis to whole-number breaks.
#' @noRd
whole_breaks <- function(count = 6, least = -Inf) {
  function(limits) {
    breaks <- pretty(limits, count)
    unique(round(breaks[abs(breaks - round(breaks)) < 1e-6 & breaks >= least]))
  }
}

plain_labels <- function(breaks) {
  format(breaks, digits = 12, big.mark = ",", scientific = 3, trim = TRUE)
}

short_labels <- function(breaks) ifelse(breaks == 0, "0", plain_labels(signif(breaks, 12)))

#' @param exponents A numeric vector: the base 10 logarithms of the breaks.
#' @noRd
power_labels <- function(exponents) {
  if (all(abs(exponents) <= 3, na.rm = TRUE)) {
    return(number_text(10^exponents, 3))
  }
  powers <- floor(exponents + 1e-9)
  factors <- signif(10^(exponents - powers), 3)
  text <- paste0(ifelse(factors == 1, "", paste(factors, "%*% ")), "10^", powers)
  parse(text = ifelse(is.finite(exponents), text, "''"), keep.source = FALSE)
}

log_labels <- function(breaks) power_labels(log10(breaks))

# For an axis that holds base 10 logarithms: whole powers, or round numbers if there are too few.
power_breaks <- function(limits) {
  powers <- whole_breaks(5)(limits)
  if (sum(powers >= limits[1] & powers <= limits[2]) >= 2) {
    return(powers)
  }
  unit <- floor(limits[1])
  round_numbers <- pretty(10^(limits - unit))
  unit + log10(round_numbers[round_numbers > 0])
}

#' @param tables A list of data frames with the same columns, or `NULL`s.
#' @noRd
bind_tables <- function(tables) do.call(rbind, unname(tables))

# Whether some positive values span so much that an axis of them should be logarithmic.
is_wide <- function(values) max(values) >= 1000 * min(values)
