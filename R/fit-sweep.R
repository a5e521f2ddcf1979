#' A sweep as a table
#'
#' @param x,fit A result of [qsd_sweep()].
#' @param row.names,optional,method Ignored.
#' @param ... Unused. An argument here gives a warning.
#' @return `as.data.frame()` and `tidy()` give a data frame with a row for each of the grid's: its
#'   columns, those of [decay_rate()], and `warnings`. That is `""` for a sound row, and otherwise
#'   the text of its warnings or, after `Error:`, of what stopped it. A column of the grid that has
#'   one of those names gains `.1`.
#'
#'   `extinction_time()` gives the same for the mean time from the quasi-stationary state.
#'   `print()` returns its argument invisibly.
#' @examples
#' sweep <- qsd_sweep(model_sis(size = 50, beta = 2, gamma = 1), 10, list(beta = c(1.5, 2, -1)))
#' as.data.frame(sweep)
#' extinction_time(sweep)
#' @export
as.data.frame.qsd_sweep <- function(x, row.names = NULL, # nolint: object_name.
                                    optional = FALSE, ...) {
  warn_dots(...)
  sweep_table(check_sweep(x, "x"), "decay_rate")
}

#' @rdname as.data.frame.qsd_sweep
#' @export
tidy.qsd_sweep <- function(x, ...) as.data.frame(x, ...)

#' @rdname as.data.frame.qsd_sweep
#' @export
extinction_time.qsd_sweep <- function(fit, method) { # nolint: object_name.
  sweep_table(check_sweep(fit, "fit"), "extinction_time")
}

#' @rdname as.data.frame.qsd_sweep
#' @export
print.qsd_sweep <- function(x, ...) print_lines(x, ...)

#' @param rows A list of results of `fit_row()`.
#' @noRd
new_sweep <- function(grid, rows, seed) {
  structure(
    list(
      format_version = format_version, grid = grid, fits = lapply(rows, `[[`, "value"), seed = seed,
      warnings = vapply(rows, function(row) paste(row$notes, collapse = " "), "")
    ),
    class = "qsd_sweep"
  )
}

check_sweep <- function(sweep, name) {
  check_format(check_class(sweep, name, "qsd_sweep", "a result of `qsd_sweep()`"), name)
}

#' @param quantity `"decay_rate"` or `"extinction_time"`.
#' @noRd
sweep_values <- function(sweep, quantity) {
  columns <- rlang::set_names(c("estimate", "se", "lower", "upper", "log_estimate"))
  rows <- lapply(sweep$fits, function(fit) {
    if (is.null(fit)) lapply(columns, function(name) NA_real_) else rate_tables(fit)[[quantity]]
  })
  list2DF(c(stack_tables(rows), list(warnings = sweep$warnings)))
}

sweep_table <- function(sweep, quantity) {
  values <- sweep_values(sweep, quantity)
  names <- make.unique(c(names(values), names(sweep$grid)))[-seq_along(values)]
  list2DF(c(rlang::set_names(sweep$grid, names), values))
}

# A column of the grid as text.
grid_labels <- function(column) {
  vapply(seq_along(column), function(i) {
    if (is.numeric(column[[i]])) vector_text(column[[i]], 3) else shorten(toString(column[[i]]), 30)
  }, "")
}

#' @export
format.qsd_sweep <- function(x, ...) {
  sweep <- check_sweep(x, "x")
  count <- nrow(sweep$grid)
  shown <- seq_len(min(count, 20))
  times <- sweep_values(sweep, "extinction_time")
  text <- function(i) {
    if (is.null(sweep$fits[[i]])) {
      return("failed")
    }
    if (is.na(times$log_estimate[i])) "unknown" else interval_text(times[i, ])
  }
  columns <- c(
    list(row = shown), lapply(take_rows(sweep$grid, shown), grid_labels),
    list(
      method = vapply(sweep$fits[shown], function(fit) fit$method %||% "", ""),
      "extinction time from the quasi-stationary state" = vapply(shown, text, "")
    )
  )
  cells <- Map(function(name, values) format(c(name, values)), names(columns), columns)
  rules <- lapply(sweep$fits[shown], function(fit) if (!is.null(fit)) absorption_rule(fit$model))
  noted <- which(nzchar(sweep$warnings))
  c(
    sprintf("<qsd_sweep> %s, seed %s", counted(count, "row"), exact_text(sweep$seed)),
    sprintf("Extinct when %s", unique(unlist(rules))),
    trimws(paste0("  ", do.call(paste, c(unname(cells), sep = "  "))), "right"),
    if (count > max(shown)) sprintf("  and %s more; see `as.data.frame()`", count - max(shown)),
    first_lines(sprintf("Row %d: %s", noted, sweep$warnings[noted]), most = 10)
  )
}
