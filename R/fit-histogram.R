# A fit with real columns keeps particles, or a fine grid, in its table. Users see bins of them.

real_fit_columns <- function(fit) {
  if (!has_reals(fit$model) || is.null(fit$settings[["observe"]])) {
    return(real_columns(fit$model))
  }
  names(Filter(function(values) !all(is_whole(values)), fit_states(fit)))
}

most_bins <- 2000

#' The bins of one real column. They are round numbers, or fit between the column's boundaries.
#' @param per_spread A number: about how many go to a standard deviation.
#' @param width A number that replaces that, or `NULL`.
#' @return A list: their `width`, the `origin` at which one begins, and `locate`, a function from
#'   values to the midpoints of their bins.
#' @noRd
column_bins <- function(fit, name, per_spread, width = NULL) {
  values <- fit$distribution[[name]]
  prob <- fit$distribution$prob
  ends <- column_boundaries(fit, name)
  if (is.null(width)) {
    spread <- sqrt(sum(prob * (values - sum(prob * values) / sum(prob))^2))
    wanted <- max(spread / per_spread, diff(range(values)) / most_bins, 1e-12 * abs(values))
    width <- if (wanted > 0) diff(pretty(c(0, 10 * wanted), 10)[1:2]) else 1
    if (length(ends) == 2) width <- diff(ends) / max(1, round(diff(ends) / width))
  }
  origin <- c(ends, 0)[1]
  list(
    width = width, origin = origin,
    locate = function(x) origin + (floor((x - origin) / width) + 0.5) * width
  )
}

column_boundaries <- function(fit, name) {
  own <- match(name, if (is.null(fit$settings[["observe"]])) real_columns(fit$model))
  scales <- fit$model$coding$scales
  ends <- fit[["boundaries"]] %||% c(scales$low[own], scales$high[own])
  signif(ends[is.finite(ends)], 14)
}

#' An exact fit's rows are intervals, and this cuts those that straddle two bins.
#' @param bins A result of `column_bins()`.
#' @noRd
cut_at_bins <- function(fit, bins) {
  edges <- fit[["edges"]]
  if (is.null(edges)) {
    return(fit)
  }
  cuts <- unique(bins$locate(edges)) - bins$width / 2
  finer <- sort(unique(c(edges, cuts[cuts > edges[1] & cuts < max(edges)])))
  middles <- finer[-1] - diff(finer) / 2
  row <- findInterval(finer[-length(finer)], edges)
  prob <- fit$distribution$prob[row] * diff(finer) / diff(edges)[row]
  # Rounding can leave a sliver past a boundary.
  kept <- diff(finer) > 1e-9 * diff(edges)[row]
  fit$distribution <- list2DF(rlang::set_names(
    list(middles[kept], prob[kept], numeric(sum(kept))), c(fit$model$columns, "prob", "se")
  ))
  fit
}

#' @param widths A named numeric vector for some of the real columns, or `NULL`.
#' @return What `as.data.frame()` gives.
#' @noRd
histogram_table <- function(fit, widths = NULL, by_phase = FALSE) {
  names <- real_fit_columns(fit)
  widths <- check_bin_widths(widths, names)
  bins <- lapply(rlang::set_names(names), function(name) {
    column_bins(fit, name, 4 / length(names)^0.7, if (name %in% names(widths)) widths[[name]])
  })
  fit <- cut_at_bins(fit, bins[[1]])
  states <- as.list(fit_states(fit))
  states[names] <- Map(function(own, values) own$locate(values), bins, states[names])
  phases <- if (by_phase) phases_of(fit)
  distinct <- distinct_rows(c(if (by_phase) list(phase = phase_of_rows(phases)), states))
  shares <- check_core(core_shares(fit, distinct$id, NULL))
  count <- max(1, length(unique(phases$phase)))
  columns <- c(distinct$rows, list(prob = count * shares$mean, se = count * shares$se))
  table <- list2DF(rlang::set_names(columns, make.unique(names(columns))))
  structure(table, widths = vapply(bins, `[[`, 0, "width"))
}

# A real state is seen at one phase only.
phase_of_rows <- function(phases) phases$phase[match(seq_len(max(phases$row)), phases$row)]

check_bin_widths <- function(widths, names) {
  if (is.null(widths)) {
    return(NULL)
  }
  if (length(widths) == 1 && is.null(names(widths))) {
    widths <- rlang::set_names(rep(widths, length(names)), names)
  }
  is_sound <- is.numeric(widths) && all(is.finite(widths) & widths > 0) &&
    length(names) > 0 && all(rlang::names2(widths) %in% names)
  if (!is_sound) abort_argument("widths", "positive numbers, named by real columns", widths)
  widths
}
