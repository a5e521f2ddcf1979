# Lays the grid on which a diffusion of one column is solved. It is close where the coefficients
# change or the drift is strong, and ends where paths that go further cannot matter.

grid_rules <- list(
  # Intervals for each e-fold of distance from the start, and across a bounded range.
  per_e_fold = 6, across = 24,
  # The drift gets one for each unit of log probability, up to this many.
  most_for_drift = 2600,
  # No double holds a chance of exp(-this).
  deepest = 750
)

#' @param from A numeric vector: the starting values, the likeliest first.
#' @param reach A list: the `depth` in log probability and the `distance`, as a power of 2, at which
#'   an open side is cut off; the `times` that matter; any program of `outcomes`; and a flag
#'   `keeps_all`, for paths that escape.
#' @return A list: rising `nodes`, the `ends` (each `"absorbs"`, `"wall"`, `"reflects"` or
#'   `"escapes"`) and a flag `is_cut`.
#' @noRd
fine_grid <- function(model, from, reach) {
  sides <- lapply(c(-1, 1), probe_side, model, from[1], reach)
  # A start on a wall has nothing on that side.
  is_open <- lengths(sides) > 0
  if (!any(is_open)) abort_noiseless()
  sides <- sides[is_open]
  least_killing <- min(unlist(lapply(sides, `[[`, "killing")), na.rm = TRUE)
  sides <- lapply(sides, with_depths, least_killing)
  exits <- vapply(sides, function(side) if (side$end == "absorbs") max(side$out) else Inf, 0)
  reach$exit_depth <- if (any(exits < Inf)) min(exits) else 0
  sides <- lapply(sides, cut_side, model, range(from), reach)
  spans <- vapply(sides, function(side) max(side$distances), 0)
  usual <- sides[[1]][c("variance", "killing")]
  lives <- c(reach$times[reach$times > 0], 1 / usual$killing[1])
  near <- min(spans, sqrt(usual$variance[1] * lives))
  nodes <- lapply(sides, side_nodes, near, sum(spans))
  ends <- replace(c("wall", "wall"), is_open, vapply(sides, `[[`, "", "end"))
  nodes <- sort(unique(unlist(nodes)))
  jumps <- unlist(lapply(list(model$program, reach$outcomes), jumps_between, nodes))
  list(
    nodes = with_nodes_at(nodes, jumps, from[1]), ends = ends,
    is_cut = any(ends %in% c("reflects", "escapes"))
  )
}

#' @param program One of the column, or `NULL`.
#' @return A numeric vector: where one of its comparisons or roundings changes.
#' @noRd
jumps_between <- function(program, nodes) {
  most_jumps <- 200
  program$outputs <- which(program$op %in% c(comparison_ops, stepped_ops))
  if (length(program$outputs) == 0) {
    return(NULL)
  }
  differ <- function(low, high) {
    at <- function(x) evaluate_program(program, rbind(x, 0))
    colSums(at(low) != at(high), na.rm = TRUE) > 0
  }
  x <- divided(nodes, 8)
  found <- utils::head(which(differ(x[-length(x)], x[-1])), most_jumps)
  low <- x[found]
  high <- x[found + 1]
  for (round in seq_len(50 * (length(found) > 0))) {
    middle <- (low + high) / 2
    is_below <- differ(low, middle)
    high[is_below] <- middle[is_below]
    low[!is_below] <- middle[!is_below]
  }
  high
}

# A jump does least harm at a node. The nearest one moves there, unless it is the start or an end.
with_nodes_at <- function(nodes, jumps, start) {
  fixed <- c(range(nodes), start)
  for (jump in jumps) {
    nearest <- which.min(abs(nodes - jump))
    spacing <- diff(range(nodes[pmin(pmax(nearest + -1:1, 1), length(nodes))]))
    if (abs(nodes[nearest] - jump) < 1e-9 * spacing) next
    nodes <- sort(c(if (nodes[nearest] %in% fixed) nodes else nodes[-nearest], jump))
    fixed <- c(fixed, jump)
  }
  nodes
}

#' @param parts A whole number, or one for each interval between the `nodes`.
#' @noRd
divided <- function(nodes, parts) {
  parts <- rep_len(parts, length(nodes) - 1)
  short <- (rep(parts, parts) - sequence(parts)) * rep(diff(nodes) / parts, parts)
  c(nodes[1], rep(nodes[-1], parts) - short)
}

# The coefficients from the start to the end of one side, in the middle of very short intervals.
probe_side <- function(way, model, from, reach) {
  size <- if (from != 0) abs(from) else 1
  is_unsound <- function(states) !is.finite(Reduce(`+`, coefficients_at(model, states)))
  numbers <- numbers_in(model$program)
  there <- coefficients_at(model, rbind(numbers))
  is_wall <- there$variance == 0 & way * there$drift <= 0 & way * (numbers - from) >= 0
  ends <- list(
    absorbs = first_along(function(states) is_past_boundary(states, model), from, way * size),
    wall = if (any(is_wall %in% TRUE)) way * min(way * numbers[is_wall %in% TRUE]),
    fault = first_along(is_unsound, from, way * size),
    reflects = from + way * 2^reach$distance * max(size, 1)
  )
  ends <- unlist(ends)
  end <- ends[which.min(way * ends)]
  span <- abs(end - from)
  if (span == 0) {
    return(NULL)
  }
  # Tiny intervals have fast rates, which only a law at a finite time must be stepped through.
  halvings <- 2^seq(if (reach$keeps_all) -11 else -36, 0, by = 1 / 32)
  doublings <- 2^seq(-36 - log2(max(1, span / size)), 0, by = 1 / 64)
  shares <- c(0, doublings, 1:2000 / 2000, 1 - halvings)
  x <- unique(from + way * span * sort(shares[shares < 1]))
  x <- c(x[way * x < way * end], unname(end))
  own <- coefficients_at(model, rbind(x[-1] - diff(x) / 2))
  side <- list(
    way = way, x = x, distances = abs(x - from), drift = way * c(own$drift),
    variance = c(own$variance), killing = own$killing, end = names(end)
  )
  if (side$end == "absorbs" && is_out_of_reach(side)) side$end <- "wall"
  side
}

