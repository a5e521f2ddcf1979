# Chooses a diffusion's time step, from rough answers at a long step and at a quarter of it. Their
# gap is much larger than the bias that is wanted, so a rough answer can measure it. The bias is
# then taken to fall as the power `order` of the step, which is 1 but for some boundaries.

step_rules <- list(
  ratio = 4,
  # Of the precision, for the bound on the bias.
  allowed_share = 1 / 3,
  # Past this gap in a logarithm, the long step is too long to scale from.
  widest_gap = 0.2, most_rounds = 4,
  # A low order may make the step so many times shorter, and no more.
  most_shortening = 16,
  # A rough answer gets this share of a cap. It aims for so many times the precision, or this error.
  cap_share = 0.15, roughness = 1.5, least_error = 0.03
)

#' @param answer A function of a model and a number for its seed, which gives a list: the `values`
#'   that matter, their errors `se`, any `spreads` to measure them by, the `events`, and the
#'   `error` that a cap left it with, if any.
#' @return The model, whose `stepping` has the `step`, the bound on its `bias`, the `events` that it
#'   took, and a `finding` if that is too large.
#' @noRd
with_chosen_step <- function(model, precision, answer) {
  given <- model[["time_step"]]
  pace <- max(model$stepping$pace, given)
  events <- 0
  rough <- function(step, round) {
    found <- tryCatch(
      answer(with_stepping(model, step = step), round),
      qsdsmc_error_not_finite = function(error) {
        # A step that is too long can make a sound process blow up.
        if (round >= step_rules$most_rounds || identical(step, given)) stop(error)
      }
    )
    events <<- events + (found$events %||% 0)
    found
  }
  long <- rough(pace, 0)
  for (round in seq_len(step_rules$most_rounds)) {
    short <- rough(pace / step_rules$ratio, round)
    gap <- gap_between(long, short)
    is_settled <- gap$least < step_rules$widest_gap
    if (is_settled || round == step_rules$most_rounds) break
    pace <- pace / step_rules$ratio
    long <- short
  }
  # Where the cap kept rough answers from their aim, a step that is finer than it must be would only
  # take work from the real one.
  eased <- max(1, short$error / rough_precision(precision), na.rm = TRUE)
  allowed <- precision * min(1, eased * step_rules$allowed_share)
  order <- model$stepping$order
  wanted <- if (is_settled) step_within(allowed, gap$most, order) else step_rules$ratio^-2
  step <- given %||% round_down(pace * wanted)
  bias <- lapply(gap, function(size) long_bias(size, order) * (step / pace)^order)
  finding <- step_finding(step, bias, precision, !is.null(given), is_settled)
  with_stepping(model, step = step, bias = bias$most, events = events, finding = finding)
}

# That of the long step, from the gap between its answer and the short one's.
long_bias <- function(gap, order) min(gap, 1e3) / (1 - step_rules$ratio^-order)

# As a share of the long step.
step_within <- function(allowed, gap, order) {
  share <- function(order) min((allowed / long_bias(gap, order))^(1 / order), 1 / step_rules$ratio)
  max(share(order), share(1) / step_rules$most_shortening)
}

round_down <- function(x) signif(floor(x / 10^floor(log10(x) - 1)) * 10^floor(log10(x) - 1), 2)

# The largest over the values that both have: at `least` and at `most`, by two standard errors.
gap_between <- function(long, short) {
  if (is.null(long) || is.null(short)) {
    return(list(least = Inf, most = Inf))
  }
  spreads <- short$spreads %||% 1
  gaps <- abs(long$values - short$values) / spreads
  errors <- 2 * sqrt(long$se^2 + short$se^2) / spreads
  is_known <- is.finite(gaps + errors)
  # With nothing to go by, the long step is taken to be as poor as one that will do can be.
  most <- if (any(is_known)) max((gaps + errors)[is_known]) else step_rules$widest_gap
  list(least = max(0, (gaps - errors)[is_known]), most = most)
}

#' A step that the user gave is faulted only if it is seen to be too long.
#' @param bias A list: at `least` and at `most`.
#' @return The lines of a warning, or `NULL`.
#' @noRd
step_finding <- function(step, bias, precision, is_given, is_settled) {
  if (!is_given && !is_settled) {
    return(c(
      sprintf("The answer still changed with the time step, down to %s.", number_text(4 * step)),
      "The boundary may be one that the diffusion never reaches. Otherwise, try a shorter `step`."
    ))
  }
  if (bias[[if (is_given) "least" else "most"]] <= precision) {
    return(NULL)
  }
  c(
    sprintf(
      "A time step of %s may bias the answer by up to %s%%.", number_text(step),
      number_text(100 * bias$most, 2)
    ),
    if (is_given) {
      "Give the model a shorter `step`, or none."
    } else {
      "The diffusion can only just reach its boundary. Move that inward, or use `qsd_exact()`."
    }
  )
}

