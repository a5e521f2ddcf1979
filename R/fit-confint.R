#' Confidence intervals for a fit
#'
#' The intervals of [decay_rate()], [extinction_time()] and [qsd_mean()], at any level.
#'
#' @param object A `qsd_fit`.
#' @param parm A character vector of row names, or their positions. The rows are `decay_rate`,
#'   `extinction_time`, and `mean_X` for each numeric state column or observed quantity `X`.
#' @param level A number between 0 and 1.
#' @param ... Must be empty.
#' @return A numeric matrix with a row for each quantity, and the two ends as its columns.
#' @examples
#' ring <- model_network(cbind(1:30, c(2:30, 1)), beta = 1.3, gamma = 1)
#' fit <- qsd_smc(ring, start = 1:30, seed = 1)
#' confint(fit)
#' confint(fit, "mean_infected", level = 0.8)
#' @importFrom stats confint
#' @export
confint.qsd_fit <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  fit <- check_fit(object, "object")
  if (!is_number(level) || level <= 0 || level >= 1) {
    abort_argument("level", "a number between 0 and 1", level)
  }
  rows <- c("decay_rate", "extinction_time", sprintf("mean_%s", numeric_columns(fit)))
  if (!missing(parm)) rows <- pick_rows(parm, rows)
  rates <- if (!all(startsWith(rows, "mean_"))) rate_tables(fit, known_log_rate(fit, "exit"), level)
  ends <- vapply(rows, function(row) {
    table <- rates[[row]] %||% column_mean(fit, sub("^mean_", "", row), level)
    c(table$lower, table$upper)
  }, numeric(2))
  rownames(ends) <- paste(number_text(50 * (1 + c(-1, 1) * level)), "%")
  t(ends)
}

pick_rows <- function(parm, rows) {
  if (length(parm) == 0 || !all(parm %in% if (is.numeric(parm)) seq_along(rows) else rows)) {
    abort_argument("parm", paste("some of", names_text(rows)), parm)
  }
  if (is.numeric(parm)) rows[parm] else as.character(parm)
}
