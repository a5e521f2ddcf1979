# Lays out regions, and picks the step between resamplings, from where a pilot's particles ended.
# A cloud is a list: an integer matrix of `states`, their `log_weights`, and a flag `reached`, true
# if absorption was seen.

#' What can be learnt about a model before any run.
#' @noRd
survey_model <- function(model, start) {
  states <- start$states[, utils::head(order(-start$prob), 3), drop = FALSE]
  survey <- new.env(parent = emptyenv())
  # A run whose settings are all given seldom reads them.
  delayedAssign("ways", ways_out(model, states), assign.env = survey)
  list2env(find_classes(model, start, survey$ways), survey)
}

#' @param most_regions A number: how many the particles can fill.
#' @return A list: the `regions`, and the `depth` of absorption, which is minus the log probability
#'   of coming next to it.
#' @noRd
lay_regions <- function(model, start, survey, cloud, most_regions) {
  distances <- lapply(survey$ways, evaluate_on_cells, cloud$states, model)
  weights <- exp(cloud$log_weights)
  scales <- vapply(distances, bulk_edge, 0, weights)
  scaled <- Map(`/`, distances, scales)
  depth <- if (length(scaled) > 0) absorption_depth(do.call(pmin, scaled), cloud) else 0
  absorbing <- abilities(model)$absorbing
  if (!is.null(absorbing) && sum(!absorbing) <= min(60, most_regions)) {
    return(list(regions = auto_regions_by(model, quote(state)), depth = depth))
  }
  ways <- survey$ways
  if (length(ways) > 1) ways <- Map(function(way, scale) call("/", way, scale), ways, scales)
  parts <- c(survey$coarse, nearest_way(ways))
  within <- if (most_regions >= 2^length(parts)) join_keys(parts)
  if (length(ways) == 0 || most_regions < 4) {
    return(list(regions = if (!is.null(within)) auto_regions_by(model, within), depth = depth))
  }
  by <- least_call(ways)
  classes <- if (is.null(within)) {
    1
  } else {
    max(2, length(unique(evaluate_on_cells(within, cloud$states, model))))
  }
  breaks <- ladder(
    scale = if (length(ways) > 1) 1 else scales,
    furthest = max(evaluate_on_cells(by, start$states, model)),
    depth = depth, one_way = survey$one_way, most = max(2, most_regions %/% classes)
  )
  list(regions = auto_regions_by(model, by, breaks, within), depth = depth)
}

bulk_edge <- function(distances, weights) {
  mean <- sum(weights * distances)
  edge <- signif(mean + 3 * sqrt(sum(weights * (distances - mean)^2)), 2)
  if (isTRUE(edge > 0 && edge < Inf)) edge else 1
}

absorption_depth <- function(progress, cloud) {
  nearest <- min(progress)
  logs <- cloud$log_weights[progress == nearest]
  depth <- -max(logs) - log(sum(exp(logs - max(logs))))
  # Short of absorption, the fall so far is continued over the rest of the way.
  bulk <- sum(exp(cloud$log_weights) * progress)
  stretch <- if (cloud$reached) 1 else min(6, (bulk / (bulk - nearest))^1.5)
  if (is.finite(depth * stretch)) max(0, depth * stretch) else 0
}

# Each of a few ways out gets a ladder of its own.
nearest_way <- function(ways) {
  if (!length(ways) %in% 2:4) {
    return(NULL)
  }
  key <- 0
  for (i in seq_along(ways)[-1]) {
    key <- call("ifelse", call("<", ways[[i]], least_call(ways[seq_len(i - 1)])), i - 1, key)
  }
  list(key_part(key, length(ways)))
}

# Rungs are even in the square root of the distance, where a population's noise is even, and about
# one unit of log probability apart. Beyond the bulk they double in steps, to past the start.
ladder <- function(scale, furthest, depth, one_way, most) {
  if (one_way) {
    rungs <- min(ceiling(furthest), 100, most - 1)
    return(bquote(.(signif(furthest / rungs, 3)) * 1:.(rungs)))
  }
  above <- min(ceiling(2 * log2(4 * max(1, furthest / scale))), most %/% 3)
  below <- max(1, min(round(8 + 1.4 * depth), 600, most - above - 1))
  inner <- bquote((1:.(below) / .(below))^2)
  rungs <- if (above > 0) bquote(c(.(inner), 2^(1:.(above) / 2))) else inner
  if (scale == 1) rungs else call("*", scale, rungs)
}

#' @param breaks A call that this file made, kept as such so that it prints briefly.
#' @noRd
auto_regions_by <- function(model, by, breaks = NULL, within = NULL) {
  new_regions_by(
    model_formula(by, model), eval(breaks, baseenv()),
    if (!is.null(within)) model_formula(within, model), expression_text(breaks)
  )
}

#' The step in which a typical particle moves about one region, and few are absorbed. A longer one
#' lets weights within a region spread over orders of magnitude.
#' @param longest A number, the most that the step may be.
#' @noRd
fitting_step <- function(job, regions, cloud, longest) {
  model <- job$model
  scope <- model_scope(model)
  key <- compile_regions(regions, scope, Inf)$key
  states <- cloud$states[, evenly(ncol(cloud$states), 400), drop = FALSE]
  step <- usable_step(min(longest, 0.2 / typical_jump_rate(model, states)), model)
  repeat {
    trial <- if (model$time == "discrete") 2 * step else 1.5 * step
    if (trial > longest || movement(job, key, states, trial) > 1) break
    step <- trial
  }
  usable_step(signif(step, 2), model)
}

# At most 1 for a step that is short enough.
movement <- function(job, key, states, step) {
  has_room <- job$budget$trials < 5 * budget_shares$trial * job$budget$cap
  paths <- if (has_room) charged_paths(job, states, 400, c(0, step))
  if (is.null(paths)) {
    return(Inf)
  }
  keys <- matrix(check_core(core_evaluate(key, paths$states)), 2)
  live <- !matrix(paths$absorbed, 2)[2, ] & !is.na(colSums(keys))
  ranks <- matrix(match(keys[, live], sort(unique(c(keys[, live])))), 2)
  # A change of class is one move, however far apart the keys are.
  moves <- pmin(abs(ranks[2, ] - ranks[1, ]), 3)
  max(sum(moves^2) / ncol(keys) / most_squared_moves, mean(!live) / 0.25)
}

most_squared_moves <- 1.5
