# The words of summary(): a paragraph of methods, one of results, and any cautions.

#' @param summary A `summary.qsd_fit`.
#' @return A character vector of paragraphs.
#' @noRd
report_paragraphs <- function(summary) {
  fit <- summary$fit
  paragraphs <- list(
    c(model_sentence(fit), target_text(fit), method_sentences(fit)),
    c(
      rate_sentence(summary), cycle_sentence(fit), column_sentences(summary),
      likeliest_sentence(summary)
    ),
    caution_sentences(fit)
  )
  vapply(Filter(length, paragraphs), paste, "", collapse = " ")
}

model_sentence <- function(fit) {
  model <- fit$model
  params <- shown_params(model)
  values <- list_text(paste(names(params), "=", vapply(params, vector_text, "")), 20)
  sprintf(
    "The process (%s in %s time%s) started from %s, and counts as extinct when %s.", model$title,
    model$time, if (length(params) > 0) paste(";", values) else "", start_text(fit),
    absorption_rule(model)
  )
}

target_text <- function(fit) {
  if (is.finite(law_time(fit))) {
    sprintf("Its distribution at time %s, given survival,", number_text(law_time(fit), 7))
  } else {
    "Its quasi-stationary distribution (the limit from that start, given survival)"
  }
}

rate_sentence <- function(summary) {
  fit <- summary$fit
  time <- law_time(fit)
  discrete <- fit$model$time == "discrete"
  if (is.na(summary$decay_rate$log_estimate)) {
    return("No particle came near enough to absorption, so the decay rate is unknown.")
  }
  rate <- paste(interval_text(summary$decay_rate), if (discrete) "per step" else "per unit of time")
  # Before the limit is reached the rate still changes, so its inverse is no extinction time.
  if (is.finite(time)) {
    return(sprintf("At time %s, survival decays at a rate of %s.", number_text(time, 7), rate))
  }
  sprintf(
    "The decay rate is %s, and the mean time to extinction from this distribution is %s%s.", rate,
    interval_text(summary$extinction_time), if (discrete) " steps" else ""
  )
}

column_sentences <- function(summary, most = 3) {
  columns <- summary$columns
  if (is.null(columns)) {
    return(NULL)
  }
  if (nrow(columns) > most) {
    ends <- columns[c(which.min(columns$mean), which.max(columns$mean)), ]
    return(sprintf(
      "Given survival, the means of the %s range from %s.", counted(nrow(columns), "variable"),
      paste(sprintf("%s (%s)", number_text(ends$mean), ends$column), collapse = " to ")
    ))
  }
  means <- vapply(columns$column, function(name) interval_text(column_mean(summary$fit, name)), "")
  spread <- sprintf(
    ", standard deviation %s and median %s", number_text(columns$sd), number_text(columns$median, 7)
  )
  parts <- sprintf("%s has mean %s%s", columns$column, means, ifelse(is.na(columns$sd), "", spread))
  sprintf("Given survival, %s.", paste(parts, collapse = "; "))
}

likeliest_sentence <- function(summary) {
  fit <- summary$fit
  if (fit$dropped > 0 || length(real_fit_columns(fit)) > 0) {
    return(NULL)
  }
  top <- take_rows(summary$likeliest, 1)
  is_top <- seq_len(nrow(fit$distribution)) == which.max(fit$distribution$prob)
  prob <- state_mean(fit, as.double(is_top))
  # Among thinly sampled states, the one in the lead is only the luckiest.
  if (!is_exact(fit) && top$prob < 0.001) {
    return(sprintf(
      "None of the %s seen has an estimated probability above 0.001.",
      counted(nrow(fit$distribution), "state")
    ))
  }
  sprintf(
    "The highest %sprobability is %s, at %s.", if (is_exact(fit)) "" else "estimated ",
    interval_text(prob), state_text(top[names(fit_states(fit))])
  )
}

caution_sentences <- function(fit) {
  lost <- fit[["lost_regions"]]
  c(
    if (!is_exact(fit) && is.finite(law_time(fit))) {
      "Intervals cover Monte Carlo error only. The distribution may still be far from its limit."
    } else if (is_mapped(fit)) {
      "Intervals cover Monte Carlo error and the open edge, not what the search did not reach."
    } else if (!is_exact(fit)) {
      "Intervals cover Monte Carlo error, not the bias from finite particles and a finite burn-in."
    },
    if (NROW(lost) > 0) {
      sprintf(
        "Caution: %s of %s lost a region for good (%s), so the estimate may be that of another %s",
        count_text(length(unique(lost$replicate))), counted(fit$settings$replicates, "run"),
        list_text(unique(lost$region)), "start."
      )
    },
    finding_lines(fit, "Caution:"),
    if (fit$dropped > 0) table_full_text(fit),
    if (is_exact(fit) && is_cut_short(fit)) "Caution: the cut-off may have changed the answer.",
    if (isFALSE(fit[["converged"]])) {
      sprintf(
        "Caution: the solver did not converge, and the relative error may be %s.",
        number_text(fit$error, 2)
      )
    }
  )
}
