# What every fit is, and the questions that each kind of fit and each method answers for itself.

#' @param name A string, a fit's `method`.
#' @return A result of `new_method()`, or `NULL` if there is no such method.
#' @noRd
method_traits <- function(name) {
  UseMethod("method_traits", structure(list(), class = paste0("qsd_fit_", name)))
}

#' @export
method_traits.default <- function(name) NULL # nolint: object_name.

#' @param title,phrase,label Strings that name the method in print, in a report and in a legend.
#' @param remedy A string: what to do if every particle is absorbed, or there is no run to continue.
#' @param scheme A function of a problem, complete settings and the first sampling time, which gives
#'   the scheme that src/adapter/schemes.h reads; `NULL` if the method makes no runs.
#' @param first_run A function of a job, which returns as `next_run()` does.
#' @param own A character vector: the settings that only this method has.
#' @param is_averaged A flag: is the estimate an average over sampling times?
#' @param restarts A flag: do absorbed paths start again from their own past?
#' @param reaches_rare A flag: can it find a way out that plain paths never take?
#' @noRd
new_method <- function(title, phrase = NULL, label = title, remedy = NULL, scheme = NULL,
                       first_run = NULL, own = NULL, is_averaged = !is.null(scheme),
                       restarts = FALSE, reaches_rare = FALSE) {
  as.list(environment())
}

#' @param method A string, which also names the subclass that decides how errors are estimated.
#' @param distribution A data frame: the state columns, `prob` and `se`.
#' @param dropped A number: the mass of the states that the table leaves out.
#' @param ... What the method keeps besides.
#' @noRd
new_fit <- function(method, model, start, settings, distribution, ...,
                    seed = NA_real_, events = 0, dropped = 0) {
  is_averaged <- method_traits(method)$is_averaged
  structure(
    list(
      format_version = format_version, method = method, model = model, start = start,
      settings = settings, seed = seed, distribution = distribution, events = events,
      dropped = dropped, ...
    ),
    class = c(paste0("qsd_fit_", method), if (is_averaged) "qsd_fit_averaged", "qsd_fit")
  )
}

check_fit <- function(fit, name = "fit") {
  check_class(fit, name, "qsd_fit", "a fit, such as one from `qsd_smc()`")
  method <- check_format(fit, name)[["method"]]
  if (!rlang::is_string(method) || is.null(method_traits(method))) {
    abort_edited(name, "method", "damaged_run")
  }
  fit
}

is_exact <- function(fit) inherits(fit, "qsd_fit_exact")

fit_states <- function(fit) fit$distribution[setdiff(names(fit$distribution), c("prob", "se"))]

numeric_columns <- function(fit) names(Filter(is.numeric, fit_states(fit)))

observe_hint <- "Use `observe` to tabulate a few quantities in place of whole states."

table_full_text <- function(fit) {
  sprintf(
    "Too many distinct states to keep: the table holds %s and leaves out %s%% of the mass.",
    count_text(nrow(fit$distribution)), number_text(100 * fit$dropped, 2)
  )
}

check_whole_table <- function(fit) {
  if (fit$dropped > 0) abort_qsd("table_full", table_full_text(fit), observe_hint)
  fit
}

lacks_exit_rates <- function(fit) anyNA(fit$trace$log_exit_rate)

#' @param method `"exit"` or `"survival"`.
#' @return A list: the `mean` of the log decay rate, its `se`, and the degrees of freedom `df`.
#' @noRd
log_decay_rate <- function(fit, method) UseMethod("log_decay_rate")

# The time whose law the fit estimates; Inf for the limit.
law_time <- function(fit) UseMethod("law_time")

# The lines that end what `print()` shows.
describe_method <- function(fit) UseMethod("describe_method")

# How the distribution was found, for the report of `summary()`.
method_sentences <- function(fit) UseMethod("method_sentences")

trace_table <- function(fit) UseMethod("trace_table")

resampling_table <- function(fit) UseMethod("resampling_table")

# What a fit counts for in a pool. Its own error would not do: a run that missed a rare event looks
# both low and precise.
pooling_size <- function(fit) UseMethod("pooling_size")
