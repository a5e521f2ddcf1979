# What a risk and a conditioned simulation share: a question about a start, and the choice between
# the exact solver and the sampler.

#' @param start A result of `read_start()`.
#' @param outcomes A named list of frozen formulas.
#' @inheritParams extinction_risk
#' @noRd
new_question <- function(model, start, outcomes, method, precision, max_events, seed,
                         bounds = NULL, max_states = 3e6) {
  method <- check_choice(method, "method", c("auto", "exact", "smc"))
  if (!is.null(bounds) && method == "smc") {
    abort_argument("bounds", "NULL for the sampler", bounds)
  }
  exact_request(model, start, bounds, max_states)
  list(
    model = model, start = start, outcomes = outcomes,
    program = outcome_program(outcomes, model),
    may_solve = method != "smc", may_sample = method != "exact" && is.null(bounds),
    precision = check_positive(precision, "precision"),
    max_events = if (!is.null(max_events)) check_positive(max_events, "max_events"),
    seed = if (!is.null(seed)) check_seed(seed), bounds = bounds, max_states = max_states,
    patience = 1
  )
}

outcome_program <- function(outcomes, model) {
  if (length(outcomes) > 0) compile_formulas(outcomes, model_scope(model))
}

# The causes for which an exact answer is out of reach, though the model is sound.
out_of_reach <- c("too_many_states", "too_long", "no_transitions", "range", "memory")

#' @param exactly A function of a flag: must it be quick? It may then return `NULL`.
#' @param by_sampling A function of nothing.
#' @noRd
by_method <- function(question, exactly, by_sampling) {
  if (!question$may_sample) {
    return(exactly(FALSE))
  }
  answer <- if (question$may_solve) {
    tryCatch(exactly(TRUE), qsdsmc_error = function(error) {
      if (!inherits(error, paste0("qsdsmc_error_", out_of_reach))) stop(error)
    })
  }
  answer %||% by_sampling()
}

# States and transitions, multiplications in an elimination, and nanoseconds in all.
exact_efforts <- list(
  whole = list(states = 5e4, moves = 6e6, outcomes = 6e7),
  quick = list(states = 4e5, moves = 8e6, outcomes = 6e7, most_work = 2e10, most_cost = 6e9),
  full = list(most_work = 3e11, most_cost = 1e12)
)

#' @param own A list of the settings that only this call has.
#' @return What `core_exact_risk()` found.
#' @noRd
solve_question <- function(question, own, is_quick, control) {
  model <- question$model
  if (abilities(model)$has_fine_chain && is.null(own[["paths"]])) {
    solve <- function(question) solve_question(question, own, is_quick, control)
    return(diffusion_risks(question, own, solve))
  }
  request <- exact_request(model, question$start, question$bounds, question$max_states)
  effort <- exact_efforts[[if (is_quick) "quick" else "full"]]
  within <- function(most) Map(min, request$capacity, most[names(request$capacity)])
  if (is_quick && abilities(model)$has_counts) request$capacity <- within(effort)
  is_whole <- abilities(model)$is_finite || !is.null(question$bounds)
  request$whole <- within(if (is_whole) request$whole else exact_efforts$whole)
  request[c("most_work", "most_cost", "outcomes")] <- list(
    effort$most_work, effort$most_cost * question$patience, question$program
  )
  report <- start_task_progress(control$progress, environment())
  check_question(core_exact_risk(model, c(request, own), report), question, request)
}

#' @param cap A number: the default cap, in nanoseconds.
#' @inheritParams solve_question
#' @return What `core_sampled_risk()` found, with the `seed` and the `cap` in events.
#' @noRd
sample_question <- function(question, own, control, cap = costs$budget) {
  problem <- saved_problem(question)
  cap <- question$max_events %||% (cap / problem$event_cost)
  settings <- list(
    starts = question$start$states, probs = question$start$prob, outcomes = question$program,
    jump_time = 1 / typical_jump_rate(question$model, question$start$states),
    precision = question$precision, seed = check_seed(question$seed), most_work = cap,
    most_events = budget_shares$overrun * cap, threads = usable_threads(control$threads),
    overhead_weight = min(1, cap * problem$event_cost / costs$noticeable)
  )
  report <- start_progress(control$progress, "Sampling")
  found <- core_sampled_risk(problem$engine, c(settings, own), report)
  c(check_question(found, question, list(cap = cap)), seed = settings$seed, cap = cap,
    stepping = list(question$model[["stepping"]]))
}

check_question <- function(result, question, request) {
  if (!inherits(result, "qsdsmc_core_failure") || !result$cause %in% names(question_messages)) {
    return(check_core(result, question$model))
  }
  text <- question_messages[[result$cause]](result, question, request)
  cause <- if (result$cause == "unsettled_ending") "unsettled" else result$cause
  abort_qsd(cause, text[1], text[-1])
}

sampler_hint <- "Use `method = \"smc\"`, which lists no states."

# Each gives the message and then any hints.
question_messages <- list(
  no_transitions = function(failure, question, request) {
    reason <- abilities(question$model)$why_unlisted
    c(sprintf("The model's transitions cannot be listed: %s.", reason), sampler_hint)
  },
  too_many_states = function(failure, question, request) {
    c(sprintf("An exact answer needs %s.", capacity_text(request)), sampler_hint)
  },
  too_long = function(failure, question, request) {
    c("An exact answer on this chain would take too long.", sampler_hint)
  },
  range = function(failure, question, request) {
    c("The model's rates span too wide a range for an accurate answer.", sampler_hint)
  },
  outcome_undefined = function(failure, question, request) {
    sprintf(
      "%s is NA in the absorbed state %s; it must be TRUE or FALSE.",
      question$outcomes[[failure$item]]$where, model_state_text(failure$state, question$model)
    )
  },
  cap = function(failure, question, request) {
    c(
      sprintf(
        "The cap of %s events is too few to follow this model for that long.",
        count_text(signif(request$cap, 2))
      ),
      "Raise `max_events`, or ask about an earlier time."
    )
  },
  memory = function(failure, question, request) {
    c("The calculation ran out of memory.", "Ask for fewer `times` or paths.")
  },
  impossible = function(failure, question, request) {
    if (length(question$outcomes) == 0) {
      return(c("No path survives to the last of `times`.", "End them earlier."))
    }
    c(
      "No path from `start` is absorbed where `given` is true.",
      "`given` is tested on the state in which the process is absorbed."
    )
  },
  unseen = function(failure, question, request) {
    c(
      "No particle met the condition in `given`, which may be impossible.",
      "A formula is tested on the state in which the process is absorbed."
    )
  },
  unsettled_ending = function(failure, question, request) {
    c(
      "The sampler cannot see how the paths end: the process has several slow stages.",
      "Use `method = \"exact\"`, or raise `max_events`."
    )
  }
)
