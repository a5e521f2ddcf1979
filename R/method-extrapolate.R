# Solves a diffusion of one column on ever finer chains, and extrapolates to a spacing of zero.

fine_rules <- list(
  # The relative error to aim for, and that past which there is a warning.
  target = 1e-7, tolerance = 1e-4,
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
  answer_within <- function(widening) {
    reach <- c(aims, list(
      depth = fine_rules$first_depth * 4^widening, distance = fine_rules$first_distance + 7 * widening
    ))
    grid <- fine_grid(model, from, reach)
    c(refined_answer(grid, aims, function(parts) {
      chain <- fine_chain(model, grid, parts, isTRUE(aims$tells_killed))
      c(solve(chain, chain_start(chain, start)), list(chain = chain))
    }), list(grid = grid))
  }
  answer <- answer_within(0)
  for (widening in seq_len(fine_rules$most_widenings * answer$grid$is_cut)) {
    narrower <- answer
    answer <- answer_within(widening)
    changes <- changes_in(answer, narrower$values)
    is_settled <- changes <= fine_rules$target + answer$errors + narrower$errors
    if (all(is_settled)) {
      return(if (max(narrower$errors) < max(answer$errors)) narrower else answer)
    }
  }
  if (answer$grid$is_cut) answer$cut_errors <- changes
  answer
}

changes_in <- function(answer, values) {
  changes <- abs(answer$values - values) / answer$scales
  replace(changes, is.na(changes), ifelse(mapply(identical, answer$values, values), 0, Inf)[is.na(changes)])
}

# Richardson's method. Its error is taken to be the change that the last halving made.
refined_answer <- function(grid, aims, solve_with) {
  intervals <- length(grid$nodes) - 1
  parts <- 2^max(0, ceiling(log2(aims$fewest / intervals)))
  finer <- solve_with(parts)
  earlier <- NULL
  repeat {
    coarser <- finer
    finer <- solve_with(parts <- 2 * parts)
    gains <- (finer$values - coarser$values) / 3
    best <- replace(finer, "values", list(finer$values + replace(gains, !is.finite(gains), 0)))
    errors <- if (!is.null(earlier)) changes_in(best, earlier)
    if (!is.null(errors) && (max(errors) < fine_rules$target || 2 * parts * intervals > aims$most)) {
      return(c(best, list(errors = errors, coarser = coarser)))
    }
    earlier <- best$values
  }
}
