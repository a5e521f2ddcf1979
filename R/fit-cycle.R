#' The seasons of a fit: when in the cycle extinction happens
#'
#' For a model with a `period`, the law given survival settles into a cycle. This gives the hazard
#' of extinction and the mean state through that cycle, at 24 evenly spaced phases. [decay_rate()]
#' is the mean of the hazard, and `as.data.frame(fit, by_phase = TRUE)` has each phase's whole law.
#'
#' A phase's hazard is the mean over the 24th of the period that is centred on it, so no pulse is
#' missed. On a [map][qsd_map] its law is such a mean too. Other methods give the law at that very
#' time.
#'
#' @param fit A `qsd_fit` of the limit, for a model with a `period`.
#' @return A data frame with a row for each `phase`, which is the time modulo the period: the
#'   `hazard` and its standard error `se`, the phase's `share` of the cycle's hazard, and a column
#'   `mean_` for each numeric column of the fit. Where few paths die out within one cycle, `share`
#'   is the share of the extinctions that happen at that phase.
#' @seealso [model_reactions()] for how to write seasons, and `plot(fit, "cycle")`.
#' @concept seasonality
#' @concept extinction
#' @examples
#' model <- model_reactions(
#'   c("I -> 1.6 * (1 + 0.4 * cos(2 * pi * t / 12)) * I * (1 - I / 40) -> 2 * I", "I -> I -> @"),
#'   period = 12
#' )
#' fit <- qsd(model, start = 15)
#' head(qsd_cycle(fit))
#' plot(fit, "cycle")
#' @export
qsd_cycle <- function(fit) {
  shares <- check_fit(fit)[["hazards"]] %||% abort_qsd(
    "argument", "`fit` has no seasons.", "It must be of the limit, for a model with a `period`."
  )
  phases <- phase_times(fit$model)
  rate <- rate_tables(fit)$decay_rate
  hazard <- phases_in_period * shares$prob * rate$estimate
  own <- match(fit$phases$phase, phases)
  means <- lapply(numeric_columns(fit), function(name) {
    sums <- sum_by(fit$phases$prob * fit$distribution[[name]][fit$phases$row], own, length(phases))
    replace(sums, !seq_along(phases) %in% own | fit$dropped > 0, NA)
  })
  list2DF(c(
    list(
      phase = phases, hazard = hazard,
      se = phases_in_period * sqrt((shares$se * rate$estimate)^2 + (shares$prob * rate$se)^2),
      share = shares$prob
    ),
    rlang::set_names(means, sprintf("mean_%s", numeric_columns(fit)))
  ))
}
