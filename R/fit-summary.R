#' Print or summarise a fit
#'
#' `print()` shows what was taken as extinction, the main estimates and how sure they are, and then
#' the settings and any warnings. `summary()` writes a report: paragraphs on the method, the results
#' and any cautions, then tables of the spread of each state column, the most likely states and, for
#' a limit from [qsd_exact()], the communicating classes.
#'
#' @param x,object A `qsd_fit`.
#' @param ... Unused. An argument here gives a warning.
#' @return `summary()` returns a `summary.qsd_fit`: a list with the data frames `decay_rate`,
#'   `extinction_time`, `columns` and `likeliest`, and `report`, a character vector of the
#'   paragraphs with no line breaks, for pasting. `print()` returns its argument invisibly.
#'
#'   For an exact limit it also has `classes`, with a row for each class, upstream ones first: its
#'   `size`, its own `decay_rate` and `log_decay_rate` (leaving `bounds` counts as leaving it), its
#'   `period`, whether it is among the `slowest`, its share `prob` of the limit, and one of its
#'   states in the `example_` columns.
#' @examples
#' fit <- qsd(model_sis(size = 20, beta = 1.5, gamma = 1), start = 10)
#' fit
#' summary(fit)
#' @export
summary.qsd_fit <- function(object, ...) {
  warn_dots(...)
  fit <- check_fit(object, "object")
  rates <- rate_tables(fit)
  table <- as.data.frame(fit)
  summary <- list(
    fit = fit,
    decay_rate = rates$decay_rate,
    extinction_time = rates$extinction_time,
    columns = do.call(rbind, lapply(numeric_columns(fit), summarise_column, fit)),
    likeliest = take_rows(table, utils::head(order(-table$prob), 5)),
    classes = fit[["classes"]]
  )
  structure(c(summary, list(report = report_paragraphs(summary))), class = "summary.qsd_fit")
}

summarise_column <- function(name, fit) {
  mean <- column_mean(fit, name)
  values <- fit$distribution[[name]]
  prob <- fit$distribution$prob
  quantiles <- column_quantiles(fit, name, c(0.025, 0.5, 0.975))
  spread <- c(sqrt(sum(prob * (values - mean$estimate)^2)), quantiles)
  if (fit$dropped > 0) spread[] <- NA
  names(spread) <- c("sd", "q2.5", "median", "q97.5")
  list2DF(c(list(column = name, mean = mean$estimate, se = mean$se), as.list(spread)))
}

#' @export
print.summary.qsd_fit <- function(x, ...) {
  warn_dots(...)
  for (paragraph in x$report) cat(strwrap(paragraph), "", sep = "\n")
  if (!is.null(x$columns)) {
    cat("Distribution of each column:\n")
    print(x$columns, digits = 4, row.names = FALSE)
    cat("\n")
  }
  cat(if (length(real_fit_columns(x$fit)) > 0) "Most likely bins:\n" else "Most likely states:\n")
  print(x$likeliest, digits = 4, row.names = FALSE)
  if (!is.null(x$classes)) print_classes(x$classes)
  cat("", step_lines(x$fit$model[["stepping"]]), describe_method(x$fit), sep = "\n")
  invisible(x)
}
