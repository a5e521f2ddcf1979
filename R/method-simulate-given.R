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
  own <- list(paths = nsim, times = unique(times))
  found <- by_method(
    question,
    function(is_quick) {
      more <- list(needs_ever = TRUE, seed = question$seed, most_events = Inf)
      solve_question(question, c(own, more), is_quick, control)
    },
    function() sample_question(question, own, control)
  )
  width <- nrow(question$start$states)
  rows <- rep((seq_len(nsim) - 1) * length(own$times), each = length(times)) + match(times, own$times)
  ends <- rep(replace(found$ends, is.nan(found$ends), NA), each = length(times))
  time <- rep(times, nsim)
  report_sharing(found, own, question)
  list(
    states = lapply(seq_along(question$model$columns), function(i) found$cells[(rows - 1) * width + i]),
    time = time, absorbed = !is.na(ends) & ends <= time, ends = ends, events = found$events,
    attributes = list(
      log_probability = found$log_chance,
      ancestors = if (length(found$ancestors) > 0) found$ancestors[1 + match(times, own$times)] else rep(nsim, length(times))
    )
  )
}

report_sharing <- function(found, own, question) {
  if (length(found$ancestors) == 0) {
    return()
  }
  # A law that rests on a few runs is biased, however many paths are drawn from it.
  if (found$error > 4 * question$precision || found$is_mapped == 0) {
    warn_qsd(
      "cap",
      sprintf(
        "The cap of %s events was reached before the paths' law could be trusted.",
        count_text(signif(found$cap, 2))
      ),
      "Raise `max_events`."
    )
  }
  if (found$ancestors[1] < own$paths) {
    inform_qsd("shared_ancestors", sprintf(
      "The %s paths descend from %s, so they are not independent; %s differ by time %s.",
      count_text(own$paths), counted(found$ancestors[1], "ancestor"),
      count_text(found$ancestors[length(found$ancestors)]), number_text(max(own$times))
    ))
  }
}
