#' The time to extinction from a given start
#'
#' The mean, standard deviation and quantiles of the time to absorption, given an outcome. They
#' cover the whole future, whatever `times` the risk was asked for. Without `Inf` among those, the
#' rest of the calculation may have to be done now.
#'
#' @param fit,x A result of [extinction_risk()].
#' @param method Not used for a risk.
#' @param probs A numeric vector of shares from 0 to 1.
#' @param outcome A string: `"any"`, or the name of one of the risk's `outcomes`.
#' @param intervals A flag: give a table with 95% intervals?
#' @param ... Unused. An argument here gives a warning.
#' @return `extinction_time()` gives a data frame with a row for each `outcome`: the mean time as
#'   `estimate`, with `se`, `lower`, `upper` and `log_estimate`, and then `sd`. An outcome that
#'   cannot happen has `NA`. So do all, with a warning of class `qsdsmc_warning_time_unknown`, if
#'   the times could not be found.
#'
#'   `quantile()` gives a named numeric vector: the first time by which each share of the paths with
#'   that outcome has been absorbed. With `intervals`, it gives a data frame of `prob`, `estimate`,
#'   `lower` and `upper`.
#' @concept time to extinction
#' @concept fixation time
#' @concept first passage time
#' @concept hitting time
#' @examples
#' risk <- extinction_risk(model_sis(size = 50, beta = 1.5, gamma = 1), start = 1)
#' extinction_time(risk)
#' quantile(risk, c(0.5, 0.9))
#' @importFrom stats quantile
#' @export
quantile.qsd_risk <- function(x, probs = c(0.05, 0.25, 0.5, 0.75, 0.95), outcome = "any",
                              intervals = FALSE, ...) {
  warn_dots(...)
  risk <- check_risk(x, "x")
  check_shares(probs)
  outcome <- check_choice(outcome, "outcome", outcome_names(risk$question))
  check_flag(intervals, "intervals")
  risk <- with_ending(risk)
  # The last digits of a risk cannot place a share that is closer to 1.
  is_inner <- probs > 0 & probs < 1 - 1e-9
  ends <- ifelse(probs == 0, 0, ifelse(probs == 1, Inf, NA_real_))
  table <- data.frame(prob = as.double(probs), estimate = ends, lower = ends, upper = ends)
  if (is.null(risk$moments) || is.na(risk$moments$estimate[risk$moments$outcome == outcome])) {
    table[-1] <- list(rep(NA_real_, length(probs)))
  } else if (any(is_inner)) {
    find <- if (is_sampled(risk)) sampled_quantiles else exact_quantiles
    table[is_inner, -1] <- find(risk, outcome, table$prob[is_inner])
  }
  percents <- sprintf("%s%%", number_text(100 * probs, 7))
  if (intervals) table else rlang::set_names(table$estimate, percents)
}

#' @rdname quantile.qsd_risk
#' @export
extinction_time.qsd_risk <- function(fit, method) { # nolint: object_name.
  risk <- with_ending(check_risk(fit, "fit"))
  risk$moments %||%
    cbind(outcome = outcome_names(risk$question), exact_table(NA_real_), sd = NA_real_)
}

# For a calculation that an accessor asks for.
quiet_control <- function() new_control(getOption("qsdsmc.threads", 2), interactive())

# The same risk, if it has its times or has sought them, and else one that has.
with_ending <- function(risk) {
  if (is.null(risk$moments) && !Inf %in% risk$table$time) {
    question <- risk$question
    question$seed <- risk$seed %||% question$seed %||% 0
    risk <- answer_risk(question, Inf, quiet_control())
  }
  for (cause in intersect(names(risk$findings), c("cap", "unmapped", "not_converged"))) {
    warn_finding(risk, cause)
  }
  if (is.null(risk$moments)) {
    warn_qsd(
      "time_unknown", "The times to absorption could not be found, and their mean may be infinite.",
      if (!is_sampled(risk)) {
        "No listing held the longest paths. Raise `max_states` or `bounds`, or try the sampler."
      } else {
        "The hazard had not settled. Use `method = \"exact\"`, or raise `max_events`."
      }
    )
  }
  risk
}

# The chain is not kept, so it is listed again.
exact_quantiles <- function(risk, outcome, probs) {
  question <- risk$question
  question$outcomes <- question$outcomes[setdiff(outcome, "any")]
  question["program"] <- list(outcome_program(question$outcomes, question$model))
  times <- exact_risk(question, Inf, FALSE, quiet_control(), probs)$quantiles
  if (length(times) == 0) times <- NA_real_
  list(times, times, times)
}

sampled_quantiles <- function(risk, outcome, probs) {
  curve <- risk$shares[risk$shares$outcome == outcome, ]
  times <- c(0, curve$time)
  crossing <- function(shares) {
    shares <- c(0, cummax(shares))
    before <- findInterval(probs, shares, left.open = TRUE)
    part <- (probs - shares[before]) / (shares[before + 1] - shares[before])
    found <- times[before] + part * (times[before + 1] - times[before])
    if (risk$question$model$time == "discrete") found <- ceiling(found)
    replace(found, is.na(found), Inf)
  }
  list(crossing(curve$estimate), crossing(curve$upper), crossing(curve$lower))
}
