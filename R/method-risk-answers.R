# Turns what the core found into the parts of a `qsd_risk`.

outcome_names <- function(question) c("any", names(question$outcomes))

#' @param times A rising numeric vector.
#' @param is_quick A flag: give `NULL` where the sampler would do better?
#' @param shares A numeric vector, for the quantiles of the last outcome's time.
#' @return The `answer` of `new_risk()`.
#' @noRd
exact_risk <- function(question, times, is_quick, control, shares = double()) {
  finite <- times[is.finite(times)]
  own <- list(times = finite, needs_ever = Inf %in% times, shares = shares)
  found <- solve_question(question, own, is_quick, control)
  names <- outcome_names(question)
  each <- function(x) rep(x, each = length(names))
  logs <- pmin(found$log_risks, 0)
  table <- exact_table(logs, pmin(1, exp(logs) + exp(each(found$log_doubts))))
  table <- cbind(time = each(c(finite, Inf)), outcome = names, table)
  # An outcome that was never met is judged beside the rest.
  scales <- ifelse(logs > -Inf, logs, each(logs[table$outcome == "any"]) + log(1e-15))
  doubts <- ifelse(each(found$log_doubts) > -Inf, exp(each(found$log_doubts) - scales), 0)
  doubt <- max(doubts[table$time %in% times & table$upper > 0], 0)
  if (is_quick && max(doubt, found$error) > question$precision / 100) {
    return(NULL)
  }
  answer <- list(
    method = "exact", table = table, moments = exact_moments(found, names),
    quantiles = found$quantiles, listed = found$listed,
    bounds = rlang::set_names(found$bounds, question$model$columns)[found$is_cut == 1],
    findings = exact_risk_findings(doubt, found$error, question, found[["tolerance"]])
  )
  if (!is.null(found[["tolerance"]])) answer$error <- found$error
  answer
}

exact_table <- function(logs, upper = exp(logs)) {
  data.frame(
    estimate = exp(logs), se = 0 * exp(pmin(logs, 0)), lower = exp(logs), upper, log_estimate = logs
  )
}

risks_at_start <- function(question) {
  cbind(time = 0, outcome = outcome_names(question), exact_table(-Inf))
}

exact_moments <- function(found, names) {
  if (length(found$log_means) > 0) {
    is_possible <- ifelse(found$log_means > -Inf, 1, NA)
    cbind(
      outcome = names, exact_table(found$log_means * is_possible),
      sd = exp(found$log_variances / 2) * is_possible
    )
  }
}

#' @param tolerance A number: the error that an extrapolated answer may have; else `NULL`.
#' @noRd
exact_risk_findings <- function(doubt, error, question, tolerance) {
  list(
    truncated = if (doubt > 1e-6) {
      c(
        "Paths that leave the listed states may matter, so a risk is between `lower` and `upper`.",
        if (is.null(question$bounds)) {
          "Raise `max_states`. For a process that is close to critical, no limit may do."
        } else {
          "Raise `bounds`, or leave it out to have it chosen."
        }
      )
    },
    not_converged = if (!is.null(tolerance)) {
      if (error > tolerance) {
        c(sprintf("The relative error may be %s.", number_text(error, 2)), rough_coefficients_hint)
      }
    } else if (error > 1e-8) {
      c(
        sprintf(
          "The risk ever and the times may have a relative error of %s.", number_text(error, 2)
        ),
        "Parts of the chain may hardly communicate. Compare `method = \"smc\"`."
      )
    }
  )
}

# As `Standing` in src/risk/sampler/risks.h.
standings <- c("sound", "negligible", "unseen", "unsettled")

#' @param own A list of further settings for the core.
#' @param ... Passed to `sample_question()`.
#' @inheritParams exact_risk
#' @noRd
sampled_risk <- function(question, times, control, own = NULL, ...) {
  names <- outcome_names(question)
  at_start <- risks_at_start(question)
  if (all(times == 0)) {
    return(list(method = "exact", table = at_start, listed = 0))
  }
  own <- c(list(times = times[times > 0]), own)
  found <- sample_question(ready_for_risks(question, own, control, ...), own, control, ...)
  as_table <- function(entries, most = 1) {
    values <- entries[c("estimate", "se", "lower", "upper")]
    values <- lapply(values, function(x) replace(x, is.nan(x), NA))
    if (!is.null(found$stepping)) values <- with_step_error(values, found$stepping$bias, most)
    list2DF(c(
      list(time = entries$time, outcome = names[entries$outcome + 1]), values,
      list(log_estimate = log(values$estimate))
    ))
  }
  table <- as_table(found$risks)
  moments <- if (length(found$sds) > 0) cbind(as_table(found$means, Inf)[-1], sd = found$sds)
  if (!is.null(moments)) moments[is.na(moments$estimate), -1] <- NA
  standing <- standings[found$risks$standing + 1]
  means <- if (Inf %in% times && !is.null(moments)) cbind(time = NA, moments)[names(table)]
  aimed <- rbind(table[standing == "sound", ], means)
  answer <- list(
    method = "smc", table = rbind(at_start, table), moments = moments,
    curve = as_table(found$curve), shares = as_table(found$shares), horizon = found$horizon,
    runs = found$runs, particles = found$particles, events = found$events, seed = found$seed,
    findings = c(
      list(cap = risk_cap_finding(found, aimed, question), unmapped = unmapped_finding(found)),
      list(step = found$stepping$finding),
      standing_findings(table, standing, found$horizon)
    )
  )
  answer$stepping <- found$stepping[c("step", "bias")]
  answer
}

#' @param aimed A table of the estimates that `precision` is for. A mean's `time` is `NA`.
#' @noRd
risk_cap_finding <- function(found, aimed, question) {
  error <- max(0, aimed$se / aimed$estimate, na.rm = TRUE)
  cap <- sprintf("The cap of %s events was reached", count_text(signif(found$cap, 2)))
  if (error > 1.05 * question$precision) {
    worst <- aimed[which.max(aimed$se / aimed$estimate), ]
    what <- if (is.na(worst$time)) "mean time" else paste("risk by time", number_text(worst$time))
    c(
      sprintf(
        "%s with a standard error of %s%%, not %s%%, in the %s of `%s`.", cap,
        number_text(100 * error, 3), number_text(100 * question$precision), what, worst$outcome
      ),
      "Raise `max_events`, accept a larger `precision`, or leave out the earliest `times`."
    )
  }
}

unmapped_finding <- function(found) {
  if (!found$is_mapped) {
    c(
      "The search did not reach all states that may matter, so a rare way to end may be missed.",
      "Raise `max_events`, or use `method = \"exact\"`. Common risks need only finite `times`."
    )
  }
}

standing_findings <- function(table, standing, horizon) {
  unseen <- table[standing == "unseen", ]
  unseen <- unseen[!duplicated(unseen$outcome, fromLast = TRUE), ]
  list(
    unseen = if (nrow(unseen) > 0) {
      c(
        sprintf(
          "No particle came to the outcome %s, so that risk is zero or out of reach.",
          list_text(sprintf("`%s` by time %s", unseen$outcome, number_text(unseen$time)))
        ),
        "An outcome is tested on the state in which the process is absorbed."
      )
    },
    unsettled = if ("unsettled" %in% standing) {
      c(
        sprintf(
          "The hazard had not settled by time %s, so later risks are only bounded.",
          number_text(horizon)
        ),
        "The process may have several slow stages. Use `method = \"exact\"`, or raise `max_events`."
      )
    }
  )
}
