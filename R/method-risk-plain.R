# Risks that are common enough to be counted on plain paths, which need no survey.

# Shares of the cap: until every risk has been seen a few times, and then for all the paths. A cap
# that is given leaves less, since the sampler may still need all of it.
plain_rules <- list(
  blind_share = 0.005, share = 0.25, given_share = 0.04, few_hits = 3, first_paths = 64,
  fewest_paths = 2048, most_paths = 2^18, most_cells = 2e7
)

# A diffusion needs its step chosen, and a function shows neither its work nor when a path ended.
suits_plain_paths <- function(question, times) {
  can <- abilities(question$model)
  question$may_solve && !can$takes_steps && !can$is_opaque && any(times > 0) && !Inf %in% times
}

#' @param question A result of `new_question()`, with a seed.
#' @param times A rising numeric vector.
#' @return The `answer` of `new_risk()`, or `NULL` if some risk is too rare to reach the precision.
#' @noRd
plain_risk <- function(question, times, control) {
  if (!suits_plain_paths(question, times)) {
    return(NULL)
  }
  # The cap may be passed. Any other fault is one that the sampler will meet too.
  ends <- tryCatch(enough_endings(question, times, control), qsdsmc_error = function(error) NULL)
  if (is.null(ends)) {
    return(NULL)
  }
  curve_times <- max(times) * (1:200) / 200
  if (question$model$time == "discrete") curve_times <- unique(ceiling(curve_times))
  list(
    method = "smc", table = rbind(risks_at_start(question), counted_risks(ends, times[times > 0])),
    curve = counted_risks(ends, sort(unique(c(curve_times, times[times > 0])))),
    horizon = max(times), runs = ends$paths, is_plain = TRUE, events = ends$events,
    seed = question$seed, findings = list()
  )
}

#' Doubles the paths until the rarest risk has the precision.
#' @return As `plain_endings()`, or `NULL` once that looks too dear.
#' @noRd
enough_endings <- function(question, times, control) {
  problem <- saved_problem(question)
  cap <- question$max_events %||% (costs$budget / problem$event_cost)
  first <- min(times[times > 0])
  most_paths <- min(plain_rules$most_paths, plain_rules$most_cells / nrow(question$start$states))
  ends <- list(paths = 0, events = 0, times = list(NULL))
  share <- plain_rules$blind_share
  while (ends$paths < most_paths) {
    allowed <- max(0, share * cap - ends$events)
    paths <- max(ends$paths, plain_rules$first_paths)
    more <- plain_endings(question, paths, max(times), allowed, control)
    ends <- list(
      paths = ends$paths + more$paths, events = ends$events + more$events,
      times = Map(c, more$times, ends$times)
    )
    question$seed <- step_seed(question$seed, 1)
    hits <- min(vapply(ends$times, function(own) sum(own <= first), 0))
    shortfall <- max(
      (1 - hits / ends$paths) / hits / question$precision^2, plain_rules$fewest_paths / ends$paths
    )
    if (shortfall <= 1) {
      return(ends)
    }
    if (hits < plain_rules$few_hits) next
    share <- if (is.null(question$max_events)) plain_rules$share else plain_rules$given_share
    if (shortfall * ends$events > share * cap || shortfall * ends$paths > most_paths) break
  }
  NULL
}

#' @return A list: the number of `paths` and `events`, and by outcome the `times` of absorption.
#' @noRd
plain_endings <- function(question, paths, time, most_events, control) {
  model <- question$model
  found <- plain_paths(model, question$start, paths, time, question$seed, control, most_events)
  ended <- which(found$absorbed)
  states <- lapply(encode_states(decode_states(found$states, model), model), `[`, ended)
  own <- lapply(question$outcomes, function(outcome) {
    if (length(ended) == 0) {
      return(double())
    }
    values <- evaluate_formula(outcome, states, model_scope(model, reads_cells = FALSE))
    if (anyNA(values)) abort_expression(outcome, "the value is NA.")
    found$ends[ended][values != 0]
  })
  list(paths = paths, events = found$events, times = c(list(any = found$ends[ended]), own))
}

# With Clopper and Pearson's intervals. One path is added either way, so that no error is zero.
counted_risks <- function(ends, times) {
  hits <- c(t(vapply(ends$times, function(own) findInterval(times, sort(own)), times)))
  paths <- ends$paths
  eased <- (hits + 1) / (paths + 2)
  data.frame(
    time = rep(times, each = length(ends$times)), outcome = names(ends$times),
    estimate = hits / paths, se = sqrt(eased * (1 - eased) / paths),
    lower = stats::qbeta(0.025, hits, paths - hits + 1),
    upper = stats::qbeta(0.975, hits + 1, paths - hits), log_estimate = log(hits / paths)
  )
}
