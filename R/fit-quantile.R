#' Quantiles of a fitted distribution
#'
#' The least value of a column that has at least a given share of the distribution at or below it.
#' The interval holds the values at which that share is within the 95% interval of [qsd_mean()].
#'
#' @param x A `qsd_fit`.
#' @param probs A numeric vector of shares from 0 to 1.
#' @param column A string: a numeric state column or observed quantity. `NULL` means the first.
#' @param intervals A flag: give a table with 95% intervals?
#' @param ... Unused. An argument here gives a warning.
#' @return A named numeric vector. With `intervals`, a data frame of `prob`, `estimate`, `lower` and
#'   `upper`.
#' @seealso [quantile.qsd_risk()] for quantiles of the time to extinction.
#' @examples
#' fit <- qsd(model_diffusion(X ~ -X, X ~ 1, absorbed = ~ X <= 0), start = 1)
#' quantile(fit, c(0.05, 0.5, 0.95))
#' @export
quantile.qsd_fit <- function(x, probs = c(0.05, 0.25, 0.5, 0.75, 0.95), column = NULL,
                             intervals = FALSE, ...) {
  warn_dots(...)
  fit <- check_whole_table(check_fit(x, "x"))
  check_shares(probs)
  check_flag(intervals, "intervals")
  known <- numeric_columns(fit)
  if (length(known) == 0) abort_qsd("argument", "The fit's states are labels, and have no order.")
  column <- check_choice(column %||% known[1], "column", known)
  estimates <- column_quantiles(fit, column, probs)
  if (!intervals) {
    return(rlang::set_names(estimates, sprintf("%s%%", number_text(100 * probs, 7))))
  }
  reach <- vapply(estimates, function(value) {
    share <- state_mean(fit, as.double(fit$distribution[[column]] <= value))
    max(share$upper - share$estimate, share$estimate - share$lower)
  }, 0)
  data.frame(
    prob = as.double(probs), estimate = estimates,
    lower = column_quantiles(fit, column, pmax(0, probs - reach)),
    upper = column_quantiles(fit, column, pmin(1, probs + reach))
  )
}

check_shares <- function(probs) {
  if (!is.numeric(probs) || anyNA(probs) || any(probs < 0 | probs > 1)) {
    abort_argument("probs", "numbers from 0 to 1", probs)
  }
}

column_quantiles <- function(fit, name, probs) {
  sorted <- order(fit$distribution[[name]])
  sorted <- sorted[fit$distribution$prob[sorted] > 0]
  prob <- fit$distribution$prob[sorted]
  # The margin keeps rounding from deciding a quantile that falls exactly on a step.
  row <- pmin(findInterval(probs * (1 - 1e-10), cumsum(prob), left.open = TRUE) + 1, length(prob))
  edges <- fit[["edges"]]
  if (is.null(edges)) {
    return(fit$distribution[[name]][sorted[row]])
  }
  part <- pmin(1, pmax(0, (probs - c(0, cumsum(prob))[row]) / prob[row]))
  edges[sorted[row]] + part * diff(edges)[sorted[row]]
}
