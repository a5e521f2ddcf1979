#' Simulate paths of a model, or states from a fit
#'
#' For a model, simulates unconditioned paths exactly. For a fit, draws independent states from its
#' estimate of the quasi-stationary distribution.
#'
#' @param object A `qsd_model` or a `qsd_fit`.
#' @param nsim A whole number: how many paths or states.
#' @param times A numeric vector of times in rising order, zero or more, at which to report the
#'   state. Paths start at time 0.
#' @param ... Must be empty.
#' @inheritParams qsd_smc
#' @return For a model, a data frame with a row for each path and time: `sim`, `time`, the state
#'   columns and `absorbed`. A path stays in the state where it was absorbed. The attributes `seed`
#'   and `events` hold the seed and the number of jumps.
#'
#'   For a fit, a data frame of `nsim` states, with the attribute `seed`.
#' @examples
#' model <- model_birth_death(beta = 0.4, gamma = 1)
#' simulate(model, nsim = 2, seed = 1, start = 5, times = 0:3)
#'
#' fit <- qsd_smc(model, start = 1, particles = 200, seed = 1)
#' simulate(fit, nsim = 5)
#' @importFrom stats simulate
#' @export
simulate.qsd_model <- function(object, nsim = 1, seed = NULL, start, times,
                               threads = getOption("qsdsmc.threads", 2),
                               progress = interactive(), ...) {
  check_no_dots(...)
  check_given(missing(start), "start", "start = c(X = 10)")
  check_given(missing(times), "times", "times = 0:10")
  model <- check_model(object, "object")
  nsim <- check_count(nsim, "nsim")
  times <- check_rising(times, "times", "finite times from zero up, in rising order", least = 0)
  check_steps(times, "times", model)
  model <- bind_start(model, start)
  start <- read_start(start, model, live = FALSE)
  check_limit(
    nsim * length(times) * (length(model$columns) + 3), "path_cells",
    "Lower `nsim`, or ask for fewer `times`."
  )
  settings <- list(
    paths = nsim, times = times, starts = start$states, columns = length(model$columns),
    cumulative = cumsum(start$prob), seed = check_seed(seed),
    threads = usable_threads(check_count(threads, "threads", limit = "threads"))
  )
  report <- start_progress(progress, "Simulating")
  paths <- check_core(core_simulate(model, settings, report), model)
  # R holds a plain sequence without writing it out.
  sim <- if (length(times) == 1) seq_len(nsim) else rep(seq_len(nsim), each = length(times))
  columns <- c(
    list(sim = sim, time = paths$time),
    decode_states(paths$states, model),
    list(absorbed = paths$absorbed)
  )
  result <- list2DF(columns)
  attr(result, "seed") <- settings$seed
  attr(result, "events") <- paths$events
  result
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
