# Paths given survival or an outcome.

#' @return A named list of frozen formulas: none for survival.
#' @noRd
check_condition <- function(given) {
  if (identical(given, "survival")) {
    return(list())
  }
  if (!rlang::is_formula(given, lhs = FALSE)) {
    abort_argument("given", "NULL, \"survival\" or a one-sided formula, such as `~ X == N`", given)
  }
  list(given = freeze_formula(given, "given"))
}

#' @param question A result of `new_question()`, with a seed.
#' @return As `core_simulate()`, with the `attributes` that the result gains.
#' @noRd
conditioned_paths <- function(question, nsim, times, control) {
  if (length(question$outcomes) > 0) check_repeats(question$model, "end that paths can be given")
  own <- list(paths = nsim, times = times)
  found <- by_method(
    question,
    function(is_quick) {
      more <- list(needs_ever = TRUE, seed = question$seed, most_events = Inf)
      solve_question(question, c(own, more), is_quick, control)
    },
    function() sample_question(ready_for_paths(question, times), own, control)
  )
  cells <- matrix(found$cells, nrow(question$start$states))
  ends <- rep(replace(found$ends, is.nan(found$ends), NA), each = length(times))
  time <- rep(times, nsim)
  is_exact <- length(found$ancestors) == 0
  if (!is_exact) report_sampling(found, own, question)
  list(
    states = lapply(seq_len(shown_cell_count(question$model)), function(i) cells[i, ]),
    time = time, absorbed = !is.na(ends) & ends <= time, ends = ends, events = found$events,
    attributes = list(
      log_probability = min(0, found$log_chance), step = found$stepping$step,
      ancestors = if (is_exact) rep(nsim, length(times)) else found$ancestors[-1]
    )
  )
}

ready_for_paths <- function(question, times) {
  horizon <- if (length(question$outcomes) == 0) max(times) else Inf
  question[c("model", "start")] <- if (abilities(question$model)$takes_steps) {
    stepped_for_paths(question$model, question$start, horizon, 0.02, question$seed, TRUE)
  } else {
    scaled_problem(question$model, question$start, horizon)
  }
  question
}

report_sampling <- function(found, own, question) {
  # A law that rests on a few runs is biased, however many paths are drawn from it.
  if (found$error > 4 * question$precision) {
    warn_qsd(
      "cap",
      sprintf(
        "The cap of %s events was reached before the paths' law could be trusted.",
        count_text(signif(found$cap, 2))
      ),
      "Raise `max_events`."
    )
  }
  unmapped <- unmapped_finding(found)
  if (!is.null(unmapped)) warn_qsd("unmapped", unmapped[1], unmapped[-1])
  if (found$ancestors[1] < own$paths) {
    inform_qsd("shared_ancestors", sprintf(
      "The %s paths descend from %s, so they are not independent; %s differ by time %s.",
      count_text(own$paths), counted(found$ancestors[1], "ancestor"),
      count_text(found$ancestors[length(found$ancestors)]), number_text(max(own$times))
    ))
  }
}
