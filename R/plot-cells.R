# Gathers the states of a fit in the cells that a plot draws: bars, or tiles of a heat map.

most_labels <- 40

# Under this share of the peak, a probability does not show on a linear scale.
faint_share <- 1e-3

#' How one column is cut into cells, the same way for every fit.
#' @param most A number: the most cells to make of evenly spaced values.
#' @param least_of `least_shown()` or `least_tile()`.
#' @return A list: `locate`, a function from values to the positions of their cells; the cells'
#'   `width`; the axis `title`; whether the values are `whole` or `signed`; and for labels, the
#'   `labels` at positions 1, 2, ... and a `note` if some are left out.
#' @noRd
column_axis <- function(name, fits, log, most, least_of) {
  columns <- lapply(fits, function(fit) fit$distribution[[name]])
  numeric <- vapply(columns, is.numeric, NA)
  if (!all(numeric)) {
    return(label_axis(name, fits))
  }
  if (name %in% real_fit_columns(fits[[1]])) {
    return(real_axis(name, fits, log, most))
  }
  values <- as.double(unlist(columns, use.names = FALSE))
  states <- list(
    prob = unlist(lapply(fits, function(fit) fit$distribution$prob), use.names = FALSE),
    exact = rep(vapply(fits, is_exact, NA), lengths(columns))
  )
  in_view <- !states$exact | states$prob >= least_of(states, log)
  number_axis(name, sort(unique(values)), diff(range(values[in_view])), most)
}

# As `column_axis()`, with the flag `is_real` and the `view`, past which there is nothing to see.
real_axis <- function(name, fits, log, most) {
  is_sampled <- !vapply(fits, is_exact, NA)
  per_spread <- if (!any(is_sampled)) 25 else if (most < 1000) 3 else 5
  bins <- column_bins(fits[[which.max(is_sampled)]], name, per_spread)
  ends <- unlist(lapply(fits, column_quantiles, name, if (log) 0:1 else c(2e-4, 1 - 2e-4)))
  c(bins, list(
    title = name, whole = FALSE, signed = TRUE, is_real = TRUE, view = bins$locate(range(ends))
  ))
}

is_in_view <- function(x, axis) {
  view <- axis$view %||% c(-Inf, Inf)
  !is.na(x) & x >= view[1] & x <= view[2]
}

# What a cell's probability is divided by, to give a density.
cell_measure <- function(axis) if (isTRUE(axis$is_real)) axis$width else 1

# An exact answer's tail can go on for hundreds of orders, and would crowd out the estimates.
least_shown <- function(table, log) {
  if (all(table$exact) || !any(table$exact)) {
    return(0)
  }
  prob <- table$prob
  if (log) min(prob[!table$exact & prob > 0]) / 10 else max(prob[table$exact]) * faint_share
}

#' @param values A numeric vector: the distinct values, in rising order.
#' @param span A number: the length of the part of the axis that is in view.
#' @noRd
number_axis <- function(name, values, span, most) {
  whole <- all(is_whole(values))
  # Values that differ only by rounding, as 0.1 + 0.2 and 0.3 do, are one value.
  rounding <- if (whole) 0 else 1e-12 * max(abs(values))
  firsts <- values[c(TRUE, diff(values) > rounding)]
  gap <- if (length(firsts) == 1 || (whole && span < most)) 1 else min(diff(firsts))
  on_grid <- function(step) {
    steps <- (firsts - firsts[1]) / step
    span / step < 1e6 && all(abs(steps - round(steps)) < 1e-4)
  }
  axis <- list(title = name, whole = whole, signed = values[1] < 0, width = gap)
  if (span / gap < if (on_grid(gap)) most else min(most, 200)) {
    axis$locate <- function(x) firsts[findInterval(x, firsts)]
    return(axis)
  }
  # Every bin holds the same number of grid points, or the bars would show a false ripple.
  step <- if (on_grid(gap)) gap else if (whole) 1 else 0
  if (step > 0) {
    axis$width <- step * max(1, round(round_width(span / step)))
    origin <- firsts[1] - step / 2
  } else {
    axis$width <- round_width(span)
    origin <- 0
  }
  axis$locate <- function(x) origin + (floor((x - origin) / axis$width) + 0.5) * axis$width
  axis$title <- sprintf("%s (bins of %s)", name, number_text(axis$width))
  axis
}