# Feller's test, for coefficients that go as powers of the distance to the boundary.
is_out_of_reach <- function(side) {
  last <- length(side$variance) - c(64, 32)
  if (last[1] < 1) {
    return(FALSE)
  }
  gaps <- max(side$distances) - (side$distances[last] + side$distances[last + 1]) / 2
  fading <- diff(log(side$variance[last])) / diff(log(gaps))
  repulsion <- -2 * side$drift[last[2]] * gaps[2] / side$variance[last[2]]
  isTRUE(repulsion > 0.999 || (fading > 1.99 && repulsion > -1e3))
}

# Adds about how far log probability falls on the way `out` to each point, and on the way `back`.
with_depths <- function(side, least_killing) {
  pull <- sqrt(side$drift^2 + 2 * (side$killing - least_killing) * side$variance)
  along <- function(slopes) c(0, cumsum(pmax(0, slopes, na.rm = TRUE) * diff(side$distances)))
  c(side, list(
    out = along((pull - side$drift) / side$variance),
    back = along((pull + side$drift) / side$variance)
  ))
}

#' @param starts A numeric vector: the least and the greatest starting value.
#' @noRd
cut_side <- function(side, model, starts, reach) {
  count <- length(side$x)
  # Past the last place where paths could linger.
  is_near <- side$out[-1] <= grid_rules$deepest
  turns <- which(diff(side$drift > 0) != 0 & is_near[-1])
  refuge <- which.min(replace(side$killing, !is_near, NA))
  last <- max(1, turns, refuge[refuge < count / 2 | side$killing[refuge] < side$killing[count - 1]])
  last <- max(last, sum(side$way * side$x <= max(side$way * starts)))
  # And past where killing begins, which may be the only way to end.
  last <- max(last, match(TRUE, side$killing > 0 & is_near), na.rm = TRUE)
  beyond <- function(depths) depths - depths[last]
  if (side$end == "absorbs") {
    is_far <- side$out > reach$exit_depth + grid_rules$deepest
  } else {
    is_far <- beyond(side$out + if (reach$keeps_all) 0 else side$back) > reach$depth |
      !is_within_time(side, last, max(reach$times), reach$depth)
    # A wall costs little to reach, and the grid that ends there is whole.
    if (side$end == "wall") is_far <- is_far & side$distances < 0.99 * max(side$distances)
  }
  end <- match(TRUE, is_far & seq_len(count) > last)
  if (!is.na(end)) side$end <- "reflects" else end <- count
  is_outward <- beyond(side$back)[end] > beyond(side$out)[end] && all(side$killing %in% 0)
  if (side$end == "reflects" && is_outward && !reach$keeps_all) side$end <- "escapes"
  points <- c("x", "distances", "out", "back")
  side[points] <- lapply(side[points], utils::head, end)
  parts <- c("drift", "variance", "killing")
  side[parts] <- lapply(side[parts], utils::head, end - 1)
  check_side(side, model)
}

# Whether the noise and the drift together could take a path there from the point `last`.
is_within_time <- function(side, last, time, depth) {
  noises <- sqrt(side$variance)
  lengths <- c(0, cumsum(diff(side$distances) / noises))
  gains <- time * c(0, cummax(pmax(0, side$drift / noises, na.rm = TRUE)))
  !(lengths - lengths[last] > gains + sqrt(2 * depth * time)) %in% TRUE
}

check_side <- function(side, model) {
  count <- length(side$x)
  has_faded <- isTRUE(side$variance[count - 1] < 1e-6 * side$variance[1])
  if (side$end == "fault" && has_faded && side$drift[count - 1] <= 0) side$end <- "wall"
  at <- if (side$end == "fault") side$x[count] else side$x[-1][match(TRUE, side$killing < 0)]
  if (!is.na(at)) {
    values <- evaluate_program(model$program, rbind(at, 0))
    item <- c(which(!is.finite(values)), length(values))[1]
    abort_failure(model, list(
      cause = "bad_coefficient", item = item, value = values[item],
      state = c(real_cells(rbind(at), model))
    ), list())
  }
  if (!isTRUE(all(side$variance > 0))) abort_noiseless()
  side
}

abort_noiseless <- function() {
  abort_qsd(
    "no_transitions", "An exact answer needs noise wherever the diffusion can go.",
    "Use `qsd_smc()`, or `method = \"smc\"`."
  )
}

#' @param near A number: the shortest length that matters at the start.
#' @param span A number: the length of both sides.
#' @noRd
side_nodes <- function(side, near, span) {
  if (length(side$x) < 3) {
    return(side$x)
  }
  depths <- side$out + side$back
  variances <- log(side$variance)
  need <- depths * min(1, grid_rules$most_for_drift / max(depths)) +
    grid_rules$per_e_fold * log1p(side$distances / max(near, 1e-9 * span)) +
    grid_rules$across * side$distances / span +
    c(0, 0, cumsum(pmin(1, abs(diff(variances)))))
  marks <- seq(0, max(need), length.out = 1 + max(2, ceiling(max(need))))
  inner <- stats::approx(need, side$x, marks[-c(1, length(marks))], ties = "ordered")$y
  c(side$x[1], inner, side$x[length(side$x)])
}
