#' The exact conditional distribution
#'
#' Lists the states that can be reached from `start` and finds, by linear algebra, the law of the
#' process given that it has survived: in the limit, or at a finite time. Each probability and the
#' decay rate have a small *relative* error, however rare extinction is.
#'
#' @section The limit:
#' The states fall into communicating classes, which [summary()] lists. The limit lies on the
#' slowest class that the start can reach, and on the classes after it. Rates that agree to one part
#' in 1e11 count as tied. Of tied classes in series the last holds the limit, and tied classes in
#' parallel share it by what each gets from the start.
#'
#' It is an error if there is no limit: the process can survive for ever
#' (`qsdsmc_error_survives`), or it is sure to be absorbed within a fixed number of steps
#' (`qsdsmc_error_no_survivors`).
#'
#' If the chain is periodic and its law given survival cycles, the decay rate and the distribution
#' are means over one cycle. [as.data.frame.qsd_fit()] gives the law at each phase.
#'
#' A class is solved by inverse iteration on an elimination that does not subtract, or by
#' Gauss-Seidel sweeps if that would cost too much. If the estimated relative error is above 1e-8,
#' there is a warning of class `qsdsmc_warning_not_converged`.
#'
#' @section Seasons:
#' With a `period`, the law is stepped through the cycle until it comes back. The steps are those of
#' Ketcheson's fourth-order method, in which no term is negative, and they are halved until the
#' answer settles. Their number grows as the fastest rate times the period, and a model that needs
#' too many is refused (`qsdsmc_error_too_long`). So is a decay rate under 1e-250.
#'
#' @section Diffusions:
#' A [model_diffusion()] of one column, with no `period`, is replaced by a birth-death chain on a
#' grid that is close where the coefficients change. The spacing is halved, and an open side
#' widened, until the extrapolated answer settles. `error` is the last change in the decay rate and
#' in the mean and spread of the law, and there is a warning if it is above 1e-4. The law is kept on
#' some 30,000 intervals, so [qsd_mean()] of a condition such as `X > 1` can be off by 1e-4.
#'
#' @section Large and infinite spaces:
#' Paths that pass a bound are left out: the result is conditioned on staying within the bounds, and
#' the decay rate counts absorption only. If the paths left out could matter, there is a warning of
#' class `qsdsmc_warning_truncated`.
#'
#' A space of up to 250,000 states is solved whole, and so is one of up to `max_states` if the model
#' or `bounds` limits every column, unless reaching a finite `time` would then be slow. Otherwise
#' the columns with no bound are given one. It grows until the distribution (in total) and the rate
#' change by under 1e-8 and the flow across the edge is under 1e-9 of the flow into absorption, or,
#' for the limit, until that share is under 1e-13. The tiny probabilities next to the edge are not
#' accurate in relative terms, and what lies beyond so rare a crossing is not seen. A deeper well
#' out there would change the answer: give `bounds` that hold it, or use [qsd_smc()], which looks
#' further. An answer that settles too slowly, as for a queue with constant rates, is an error:
#' `qsdsmc_error_unsettled`.
#'
#' The work to reach a finite time grows as the number of transitions times the fastest rate times
#' `time`. A chain of up to some hundreds of states, or one that soon settles to its limit, can
#' reach far later times. A time out of reach is an error of class `qsdsmc_error_too_long`.
#'
#' @inheritParams qsd_smc
#' @param time A number, zero or more: the time at which to take the law, or `Inf` for the limit.
#' @param bounds A named numeric vector, such as `c(I = 45, R = 70)`: the highest value of some or
#'   all of the state columns. `NULL` sets none.
#' @param max_states A whole number: the most states to list. A model that needs more, or more than
#'   30 times as many transitions, is refused with an error of class `qsdsmc_error_too_many_states`.
#'   So is a [model_discrete()] whose draws have 30 times as many outcomes again. In discrete time
#'   that is estimated first, from a sample of the states.
#' @param progress A flag: after three seconds, show what is being done, in scripts too? Ctrl-C
#'   stops the calculation either way.
#' @return A `qsd_fit` whose standard errors are zero. At a finite time, [decay_rate()] gives the
#'   hazard as a rate, which in discrete time is `-log(1 - hazard)`. The fit also holds these, and
#'   [glance()] shows the numbers:
#'   * `residual`: the largest relative imbalance of any state in the limit's equation;
#'   * `error` and `converged`: the estimated relative error, and whether it is under 1e-8;
#'   * `edge_mass`: the probability of the states at the edge of the truncation;
#'   * `settings$bounds`: the bounds that cut the space, whether given or chosen;
#'   * `survival`, `log_survival` and `hazard`: at a finite time, the probability of being alive,
#'     and the rate of absorption then (in discrete time, its chance in the next step);
#'   * `classes`: for the limit, the table of communicating classes.
#' @seealso [qsd_matrix()] for the matrix itself.
#' @concept quasi-stationary distribution
#' @concept QSD
#' @concept Yaglom limit
#' @concept limiting conditional distribution
#' @concept extinction
#' @concept leading eigenvector
#' @concept master equation
#' @examples
#' fit <- qsd_exact(model_sis(size = 200, beta = 2, gamma = 1), start = 100)
#' decay_rate(fit)
#'
#' # On a reducible chain the limit depends on the start.
#' death <- model_pure_death(c(3, 2, 3, 1, 3))
#' summary(qsd_exact(death, start = 5))
#' as.data.frame(qsd_exact(death, start = 3))
#'
#' qsd_exact(model_birth_death(beta = 0.4, gamma = 1), start = 1, time = 2)
#' @export
qsd_exact <- function(model, start, time = Inf, bounds = NULL, max_states = 3e6, progress = TRUE) {
  model <- check_model(model)
  check_given(missing(start), "start", "start = c(X = 10)")
  if (!is_number(time) || time < 0) abort_argument("time", "a number, zero or more, or Inf", time)
  check_steps(time, "time", model)
  if (time == Inf) check_repeats(model, "quasi-stationary distribution")
  model <- bind_start(model, start)
  start <- read_start(start, model)
  request <- exact_request(model, start, bounds, max_states, as.double(time))
  report <- start_task_progress(progress, environment())
  if (!abilities(model)$has_fine_chain) {
    return(solve_exactly(model, start, request, report))
  }
  fit <- exact_diffusion(model, start, request$time, max_states, report)
  warn_if_inexact(fit)
  fit
}

