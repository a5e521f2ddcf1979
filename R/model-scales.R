# Real numbers have no unit, so trial paths from the likeliest start find the scale of each for its
# levels, and the time in which a path gets somewhere. These steer the samplers, and bias nothing.

# A map takes a count's spread to be about its square root, and levels are laid to match.
levels_in_spread <- 128

trial_sizes <- list(paths = 256, fewest_alive = 8, most_steps = 1e4, work = 2e8)

#' Readies a model and a start for a sampler.
#' @param start A result of `read_start()`.
#' @param horizon A number: the latest time that matters.
#' @return A list of both.
#' @noRd
scaled_problem <- function(model, start, horizon = Inf) {
  if (!has_reals(model)) {
    return(list(model = model, start = start))
  }
  values <- real_values(start$states, model)
  from <- values[, which.max(start$prob)]
  points <- boundary_points(model, from)
  takes_steps <- abilities(model)$takes_steps
  if (takes_steps) model <- with_edges(model, start)
  stage <- telling_stage(trial_stages(model, real_cells(cbind(from), model), horizon))
  scales <- find_scales(model, stage, from, column_ends(points, model))
  scales$pace <- stage$time / (4 * steps_in_spread)
  if (takes_steps) {
    scales$pace <- diffusion_pace(model, stage, scales)
    if (!is.null(model$coding$faces)) scales$barred <- barred_columns(model, stage$middle)
    stable <- max(0.25 / stiffness(model, stage$values), stage$time / trial_sizes$most_steps)
    pace <- min(scales$pace, signif(stable, 2))
    orders <- repelling_orders(model, from, points)
    model <- with_stepping(
      model,
      pace = pace, step = model[["time_step"]] %||% pace,
      approach_time = steps_in_spread * scales$pace * (length(orders) > 0),
      order = max(0.01, min(1, orders, na.rm = TRUE))
    )
  }
  model <- with_scales(model, scales)
  list(model = model, start = replace(start, "states", list(real_cells(values, model))))
}

#' Follows paths for ever longer, with copies in the place of those that end.
#' @return A list with, for each stage, its `time`, the `values` of the live paths, the `middle` and
#'   `spread` of each real column, the share that was `kept`, and a flag `is_last`.
#' @noRd
trial_stages <- function(model, cells, horizon) {
  stages <- list(new_trial_stage(0, cells, 1, model))
  is_discrete <- model$time == "discrete"
  time <- if (is_discrete) 1 else min(2^-24, horizon / 16)
  longest <- if (is_discrete || abilities(model)$is_opaque) 2^12 else 2^50
  events <- 0
  most <- min(trial_sizes$paths * trial_sizes$most_steps, trial_sizes$work / nrow(cells))
  while (time <= longest && !stages[[length(stages)]]$is_last) {
    paths <- trial_stage_paths(model, cells, time, length(stages), most - events)
    if (sum(!paths$absorbed %||% TRUE) < trial_sizes$fewest_alive) break
    events <- events + paths$events
    cells <- paths$states[, !paths$absorbed, drop = FALSE]
    stage <- new_trial_stage(time, cells, mean(!paths$absorbed), model)
    stage$is_last <- 2 * time >= horizon || has_told_all(stage, stages)
    stages <- c(stages, list(stage))
    time <- in_whole_periods(2 * time, model)
  }
  stages
}

has_told_all <- function(stage, earlier) {
  stage$kept < 0.15 || (length(earlier) > 3 && are_alike(stage, earlier[[length(earlier) - 1]]))
}

# So that long stages end in the same season.
in_whole_periods <- function(time, model) {
  if (has_seasons(model) && time > model$period) model$period * round(time / model$period) else time
}

# NULL if they meet a fault or run out of events. The samplers will report what they meet.
trial_stage_paths <- function(model, cells, time, seed, most_events) {
  if (abilities(model)$takes_steps) {
    values <- real_values(cells, model)
    spreading <- apply(values, 1, stats::var) / rowMeans(coefficients_at(model, values)$variance)
    pace <- min(
      time / 8, 0.2 / stiffness(model, values), spreading[which(spreading > time / 1e3)] / 4,
      model$period / 64
    )
    model <- with_stepping(model, step = pace, pace = pace)
  }
  tryCatch(
    trial_paths(model, cells, trial_sizes$paths, time, seed, max(0, most_events)),
    qsdsmc_error = function(error) NULL
  )
}

new_trial_stage <- function(time, cells, kept, model) {
  values <- real_values(cells, model)
  own <- values[model$coding$reals, , drop = FALSE]
  middle <- rowMeans(own)
  list(
    time = time, values = values, middle = middle, spread = rowMeans(abs(own - middle)),
    kept = kept, is_last = FALSE
  )
}

# Over two stages a spread that is still growing doubles.
are_alike <- function(stage, earlier) {
  slack <- 1e-9 * abs(stage$middle)
  any(stage$spread > slack) && all(
    stage$spread <= 1.35 * earlier$spread + slack & earlier$spread <= 2 * stage$spread + slack &
      abs(stage$middle - earlier$middle) <= stage$spread / 2 + slack
  )
}

# Paths that never settle are judged when half of those that will end have, or else when their drift
# begins to tell.
telling_stage <- function(stages) {
  last <- stages[[length(stages)]]
  lost <- 1 - cumprod(vapply(stages, `[[`, 0, "kept"))
  is_driven <- vapply(stages, function(stage) {
    any(stage$spread > 0 & abs(stage$middle - stages[[1]]$middle) > 3 * stage$spread)
  }, NA)
  has_told <- if (max(lost) > 0) lost >= max(lost) / 2 else is_driven
  stage <- if (last$is_last || !any(has_told)) last else stages[[which.max(has_told)]]
  replace(stage, c("time", "is_last"), list(max(stage$time, 2^-24), last$is_last))
}

