# The y axes of a trace. The samples that count set them, so that the burn-in cannot flatten those.

# How far beyond those samples a panel may reach on either side, as a multiple of their range.
burn_in_reach <- 1.5

# Fewer samples do not show their range.
fewest_for_range <- 10

#' @param lines,answers Data frames of `panel`, `time` and `value`. `answers` may be `NULL`.
#' @param burn_in A number: the time at which the burn-in ends.
#' @return A data frame with a row for each panel: the `least` and `most` of its values, the `low`
#'   and `high` ends of its view, and whether that `is_cut`.
#' @noRd
panel_views <- function(lines, answers, burn_in) {
  lines <- lines[is.finite(lines$value), ]
  bind_tables(lapply(split(lines, lines$panel, drop = TRUE), function(own) {
    exact <- answers$value[answers$panel == own$panel[1] & is.finite(answers$value)]
    all <- range(own$value, exact)
    is_kept <- own$time >= burn_in
    has_range <- sum(is_kept & own$line == 0) >= fewest_for_range
    kept <- if (has_range) range(own$value[is_kept], exact) else all
    reach <- if (is_flat(kept)) Inf else burn_in_reach * diff(kept)
    view <- c(max(all[1], kept[1] - reach), min(all[2], kept[2] + reach))
    data.frame(
      least = all[1], most = all[2], low = view[1], high = view[2], is_cut = any(view != all)
    )
  }))
}

is_flat <- function(range) diff(range) <= 1e-9 * max(abs(range))

#' @param views A result of `panel_views()`.
#' @noRd
view_scale <- function(views) {
  # The panels share one scale, which knows each by the range of its values.
  limits <- function(range) {
    if (length(range) != 2 || !all(is.finite(range))) {
      return(c(0, 1))
    }
    if (is_flat(range)) {
      return(range + c(-0.05, 0.05) * abs(range))
    }
    own <- which(views$least == range[1] & views$most == range[2])
    if (length(own) == 1) c(views$low[own], views$high[own]) else range
  }
  ggplot2::scale_y_continuous(
    limits = limits, oob = function(x, range) x, breaks = round_breaks, labels = short_labels
  )
}

# ggplot2's own breaks are not round below about 1e-13.
round_breaks <- function(limits) {
  unit <- 10^floor(log10(max(abs(limits), .Machine$double.xmin)))
  unit * pretty(limits / unit, 3)
}