#' @param request A result of `exact_request()`.
#' @param report A result of `start_task_progress()`.
#' @noRd
solve_exactly <- function(model, start, request, report = NULL) {
  exact_fit(check_exact(core_exact(model, request, report), model, request), model, start, request)
}

#' @param answer A result of `core_exact()` that is no failure.
#' @noRd
exact_fit <- function(answer, model, start, request) {
  states <- exact_state_table(answer$cells, model, nrow(start$states))
  distinct <- distinct_rows(encode_states(states, model))
  distribution <- list2DF(decode_states(distinct$rows, model))
  distribution$prob <- sum_by_row(answer$prob, distinct$id)
  distribution$se <- 0
  finite <- is.finite(request$time)
  bounds <- rlang::set_names(answer$bounds, model$columns)[answer$truncated]
  settings <- list(
    time = request$time, bounds = if (length(bounds) > 0) bounds,
    max_states = request$capacity$states,
    chosen = if (any(answer$bounds != request$bounds & answer$truncated)) "bounds"
  )
  fit <- new_fit(
    "exact", model, start, settings, distribution,
    log_rate = answer$log_rate, listed = length(answer$prob),
    residual = if (finite) NA_real_ else answer$residual,
    error = answer$error, converged = answer$converged, edge_mass = answer$edge_mass,
    survival = if (finite) exp(answer$log_survival) else NA_real_,
    log_survival = if (finite) answer$log_survival else NA_real_,
    hazard = exp(answer$log_exit), escape = sum(answer$escape, answer$escaped),
    classes = if (!finite) class_table(answer$classes, states)
  )
  cycle <- answer$cycle
  if (!is.null(cycle)) {
    phases <- in_time_units(cycle$phase, model)
    fit$phases <- new_phases(distinct$id[cycle$state], phases, cycle$prob, 0)
  }
  if (length(cycle$hazard) > 0) {
    fit$hazards <- data.frame(prob = cycle$hazard / sum(cycle$hazard), se = 0)
  }
  if (!is.null(model$nodes)) {
    fit$nodes <- exact_nodes(model$nodes, answer$cells, answer$prob)
    fit$whole_states <- whole_states(answer$cells, log(answer$prob))
  }
  warn_if_inexact(fit)
  fit
}

# States that differ only in hidden cells share a row.
sum_by_row <- function(prob, row) {
  if (max(row) < length(row)) as.vector(rowsum(prob, row)) else replace(prob, row, prob)
}

#' @param classes A list of numeric vectors from the core, upstream classes first.
#' @param states A data frame of the states in the core's order.
#' @noRd
class_table <- function(classes, states) {
  examples <- take_rows(states, classes$state)
  list2DF(c(
    list(
      class = seq_along(classes$size), size = as.integer(classes$size),
      decay_rate = exp(classes$log_rate), log_decay_rate = classes$log_rate,
      period = as.integer(classes$period), slowest = classes$slowest == 1, prob = classes$prob
    ),
    rlang::set_names(examples, sprintf("example_%s", names(examples)))
  ))
}

exact_nodes <- function(nodes, cells, prob) {
  probs <- vapply(node_columns(nodes, cells), function(infected) sum(prob[infected]), 0)
  list2DF(list(node = nodes, prob = unname(probs), se = numeric(length(nodes))))
}

#' @export
method_traits.qsd_fit_exact <- function(name) new_method("Exact") # nolint: object_name.