step_seed <- function(seed, round) core_checksum(c(seed, round, 0)) %% .Machine$integer.max

rough_precision <- function(precision) max(step_rules$roughness * precision, step_rules$least_error)

#' An `answer` for `with_chosen_step()`: where plain paths are, and how many have ended.
#' @noRd
answer_by_paths <- function(start, horizon, seed) {
  function(model, round) {
    paths <- clamp(round(2e4 / length(model$columns)), 500, 4000)
    times <- min(horizon, 8 * steps_in_spread * model$stepping$pace) * c(0.25, 1)
    drawn <- findInterval(stats::ppoints(paths), cumsum(start$prob)) + 1
    found <- trial_paths(
      model, start$states[, drawn, drop = FALSE], paths, times, step_seed(seed, round)
    )
    values <- real_values(found$states, model)[evenly(length(model$columns), 4), , drop = FALSE]
    values <- matrix(rbind(found$absorbed, values), ncol = paths)
    spreads <- apply(values, 1, stats::sd)
    list(
      values = rowMeans(values), se = spreads / sqrt(paths), spreads = spreads,
      events = found$events
    )
  }
}

# Likewise: the limit, on a map.
answer_by_map <- function(start, goal, control) {
  function(model, round) {
    problem <- saved_problem(list(model = model, start = start))
    given <- new_settings(problem, list(particles = 1000, regions = regions_auto(), replicates = 1))
    seed <- step_seed(goal$seed, round)
    own <- new_goal("smc", given, seed, rough_precision(goal$precision), goal$max_events, TRUE)
    own$cap_share <- step_rules$cap_share
    journal <- open_journal(new_request(problem, own), NULL, NULL, list())
    fit <- run_loop(problem, own, control, journal)
    rate <- log_decay_rate(fit, "exit")
    columns <- do.call(rbind, lapply(reviewed_columns(fit), summarise_column, fit))
    list(
      values = c(rate$mean, columns$mean), se = c(rate$se, columns$se), spreads = c(1, columns$sd),
      events = fit$events + fit$pilot_events, error = if (!is.null(fit$findings$cap)) rate$se
    )
  }
}

#' As `run_to_goal()`, but first chooses any time step. A checkpoint has its own.
#' @noRd
run_problem <- function(problem, goal, control) {
  model <- problem$model
  if (!abilities(model)$takes_steps) {
    return(run_to_goal(problem, goal, control))
  }
  traits <- method_traits(goal$method)
  check_method_suits(traits, model)
  path <- control$checkpoint
  saved <- if (!is.null(path)) matching_checkpoint(path, new_request(problem, goal))
  if (!is.null(saved)) {
    return(run_to_goal(saved_problem(saved$request), goal, control))
  }
  goal$seed <- check_seed(goal$seed)
  by_paths <- function(...) {
    answer <- answer_by_paths(problem$start, goal$given$t_end %||% Inf, goal$seed)
    with_chosen_step(model, min(goal$precision, 0.05), answer)
  }
  model <- if (!traits$reaches_rare) {
    by_paths()
  } else {
    # A process with no limit still has a law at each time.
    tryCatch(
      with_chosen_step(model, goal$precision, answer_by_map(problem$start, goal, control)),
      qsdsmc_error = function(error) if (uses_map(goal$given)) stop(error) else by_paths()
    )
  }
  run_to_goal(saved_problem(list(model = model, start = problem$start)), goal, control)
}

#' Readies a diffusion and a start for paths up to a time.
#' @param needs_levels A flag: will the paths be sorted into cells?
#' @return A list of both.
#' @noRd
stepped_for_paths <- function(model, start, horizon, precision, seed, needs_levels = FALSE) {
  is_given <- !is.null(model[["time_step"]]) || horizon == 0
  problem <- if (is_given && !needs_levels) {
    list(model = with_edges(model, start), start = start)
  } else {
    scaled_problem(model, start, horizon)
  }
  if (!is_given) {
    answer <- answer_by_paths(problem$start, horizon, seed)
    problem$model <- with_chosen_step(problem$model, precision, answer)
    warn_about_step(problem$model$stepping)
  }
  if (horizon < Inf) check_limit(horizon / problem$model$stepping$step, "steps")
  problem
}
