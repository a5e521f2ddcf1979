#' Simulate paths of a model, or states from a fit
#'
#' For a model, simulates paths exactly (a [diffusion][model_diffusion] in short steps), or paths
#' `given` that they survive or end in some way. For a fit, draws independent states from its
#' estimate of the quasi-stationary distribution.
#'
#' @section Conditioned paths:
#' They are unweighted, and the condition may be as rare as you like. Where the states can be
#' listed, Doob's transform gives independent paths with exactly the conditioned law.
#'
#' Otherwise they are the ancestral lines of particles that met the condition, in runs of the
#' sampler of [extinction_risk()]. Each path comes from a run of its own if that takes a few seconds
#' at most. If some share an ancestor, a message of class `qsdsmc_message_shared_ancestors` says so.
#'
#' @param object A `qsd_model` or a `qsd_fit`.
#' @param nsim A whole number: how many paths or states.
#' @param times A numeric vector of times in rising order, zero or more, at which to report the
#'   state. Paths start at time 0.
#' @param ... Must be empty.
#' @param given `"survival"` for paths that are alive at the last of `times`, a one-sided formula
#'   such as `~ X == N` for paths that are absorbed in such a state in the end, or `NULL`.
#' @param method,max_events For conditioned paths, as for [extinction_risk()].
#' @inheritParams qsd_smc
#' @return For a model, a data frame with a row for each path and time: `sim`, `time`, the state
#'   columns, `absorbed` and `absorbed_at`. A path stays in the state where it was absorbed.
#'   `absorbed_at` is when, in all of its rows, or `NA` if that is not by the last of `times`. A
#'   [model_function()] in continuous time shows only the first time at which it is seen absorbed.
#'
#'   The attributes `seed` and `events` hold the seed and the number of jumps. With `given`,
#'   `log_probability` is that of the condition, and `ancestors` says for each time how many
#'   separate pasts the paths have up to then.
#'
#'   For a fit, a data frame of `nsim` states, with the attribute `seed`.
#' @concept Gillespie algorithm
#' @concept stochastic simulation
#' @concept conditioned paths
#' @concept Doob transform
#' @examples
#' model <- model_birth_death(beta = 0.4, gamma = 1)
#' simulate(model, nsim = 2, seed = 1, start = 5, times = 0:3)
#' simulate(model, nsim = 2, seed = 1, start = 1, times = c(0, 25, 50), given = "survival")
#'
#' simulate(qsd(model, start = 1), nsim = 5, seed = 1)
#' @importFrom stats simulate
#' @export
simulate.qsd_model <- function(object, nsim = 1, seed = NULL, start, times,
                               threads = getOption("qsdsmc.threads", 2),
                               progress = interactive(), ..., given = NULL,
                               method = c("auto", "exact", "smc"), max_events = NULL) {
  check_no_dots(...)
  check_given(missing(start), "start", "start = c(X = 10)")
  check_given(missing(times), "times", "times = 0:10")
  given <- force_formulas(given, substitute(given), "given")
  model <- check_model(object, "object")
  nsim <- check_count(nsim, "nsim")
  times <- check_rising(times, "times", "finite times from zero up, in rising order", least = 0)
  check_steps(times, "times", model)
  model <- bind_start(model, start)
  start <- read_start(start, model, live = !is.null(given))
  check_limit(
    nsim * length(times) * (shown_cell_count(model) + 3), "path_cells",
    "Lower `nsim`, or ask for fewer `times`."
  )
  control <- new_control(threads, progress)
  outcomes <- if (!is.null(given)) check_condition(given)
  seed <- check_seed(seed)
  # All survive to time 0.
  paths <- if (is.null(given) || (length(outcomes) == 0 && max(times) == 0)) {
    plain_paths(model, start, nsim, times, seed, control)
  } else {
    question <- new_question(model, start, outcomes, method, 0.05, max_events, seed)
    conditioned_paths(question, nsim, times, control)
  }
  # R holds a plain sequence without writing it out.
  sim <- if (length(times) == 1) seq_len(nsim) else rep(seq_len(nsim), each = length(times))
  columns <- c(
    list(sim = sim, time = paths$time),
    decode_states(paths$states, model),
    list(absorbed = paths$absorbed, absorbed_at = paths$ends)
  )
  # A species may have the last of those names.
  names(columns) <- make.unique(names(columns))
  result <- list2DF(columns)
  facts <- c(list(seed = seed, events = paths$events), paths$attributes)
  for (name in names(facts)) attr(result, name) <- facts[[name]]
  result
}

plain_paths <- function(model, start, nsim, times, seed, control, most_events = NULL) {
  if (abilities(model)$takes_steps) {
    problem <- stepped_for_paths(model, start, max(times), clamp(1 / sqrt(nsim), 0.003, 0.05), seed)
    model <- with_stepping(problem$model, pace = problem$model$stepping$step)
    start <- problem$start
  }
  settings <- list(
    paths = nsim, times = times, starts = start$states, columns = shown_cell_count(model),
    cumulative = cumsum(start$prob), seed = seed, threads = usable_threads(control$threads),
    most_events = most_events
  )
  report <- start_progress(control$progress, "Simulating")
  paths <- check_core(core_simulate(model, settings, report), model)
  c(paths, list(attributes = list(step = model[["stepping"]]$step)))
}

#' @rdname simulate.qsd_model
#' @export
simulate.qsd_fit <- function(object, nsim = 1, seed = NULL, ...) {
  check_no_dots(...)
  fit <- check_whole_table(check_fit(object, "object"))
  nsim <- check_count(nsim, "nsim", limit = "particles")
  states <- fit_states(fit)
  check_limit(nsim * ncol(states), "path_cells", "Lower `nsim`.")
  seed <- check_seed(seed)
  drawn <- take_rows(states, check_core(core_draw(fit$distribution$prob, nsim, seed)))
  structure(drawn, seed = seed)
}
