# Solves a diffusion of one column on ever finer chains, and extrapolates to a spacing of zero.

fine_rules <- list(
  # The relative error to aim for, and that past which there is a warning.
  target = 1e-6, tolerance = 1e-4,
  first_depth = 40, first_distance = 20, most_widenings = 3
)

#' @param start A result of `read_start()`.
#' @param aims A list: the `times` that matter; a flag `keeps_all`, as for `fine_grid()`; the
#'   `fewest` states that the coarsest chain should have, and the `most` for the finest.
#' @param solve A function of a chain and its start, which gives a list with some `values` whose
#'   error is in the square of the spacing, and the `scales` by which each one's is measured.
#' @return The finest chain's answer, with those `values` extrapolated and their `errors`, the
#'   `coarser` answer and the `grid`.
#' @noRd
extrapolated_answer <- function(model, start, aims, solve) {
  start <- list(values = c(real_values(start$states, model)), prob = start$prob)
  from <- start$values[order(-start$prob)]
  solve_on <- function(grid, parts) {
    chain <- fine_chain(model, grid, parts, isTRUE(aims$tells_killed))
    solve(chain, chain_start(chain, start))
  }
  parts <- if (all(aims$times == Inf)) 2 else 1
  grid <- wide_enough_grid(model, from, aims, function(grid) {
    extrapolated(solve_on(grid, parts), solve_on(grid, 2 * parts))
  })
  c(refined_answer(grid, aims, function(parts) solve_on(grid, parts)), list(grid = grid))
}

#' @param solve A function of a grid, which gives a rough answer.
#' @return A result of `fine_grid()`, with the `errors` that come of cutting it off.
#' @noRd
wide_enough_grid <- function(model, from, aims, solve) {
  grid_at <- function(widening) {
    fine_grid(model, from, c(aims, list(
      depth = fine_rules$first_depth * 4^widening,
      distance = fine_rules$first_distance + 12 * widening
    )))
  }
  grid <- c(grid_at(0), errors = 0)
  answer <- if (grid$is_cut) solve(grid)
  changes <- NA
  for (widening in seq_len(fine_rules$most_widenings)) {
    if (!grid$is_cut) break
    # With the same nodes where both have any, they differ only by their ends.
    wider <- grid_at(widening)
    x <- wider$nodes
    wider$nodes <- c(x[x < min(grid$nodes)], grid$nodes, x[x > max(grid$nodes)])
    before <- changes
    values <- answer$values
    changes <- changes_in(answer <- solve(wider), values)
    if (max(changes) < fine_rules$target) {
      return(replace(grid, "errors", list(changes)))
    }
    # Twice what is left of a geometric series.
    ratios <- pmin(1 / 3, changes / before, na.rm = TRUE)
    grid <- c(wider, list(errors = wider$is_cut * pmin(changes, 1e3) * 2 * ratios / (1 - ratios)))
    if (max(grid$errors) < fine_rules$tolerance / 4) break
  }
  grid
}

changes_in <- function(answer, values) {
  changes <- abs(answer$values - values) / answer$scales
  # Where a value is infinite or missing, it must be so in both.
  ifelse(is.na(changes), ifelse(mapply(identical, answer$values, values), 0, Inf), changes)
}

# Richardson's method, for values at a spacing and at half of it.
at_no_spacing <- function(coarser, finer) {
  gains <- (finer - coarser) / 3
  finer + replace(gains, !is.finite(gains), 0)
}

extrapolated <- function(coarser, finer) {
  replace(finer, "values", list(at_no_spacing(coarser$values, finer$values)))
}

# The error is taken to be the change that the last halving made.
refined_answer <- function(grid, aims, solve_with) {
  intervals <- length(grid$nodes) - 1
  parts <- 2^max(0, ceiling(log2(aims$fewest / intervals)))
  finer <- solve_with(parts)
  earlier <- NULL
  repeat {
    coarser <- finer
    finer <- solve_with(parts <- 2 * parts)
    best <- extrapolated(coarser, finer)
    errors <- if (!is.null(earlier)) changes_in(best, earlier)
    is_finest <- 2 * parts * intervals > aims$most
    if (!is.null(errors) && (max(errors) < fine_rules$target || is_finest)) {
      return(c(best, list(errors = errors, coarser = coarser)))
    }
    earlier <- best$values
  }
}