#' @param ends A result of `column_ends()`.
#' @return A list of vectors, with an element for each level: the `power`, `origin` and `unit` of
#'   its scale, its `spread`, and its `low` and `high` end.
#' @noRd
find_scales <- function(model, stage, from, ends) {
  measures <- evaluate_program(model$coding$measures, cbind(stage$values, from))
  powers <- scale_power(model, stage)
  if (nrow(measures) > ncol(ends)) ends <- cbind(ends, c(0, Inf))
  stack_tables(lapply(seq_len(nrow(measures)), function(i) {
    power <- if (all(measures[i, ] > 0)) powers[i] else NA
    if (is.na(power)) power <- 1
    bent <- bent_values(measures[i, ], power)
    seen <- bent[-length(bent)]
    middle <- mean(seen)
    lowest <- min(bent, if (is.finite(ends[1, i]) && (power == 1 || ends[1, i] > 0)) {
      bent_values(ends[1, i], power)
    })
    spreads <- c(stats::sd(seen), diff(range(bent)) / 8, abs(middle) / 8, 1)
    spread <- spreads[match(TRUE, spreads > 1e-12 * abs(middle) & spreads < Inf)]
    unit <- max(spread / levels_in_spread, (middle - lowest) / 2^26)
    origin <- min(middle - levels_in_spread^2 * unit, lowest - 2 * spread)
    list(
      power = power, origin = if (is.finite(origin)) origin else 0,
      unit = if (is.finite(unit)) unit else 1, spread = stats::sd(measures[i, -length(bent)]),
      low = ends[1, i], high = ends[2, i]
    )
  }))
}

# Where moves shrink with a positive column, as in a population's growth, so must its levels.
scale_power <- function(model, stage) {
  reals <- model$coding$reals
  usual <- stage$values[, 1]
  is_positive <- apply(stage$values[reals, , drop = FALSE] > 0, 1, all)
  usual[reals] <- stage$middle
  factors <- 2^-(0:10)
  shrunk <- matrix(usual, length(usual), length(factors))
  shrunk[reals[is_positive], ] <- outer(stage$middle[is_positive], factors)
  last <- sum(cumsum(is_past_boundary(shrunk, model)) == 0)
  size_at <- function(values) {
    if (abilities(model)$takes_steps) {
      own <- coefficients_at(model, cbind(values))
      return(ifelse(own$variance > 0, sqrt(own$variance), abs(own$drift)))
    }
    time <- if (model$time == "discrete") 1 else stage$time / 1024
    cells <- trial_stage_paths(model, real_cells(cbind(values), model), time, 0, Inf)$states
    if (is.null(cells)) NA else new_trial_stage(0, cells, 1, model)$spread
  }
  if (!any(is_positive) || last < 3) {
    return(rep(1, length(reals)))
  }
  # The state is an invented one, which a user's function may not like.
  low <- tryCatch(suppressWarnings(size_at(shrunk[, last])), error = function(error) NA)
  growth <- log(low / size_at(usual)) / log(factors[last])
  rep_len(c(1, 0.5, 0)[findInterval(growth, c(0.3, 0.6)) + 1], length(reals))
}

# So many times its `pace` take a path about as far as the paths are spread.
steps_in_spread <- 32

# The time in which a path gets a little way, and the coefficients stay much as they were.
diffusion_pace <- function(model, stage, scales) {
  own <- coefficients_at(model, stage$values)
  spreads <- utils::head(scales$spread, length(model$columns))
  rates <- c(
    steps_in_spread * rowMeans(own$variance) / spreads^2, 8 * rowMeans(abs(own$drift)) / spreads,
    8 * stats::sd(own$killing)
  )
  # Paths that are about to blow up have rates that no step could follow.
  rates <- c(
    pmin(rates[is.finite(rates)], trial_sizes$most_steps / stage$time), 8 / stage$time,
    16 / shortest_season(model, stage$values[, 1]), 4 * phases_in_period / model$period
  )
  signif(1 / max(rates), 2)
}

# The fastest rate at which a diffusion's drift changes with its state, by power iteration.
stiffness <- function(model, values) {
  values <- values[, evenly(ncol(values), 9), drop = FALSE]
  here <- coefficients_at(model, values)$drift
  sizes <- 1e-7 * pmax(apply(abs(values), 1, max), 1e-3)
  way <- matrix(cos(seq_along(values)), nrow(values))
  length_of <- function(x) sqrt(colSums(x^2))
  growth <- 0
  for (round in 1:4) {
    way <- way / rep(length_of(way), each = nrow(way))
    way[is.na(way)] <- 1
    way <- (coefficients_at(model, values + sizes * way)$drift - here) / sizes
    if (round > 2) growth <- growth + log(length_of(way)) / 2
  }
  max(0, stats::median(exp(growth), na.rm = TRUE), na.rm = TRUE)
}

# About how long the briefest pulse in a coefficient lasts.
shortest_season <- function(model, state) {
  if (!has_seasons(model)) {
    return(Inf)
  }
  times <- stats::ppoints(min(8192, 1e6 %/% length(state)), 0.5) * model$period
  all <- evaluate_program(model$program, rbind(matrix(state, length(state), length(times)), times))
  excess <- abs(all - apply(all, 1, stats::median))
  model$period * min(1, rowMeans(excess) / apply(excess, 1, max), na.rm = TRUE)
}
