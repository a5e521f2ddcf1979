#' Plot a fit
#'
#' Draws the fitted distribution, or the course of the run that made it. The result is a ggplot
#' object, so titles, themes and layers can be added with `+`.
#'
#' @section The distribution:
#' `"distribution"` gives bars for one column, a heat map for two, and the marginal distribution of
#' each column for more. `"marginals"` gives the marginals for two columns too.
#'
#' * A real column is drawn as a density, in bins, and an exact one beside it as a line.
#' * The lines on the bars are the 95% intervals of [qsd_mean()], cut off at 0 and 1.
#' * On a log scale, points take the place of bars, and an interval that reaches zero runs to the
#'   foot of the panel.
#' * Compared fits stand side by side, and an exact answer is drawn as open circles. Where no
#'   estimate reaches, the exact tail is cut off: at a thousandth of its peak, or on a log scale at
#'   a tenth of the least estimate.
#' * A heat map has a panel for each fit. With an exact one among them, all are cut off at one
#'   value, which the caption gives.
#' * Values that are too many or too uneven to draw one by one are put in bins, and of more than 40
#'   labels the likeliest are shown. The axis title or the caption then says so.
#'
#' @section The run:
#' * `"trace"` shows the mean of each column and the decay rate at each sampling time, with the
#'   burn-in shaded. An exact limit is a dashed line, and an exact answer at one time is a circle.
#'   The samples after the burn-in set the y axes.
#' * `"particles"` shows the number of survivors and their effective sample size.
#' * `"regions"` shows each region's share of the particles and of the weight, with a tick at each
#'   resampling. More than seven regions are drawn as a heat map.
#'
#' With several replicates, the first two show the mean of all over thin lines for the first 20. A
#' fit from [qsd_exact()] has no run to show.
#'
#' @section The map:
#' `"map"` shows the cells of a fit that has a [map][qsd_map], along the one or two coordinates with
#' the most bins. Their probability is on a log scale, and divided among the values in each cell.
#' Marks show where the flow to absorption leaves, and which cells lead to ones that were not
#' opened.
#'
#' @section The seasons:
#' `"cycle"` shows the means and the hazard of [qsd_cycle()] through one period.
#'
#' @param x,object A `qsd_fit`.
#' @param type A string: `"distribution"`, `"marginals"`, `"trace"`, `"particles"`, `"regions"`,
#'   `"map"` or `"cycle"`.
#' @param ... Must be empty. For `plot()`, the arguments of `autoplot()`.
#' @param compare A `qsd_fit` or a list of up to six, to draw in the same plot. The names of the
#'   list go in the legend. Not for `"regions"` or `"map"`.
#' @param columns A character vector: the state columns or observed quantities to draw. `NULL` means
#'   all of them, up to 24 for marginals, 5 for a trace and 2 for a cycle.
#' @param log A flag: use a log scale? In a trace it applies to the decay rate.
#' @param label A string: the name of this fit in the legend. `NULL` names it after its method.
#' @param replicate A whole number: the one replicate to draw in a plot of the run. `NULL` means all
#'   of them, or the first for `"regions"`.
#' @return A ggplot object.
#' @examples
#' model <- model_sis(size = 20, beta = 1.5, gamma = 1)
#' fit <- qsd_smc(model, start = 10, particles = 200, t_end = 100, seed = 1)
#' plot(fit, compare = qsd_exact(model, start = 10))
#' plot(fit, "trace")
#'
#' immunity <- qsd_smc(model_transient_immunity(beta = 0.5, gamma = 1, delta = 0.6),
#'   start = c(I = 1, R = 0), regions = regions_when(over = ~ I == 0, going = ~ I > 0),
#'   t_end = 120, seed = 1
#' )
#' plot(immunity, log = TRUE)
#' autoplot(immunity, "regions")
#' @export
plot.qsd_fit <- function(x, type = "distribution", ...) {
  autoplot.qsd_fit(check_fit(x, "x"), type, ...)
}

#' @rdname plot.qsd_fit
#' @rawNamespace S3method(ggplot2::autoplot, qsd_fit)
autoplot.qsd_fit <- function(object, type = "distribution", ..., # nolint: object_name.
                             compare = NULL, columns = NULL, log = FALSE, label = NULL,
                             replicate = NULL) {
  check_no_dots(...)
  if (is.list(type)) {
    abort_argument("type", "a string", type, "Give other fits by name: `compare = other`.")
  }
  type <- check_choice(type, "type", names(plot_options))
  given <- names(Filter(Negate(is.null), list(
    compare = compare, columns = columns, replicate = replicate
  )))
  unused <- setdiff(given, plot_options[[type]])
  if (length(unused) > 0) {
    abort_qsd("argument", sprintf("A \"%s\" plot has no use for %s.", type, names_text(unused)))
  }
  fits <- named_fits(check_fit(object, "object"), label, compare)
  check_flag(log, "log")
  switch(type,
    distribution = plot_distribution(fits, columns, log, joint = TRUE),
    marginals = plot_distribution(fits, columns, log, joint = FALSE),
    trace = plot_trace(fits, columns, log, replicate),
    particles = plot_particles(fits, log, replicate),
    regions = plot_regions(object, log, replicate %||% 1),
    map = plot_map(object),
    cycle = plot_cycle(fits, columns, log)
  )
}

# A promise, where an import would load ggplot2 with this package and take most of a second.
#' @rdname plot.qsd_fit
#' @name autoplot
#' @usage NULL
#' @rawNamespace export(autoplot)
delayedAssign("autoplot", ggplot2::autoplot)

plot_options <- list(
  distribution = c("compare", "columns"), marginals = c("compare", "columns"),
  trace = c("compare", "columns", "replicate"), particles = c("compare", "replicate"),
  regions = "replicate", map = character(), cycle = c("compare", "columns")
)

#' @return A list of `fit` and then the fits in `compare`, with distinct names for the legend.
#' @noRd
named_fits <- function(fit, label, compare) {
  if (!is.null(label) && !rlang::is_string(label)) abort_argument("label", "a string", label)
  if (inherits(compare, "qsd_fit")) compare <- list(compare)
  if (!is.null(compare) && (!rlang::is_bare_list(compare) || length(compare) >= length(hues))) {
    abort_argument("compare", sprintf("a fit or a list of up to %d", length(hues) - 1), compare)
  }
  fits <- c(list(fit), Map(check_fit, compare, sprintf("compare[[%d]]", seq_along(compare))))
  names <- c(label %||% "", rlang::names2(compare))
  names <- ifelse(nzchar(names), names, vapply(fits, method_label, ""))
  rlang::set_names(fits, make.unique(names, sep = " "))
}

method_label <- function(fit) {
  if (is_exact(fit) && is.finite(fit$settings$time)) {
    return(paste("Exact at time", number_text(fit$settings$time)))
  }
  method_traits(fit$method)$label
}
