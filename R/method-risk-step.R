# The time step of a diffusion's sampled risks.

#' @param own A list of the `times` and any further settings for the core.
#' @param cap As for `sample_question()`.
#' @return The question, with its model and start ready for the sampler.
#' @noRd
ready_for_risks <- function(question, own, control, cap = costs$budget) {
  question[c("model", "start")] <- scaled_problem(question$model, question$start, max(own$times))
  if (!abilities(question$model)$takes_steps) {
    return(question)
  }
  question$seed <- check_seed(question$seed)
  if (!is.null(question[["stepping"]]$bias)) {
    question$model <- do.call(with_stepping, c(list(question$model), question$stepping))
    return(question)
  }
  question$model <- with_chosen_step(question$model, question$precision, function(model, round) {
    rough <- replace(question, c("model", "seed", "precision"), list(
      model, step_seed(question$seed, round), rough_precision(question$precision)
    ))
    if (!is.null(rough$max_events)) rough$max_events <- step_rules$cap_share * rough$max_events
    found <- sample_question(rough, own, control, step_rules$cap_share * cap)
    means <- lapply(found$means, `length<-`, length(question$outcomes) + 1)
    both <- Map(c, found$risks, means)
    errors <- both$se / both$estimate
    worst <- max(0, errors, na.rm = TRUE)
    list(
      values = log(both$estimate), se = errors, events = found$events,
      error = if (worst > 1.05 * rough$precision) worst
    )
  })
  if (!is.null(question$max_events)) {
    left <- question$max_events - question$model$stepping$events
    question$max_events <- max(left, question$max_events / 10)
  }
  question
}

#' @param values A list of estimates, with their `se`, `lower` and `upper`.
#' @param bias A number, the bound on their relative bias.
#' @param most A number that none can pass.
#' @noRd
with_step_error <- function(values, bias, most) {
  is_sampled <- (values$se > 0) %in% TRUE
  own <- lapply(values, `[`, is_sampled)
  error <- own$se / own$estimate
  growth <- sqrt(1 + (bias / 2 / error)^2)
  reach <- (own$estimate / own$lower)^growth
  values$se[is_sampled] <- own$se * growth
  values$lower[is_sampled] <- own$estimate / reach
  values$upper[is_sampled] <- pmin(most, own$estimate * reach)
  values
}
