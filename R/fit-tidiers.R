#' A fit as a table
#'
#' `as.data.frame()` and `tidy()` give the fitted distribution. `glance()` gives one row about the
#' whole run.
#'
#' @param x A `qsd_fit`.
#' @param row.names,optional Ignored.
#' @param by_phase A flag: give the law at each phase of a cycle, in place of their mean?
#' @param widths The widths of the bins of real columns: one number, or some named by column.
#' @param ... Unused. An argument here gives a warning.
#' @return `as.data.frame()` and `tidy()` give a data frame with a row for each state that was
#'   seen: the state columns or observed quantities, `prob`, and its standard error `se`. With
#'   `by_phase`, a first column `phase` holds the time modulo the period, and each phase sums to 1.
#'   A law that does not cycle has the one phase 0. A state column of that name becomes `phase.1`.
#'
#'   With real columns, each row is a bin of a histogram, at its midpoint. Divide `prob` by the
#'   product of the table's attribute `widths` for the density.
#'
#'   `glance()` gives a data frame with one row: `method`, `decay_rate` and its `decay_rate_se`,
#'   `extinction_time`, the number of `states`, `particles`, `replicates`, `t_end`, `burn_in`,
#'   `events` (the jumps of all particles in all replicates), `pilot_events` (those of the runs
#'   that chose the settings), `resamplings` (the mean per replicate) and `seed`. A fit from
#'   [qsd_exact()] adds `time`, `survival`, `log_survival`, `hazard`, `residual`, `converged` and
#'   `edge_mass`, and at a finite time has no `extinction_time`.
#' @examples
#' fit <- qsd(model_sis(size = 10, beta = 1.5, gamma = 1), start = 5)
#' as.data.frame(fit)
#' glance(fit)
#' @export
as.data.frame.qsd_fit <- function(x, row.names = NULL, # nolint: object_name.
                                  optional = FALSE, ..., by_phase = FALSE, widths = NULL) {
  warn_dots(...)
  fit <- check_fit(x, "x")
  check_flag(by_phase, "by_phase")
  if (length(real_fit_columns(fit)) > 0 || !is.null(widths)) {
    return(histogram_table(fit, widths, by_phase))
  }
  if (by_phase) phase_table(fit) else fit$distribution
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @rdname as.data.frame.qsd_fit
#' @export
tidy.qsd_fit <- function(x, ...) as.data.frame(x, ...)

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname as.data.frame.qsd_fit
#' @export
glance.qsd_fit <- function(x, ...) {
  warn_dots(...)
  rates <- rate_tables(check_fit(x, "x"))
  rate <- rates$decay_rate
  is_hazard <- is_exact(x) && is.finite(law_time(x))
  sizes <- rlang::set_names(c("particles", "replicates", "t_end", "burn_in"))
  list2DF(c(
    list(
      method = x$method, decay_rate = rate$estimate, decay_rate_se = rate$se,
      extinction_time = if (is_hazard) NA_real_ else rates$extinction_time$estimate,
      states = nrow(x$distribution)
    ),
    lapply(sizes, function(name) x$settings[[name]] %||% NA_real_),
    list(
      events = x$events, pilot_events = x$pilot_events %||% 0,
      resamplings = mean(x$resampling_counts %||% 0), seed = x$seed
    ),
    if (is_exact(x)) exact_glance(x)
  ))
}
