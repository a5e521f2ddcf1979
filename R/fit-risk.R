#' A risk as a table
#'
#' @param x A result of [extinction_risk()].
#' @param row.names,optional Ignored.
#' @param ... Unused. An argument here gives a warning.
#' @return `as.data.frame()` and `tidy()` give a data frame with a row for each `time` and
#'   `outcome`, of which `"any"` comes first. `estimate` is the probability of having been absorbed
#'   that way by then, `se` its standard error, `lower` and `upper` the ends of a 95% interval, and
#'   `log_estimate` its logarithm, which holds where the estimate is too small for a double.
#'   `print()` returns its argument invisibly.
#' @examples
#' risk <- extinction_risk(model_sis(size = 200, beta = 2, gamma = 1), 100, times = c(5, 50, 1e9))
#' as.data.frame(risk)
#' @export
as.data.frame.qsd_risk <- function(x, row.names = NULL, # nolint: object_name.
                                   optional = FALSE, ...) {
  warn_dots(...)
  check_risk(x, "x")$table
}

#' @rdname as.data.frame.qsd_risk
#' @export
tidy.qsd_risk <- function(x, ...) as.data.frame(x, ...)

#' @rdname as.data.frame.qsd_risk
#' @export
print.qsd_risk <- function(x, ...) print_lines(x, ...)

#' @param question A result of `new_question()`.
#' @param times A numeric vector, in the user's order.
#' @param answer A list: the `method`, a `table` that has those times, the `moments` if they are
#'   known, `findings` by cause, and what the method keeps besides.
#' @noRd
new_risk <- function(question, times, answer) {
  outcomes <- unique(answer$table$outcome)
  rows <- lapply(outcomes, function(outcome) {
    own <- which(answer$table$outcome == outcome)
    own[match(times, answer$table$time[own])]
  })
  answer$table <- take_rows(answer$table, unlist(rows))
  answer$findings <- Filter(Negate(is.null), answer$findings)
  risk <- c(list(format_version = format_version, question = question), answer)
  structure(risk, class = "qsd_risk")
}

is_sampled <- function(risk) !is.null(risk[["runs"]])

check_risk <- function(risk, name) {
  check_class(risk, name, "qsd_risk", "a result of `extinction_risk()`")
  is_sound <- is.data.frame(check_format(risk, name)[["table"]]) && is.list(risk[["question"]])
  if (!is_sound) abort_qsd("damaged", sprintf("`%s` is damaged.", name), "Make it again.")
  risk
}

warn_finding <- function(risk, cause) {
  warn_qsd(cause, risk$findings[[cause]][1], risk$findings[[cause]][-1])
}

warn_about_risk <- function(risk) {
  for (cause in names(risk$findings)) warn_finding(risk, cause)
  risk
}

#' @export
format.qsd_risk <- function(x, ...) {
  risk <- check_risk(x, "x")
  table <- risk$table
  # Enough to see the curve, with its ends.
  times <- unique(table$time)
  shown <- times[evenly(length(times), 8)]
  blocks <- lapply(unique(table$outcome), function(outcome) {
    own <- table[table$outcome == outcome & !duplicated(table[c("time", "outcome")]), ]
    own <- own[match(shown, own$time), ]
    lines <- vapply(seq_along(shown), function(i) risk_text(own[i, ]), "")
    names(lines) <- ifelse(is.finite(shown), paste("by time", number_text(shown, 7)), "ever")
    c(
      if (outcome == "any") "Risk of absorption" else sprintf("Risk of the outcome `%s`", outcome),
      aligned(c(lines, moment_lines(risk, outcome)))
    )
  })
  c(
    sprintf("<qsd_risk> %s, from %s", risk$question$model$title, start_text(risk$question)),
    paste("Extinct when", absorption_rule(risk$question$model)),
    unlist(blocks),
    if (length(shown) < length(times)) {
      sprintf(
        "%s of %s times are shown; see `as.data.frame()`.", length(shown), count_text(length(times))
      )
    },
    step_lines(risk[["stepping"]]),
    risk_method_lines(risk),
    vapply(risk$findings, function(text) paste("Caution:", text[1]), "", USE.NAMES = FALSE)
  )
}

risk_text <- function(row) {
  is_bracket <- is.na(row$se) || (row$se == 0 && row$upper - row$lower > 1e-6 * row$lower + 1e-200)
  if (!is_bracket) {
    return(interval_text(row))
  }
  digits <- clamp(ceiling(-log10(1 - row$lower / row$upper)) + 1, 4, 12)
  if (row$lower == 0) {
    return(paste("under", number_text(row$upper, 2)))
  }
  sprintf("between %s and %s", number_text(row$lower, digits), number_text(row$upper, digits))
}

moment_lines <- function(risk, outcome) {
  row <- risk$moments[risk$moments$outcome == outcome, ]
  if (NROW(row) > 0 && !is.na(row$log_estimate)) {
    is_sure <- any(risk$table$lower[risk$table$outcome == outcome] > 1 - 1e-9, na.rm = TRUE)
    given <- if (is_sure) "" else if (outcome == "any") ", if it ends" else ", if it ends so"
    c("mean time" = sprintf("%s, sd %s%s", interval_text(row), number_text(row$sd), given))
  }
}

risk_method_lines <- function(risk) {
  if (!is_sampled(risk)) {
    cuts <- list_text(paste(names(risk$bounds), "=", risk$bounds), 20)
    return(paste0(
      "Exact: ", counted(risk$listed, "state"), if (length(risk$bounds) > 0) paste(", up to", cuts),
      if (!is.null(risk[["error"]])) extrapolation_text(risk$error)
    ))
  }
  if (isTRUE(risk[["is_plain"]])) {
    return(sprintf(
      "Sampled: %s plain paths, %s events, seed %s", count_text(risk$runs), count_text(risk$events),
      exact_text(risk$seed)
    ))
  }
  c(
    sprintf(
      "Sampled: %s runs of about %s particles, %s events, seed %s", risk$runs,
      count_text(signif(risk$particles, 2)), count_text(risk$events), exact_text(risk$seed)
    ),
    if (!is.null(risk$moments) && any(risk$curve$time > risk$horizon)) {
      sprintf("  after time %s, the hazard is taken as constant", number_text(risk$horizon))
    }
  )
}
