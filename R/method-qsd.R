#' The quasi-stationary distribution, by the best method
#'
#' Finds what a process looks like while it survives, and how long it lasts. The answer is that of
#' [qsd_exact()] where that is quick, and otherwise that of [qsd_smc()]. The choice takes under a
#' second (two or three with seasons) and counts work, never time, so it is the same on every
#' machine. `print()` says which it was.
#'
#' An exact answer on part of an infinite space is kept only if a [search][qsd_map] beyond that part
#' finds no states that last longer.
#'
#' The fit's `start_time` is the mean time to extinction from `start`, in the columns of
#' [extinction_time()]. It is printed where it is more than a quarter off the time from the
#' quasi-stationary state. It is `NA` where a few seconds' work cannot find it;
#' [extinction_risk()] tries harder.
#'
#' @inheritParams qsd_smc
#' @param method A string: `"auto"`, `"exact"` or `"smc"`.
#' @param precision A positive number: the sampler's relative standard error in the decay rate.
#' @inherit qsd_smc return
#' @seealso [extinction_risk()] for the risk by a time, and [qsd_sweep()] for many parameters.
#' @concept quasi-stationary distribution
#' @concept QSD
#' @concept Yaglom limit
#' @concept limiting conditional distribution
#' @concept quasistationary
#' @concept extinction
#' @concept persistence
#' @concept endemic state
#' @concept metastability
#' @examples
#' qsd(model_sis(size = 200, beta = 2, gamma = 1), start = 100)
#'
#' # A new mutant seldom lasts long enough to reach the quasi-stationary state.
#' qsd(model_wright_fisher(200), start = 1)
#' @export
qsd <- function(model, start, method = c("auto", "exact", "smc"), precision = 0.05,
                max_events = NULL, seed = NULL, threads = getOption("qsdsmc.threads", 2),
                progress = interactive()) {
  check_given(missing(start), "start", "start = c(X = 10)")
  model <- bind_start(check_model(model), start)
  question <- new_question(
    model, read_start(start, model), list(), method, precision, max_events, seed
  )
  control <- new_control(threads, progress)
  fit <- if (!question$may_sample) {
    qsd_exact(model, start, progress = progress)
  } else if (question$may_solve) {
    solve <- if (abilities(model)$has_fine_chain) quick_diffusion else quick_limit
    solve(model, question$start)
  }
  fit <- fit %||% qsd_smc(
    model, start,
    seed = seed, threads = threads, progress = progress, precision = precision,
    max_events = max_events
  )
  fit$start_time <- time_from_start(question, fit, control)
  fit
}

# About half a second in all, of which a part goes on learning whether the space is small.
quick_limits <- list(
  capacity = list(states = 1e5, moves = 3e6, outcomes = 1e7),
  whole = list(states = 6e4, moves = 1e6, outcomes = 2e6), most_cost = 4e8
)

#' @return The fit of `qsd_exact()`, or `NULL` if it is not quick or might miss a well.
#' @noRd
quick_limit <- function(model, start) {
  request <- exact_request(model, start, NULL, 3e6)
  request[names(quick_limits)] <- quick_limits
  # Seasons slow the sampler too.
  if (has_seasons(model)) request$most_cost <- 5 * request$most_cost
  if (abilities(model)$is_finite) request$whole <- request$capacity
  answer <- core_exact(model, request, NULL)
  if (inherits(answer, "qsdsmc_core_failure")) {
    is_final <- answer$cause %in% c("survives", "no_survivors", names(model_failure_messages))
    return(if (is_final && answer$cause != "no_transitions") check_exact(answer, model, request))
  }
  is_sound <- answer$converged && (!any(answer$truncated) || {
    scouted <- core_listed_rate(model, start_plan(model, start))
    is.double(scouted) && isTRUE(abs(scouted - answer$log_rate_of_means) < 0.01)
  })
  if (is_sound) exact_fit(answer, model, start, request)
}

# Likewise. Even a rough extrapolation is closer than the sampler would get.
quick_diffusion <- function(model, start) {
  fit <- tryCatch(
    exact_diffusion(model, start, Inf, 3e6),
    qsdsmc_error_no_transitions = function(error) NULL
  )
  if (isTRUE(fit$error < 0.001)) fit
}

# The sampler's share, in nanoseconds and of a given cap.
start_time_budget <- list(cost = 4e9, share = 0.04)

#' @return A data frame with one row, of `NA` if the time was not found.
#' @noRd
time_from_start <- function(question, fit, control) {
  unknown <- exact_table(NA_real_)
  rates <- rate_tables(fit)
  question[c("may_solve", "may_sample")] <- TRUE
  question$seed <- if (is_exact(fit)) 0 else fit$seed
  question$stepping <- fit$model[["stepping"]]
  if (!is.null(question$max_events)) {
    question$max_events <- question$max_events * start_time_budget$share
  }
  by_sampling <- function() {
    hazard <- list(hazard = 1 / rates$extinction_time$estimate)
    # Where many die out within a period, the season tells on what is left of a life.
    is_even <- !has_seasons(fit$model) || isTRUE(hazard$hazard * fit$model$period < 0.02)
    if (isTRUE(hazard$hazard > 0)) {
      sampled_risk(question, Inf, control, if (is_even) hazard, start_time_budget$cost)
    }
  }
  answer <- tryCatch(
    by_method(question, function(is_quick) exact_start_time(question, fit, control), by_sampling),
    qsdsmc_error = function(error) NULL
  )
  if (is.null(answer$moments)) {
    return(unknown)
  }
  own <- answer$moments[names(unknown)]
  if (is_sampled(answer)) with_error_of(own, rates$extinction_time) else own
}

# Where the limit was too large to solve, so is this.
exact_start_time <- function(question, fit, control) {
  if (!is_exact(fit)) question$max_states <- quick_limits$capacity$states
  answer <- exact_risk(question, Inf, !is_exact(fit) || has_seasons(fit$model), control)
  if (!is.null(answer$moments)) answer
}

# The sampler took the fit's decay rate as known.
with_error_of <- function(own, other) {
  error <- sqrt((own$se / own$estimate)^2 + (other$se / other$estimate)^2)
  reach <- exp(sqrt(log(own$upper / own$estimate)^2 + log(other$upper / other$estimate)^2))
  own[c("se", "lower", "upper")] <- as.list(own$estimate * c(error, 1 / reach, reach))
  own
}
