# The one loop of every Monte Carlo method.

#' @param stages What a journal holds of the work done already, if any was.
#' @return A `qsd_fit`, whose troubles have been given as warnings.
#' @noRd
run_to_goal <- function(problem, goal, control, stages = list()) {
  check_method_suits(method_traits(goal$method), problem$model)
  reads <- function_reads(problem$model)$sums
  journal <- open_journal(new_request(problem, goal), reads, control$checkpoint, stages)
  fit <- with_journal(journal, run_loop(problem, request_goal(journal$request), control, journal))
  fit$reads <- steady_reads(reads, function_reads(problem$model)$sums)
  # Automatic regions are many, and the loss of a class among them is judged by its decay rate.
  if ("regions" %in% fit$settings$chosen) fit$lost_regions <- take_rows(fit$lost_regions, 0)
  fit$seal <- run_checksums(fit)
  warn_about(fit)
}

check_method_suits <- function(traits, model) {
  if (traits$is_averaged) check_repeats(model, "quasi-stationary distribution")
  if (traits$restarts && has_clock(model)) {
    abort_qsd(
      "argument", "This method restarts a path from its own past, which is another season.",
      "For a model with a `period`, use `qsd()`, `qsd_smc()` or `qsd_fleming_viot()`."
    )
  }
}

run_loop <- function(problem, goal, control, journal) {
  records <- list()
  repeat {
    run <- next_run(problem, goal, records)
    if (is.null(run$stage)) {
      return(run$fit)
    }
    records <- c(records, list(make_run(problem, goal$seed, run, control, journal)))
  }
}

#' @param run A result of `next_run()`.
#' @return A result of `new_record()`.
#' @noRd
make_run <- function(problem, seed, run, control, journal) {
  stage <- begin_stage(journal, run$stage, run$head_starts)
  if (is.null(stage)) {
    return(new_record(run))
  }
  outcome <- run_stage(problem, stage, seed, run$survey$fine, control, journal)
  cause <- if (inherits(outcome, "qsdsmc_core_failure")) outcome$cause else "none"
  if (cause == "cap" && is.null(run$fallback)) {
    # Of a first move, nothing is known but that it was too long.
    new_record(run, events = stage$most_events, lasted = max(outcome$since, outcome$value / 20))
  } else if (cause != "none" && !is.null(run$fallback)) {
    new_record(run, events = if (cause == "cap") stage$most_events else 0, has_failed = TRUE)
  } else {
    new_record(run, check_core(outcome, problem$model, list(
      observed = names(stage$settings$observe) %||% problem$model$columns,
      remedy = method_traits(stage$method)$remedy
    )))
  }
}

#' Makes one run with complete settings, from the work in `runs` if that is not `NULL`.
#' @param goal A result of `fixed_goal()`.
#' @noRd
run_from <- function(problem, goal, control, runs) {
  stage <- new_stage(goal$method, goal$given, goal$pilot_events)
  run_to_goal(problem, goal, control, if (!is.null(runs)) list(list(stage = stage, runs = runs)))
}