round_width <- function(span) diff(pretty(c(0, span), 80)[1:2])

label_axis <- function(name, fits) {
  columns <- lapply(fits, function(fit) fit$distribution[[name]])
  labels <- unique(unlist(lapply(columns, function(column) {
    as.character(if (is.factor(column)) sort(unique(column)) else unique(column))
  })))
  note <- NULL
  if (length(labels) > most_labels) {
    masses <- vapply(seq_along(fits), function(i) {
      sum_by(fits[[i]]$distribution$prob, match(columns[[i]], labels), length(labels))
    }, numeric(length(labels)))
    likeliest <- order(-apply(masses, 1, max))[seq_len(most_labels)]
    note <- sprintf(
      "The %d likeliest of %s states, with %s%% of the mass.", most_labels,
      count_text(length(labels)), number_text(100 * sum(masses[likeliest, 1]), 3)
    )
    labels <- labels[likeliest]
  }
  list(
    title = name, whole = TRUE, width = 1, labels = labels, note = note,
    locate = function(x) match(as.character(x), labels)
  )
}

#' @return A data frame with a row for each cell: its position `x`, `prob`, `lower` and `upper`.
#' @noRd
marginal_cells <- function(fit, name, axis) {
  if (isTRUE(axis$is_real)) fit <- cut_at_bins(fit, axis)
  position <- axis$locate(fit$distribution[[name]])
  x <- sort(unique(position), na.last = TRUE)
  shares <- check_core(core_shares(fit, match(position, x), 0.95))
  cells <- data.frame(x = x, prob = shares$estimate, lower = shares$lower, upper = shares$upper)
  cells[-1] <- cells[-1] / cell_measure(axis)
  cells[is_in_view(x, axis), ]
}

#' @return A data frame with a row for each cell: its position `x` and `y`, and `prob`.
#' @noRd
joint_cells <- function(fit, names, axes) {
  table <- fit$distribution
  cells <- distinct_rows(
    list(x = axes[[1]]$locate(table[[names[1]]]), y = axes[[2]]$locate(table[[names[2]]]))
  )
  cells$rows$prob <- sum_by(table$prob, cells$id, nrow(cells$rows)) /
    (cell_measure(axes[[1]]) * cell_measure(axes[[2]]))
  cells$rows[is_in_view(cells$rows$x, axes[[1]]) & is_in_view(cells$rows$y, axes[[2]]), ]
}

#' @param cells_of A function from a fit to a data frame of its cells.
#' @return The cells of all fits, with the `fit` of each and whether that is `exact`.
#' @noRd
all_cells <- function(fits, cells_of) {
  bind_tables(Map(function(fit, name) {
    own <- cells_of(fit)
    own$fit <- factor(rep(name, nrow(own)), names(fits))
    own$exact <- rep(is_exact(fit), nrow(own))
    own
  }, fits, names(fits)))
}

# An exact answer is kept wherever there is an estimate to set against it.
shown_bars <- function(cells, log) {
  in_view <- cells$x %in% cells$x[!cells$exact] | cells$prob >= least_shown(cells, log)
  cells[in_view & (cells$prob >= .Machine$double.xmin | !log), ]
}

#' All panels of a heat map share one floor, so that their outlines can be compared. It is no lower
#' than the exact answers go, unless that would hide a thousandth of the peak.
#' @param table A list of `prob` and `exact`, for cells or states.
#' @noRd
least_tile <- function(table, log) {
  exact <- table$prob[table$exact & table$prob > 0]
  if (length(exact) == 0) {
    return(0)
  }
  faint <- max(exact) * faint_share
  if (log) max(least_shown(table, log), min(exact, faint)) else faint
}
