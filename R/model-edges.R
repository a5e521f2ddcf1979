# Where the live states of a model with real columns end, as seen from one of them.

#' @param values A numeric matrix with the columns of a state in each of its own.
#' @return A flag for each: is it absorbed, or one that the model cannot judge?
#' @noRd
is_past_boundary <- function(values, model) {
  if (!is.null(model[["faces"]])) {
    faces <- evaluate_program(model$faces, cbind(values[, 1], values))
    faces[model$is_equation, ] <- faces[model$is_equation, ] * sign(faces[model$is_equation, 1])
    return(colSums(is.na(faces) | faces <= 0)[-1] > 0)
  }
  if (is.null(model[["test"]])) {
    return(logical(ncol(values)))
  }
  !c(evaluate_program(model$test, real_cells(values, model))) %in% 0
}

#' How far a line goes before something holds.
#' @param holds A function of a matrix of states, the first of which is `from`, that gives flags.
#' @param from,way Numeric vectors: a state, and a direction.
#' @return The first state on the line at which it holds, to the last bit; or `NULL`.
#' @noRd
first_along <- function(holds, from, way) {
  on_line <- function(reaches) from + outer(way, reaches)
  first_of <- function(states) match(TRUE, holds(cbind(from, states, deparse.level = 0))[-1])
  reaches <- c(0, 2^seq(-40, 50, by = 1 / 16))
  found <- first_of(on_line(reaches[-1]))
  if (is.na(found)) {
    return(NULL)
  }
  ends <- on_line(reaches[found + 0:1])
  for (round in 1:12) {
    states <- cbind(ends[, 1] + outer(ends[, 2] - ends[, 1], 0:63 / 64), ends[, 2])
    ends <- states[, first_of(states[, -1, drop = FALSE]) + 0:1, drop = FALSE]
  }
  # Halving never gets to zero.
  replace(ends[, 2], abs(ends[, 2]) < 1e-20 * abs(from - ends[, 2]), 0)
}

# No more columns than this are looked along one by one.
most_scanned_columns <- 8

#' @param from A numeric vector, a live state.
#' @return A list of what `first_along()` finds of the boundary: down and up each of the first real
#'   columns, and then towards zero in all.
#' @noRd
boundary_points <- function(model, from) {
  is_real <- seq_along(from) %in% model$coding$reals
  axes <- lapply(utils::head(which(is_real), most_scanned_columns), function(column) {
    way <- replace(0 * from, column, if (from[column] != 0) abs(from[column]) else 1)
    list(-way, way)
  })
  ways <- c(unlist(axes, recursive = FALSE), list(-from * is_real))
  lapply(ways, first_along, holds = function(states) is_past_boundary(states, model), from = from)
}

#' @param points A result of `boundary_points()`.
#' @return A matrix of the least and greatest live value of each real column, where that is known.
#' @noRd
column_ends <- function(points, model) {
  reals <- model$coding$reals
  ends <- matrix(c(-Inf, Inf), 2, length(reals))
  found <- which(lengths(utils::head(points, -1)) > 0)
  for (i in found) ends[i] <- points[[i]][reals[(i + 1) %/% 2]]
  ends
}

#' The values past which a diffusion's noise is NaN, having come down to zero. They are sought among
#' 0, 1 and the numbers in its equations.
#' @return A matrix with the low and the high wall of each column.
#' @noRd
find_walls <- function(model, from) {
  count <- length(from)
  walls <- matrix(c(-Inf, Inf), 2, count)
  program <- model$program
  if (!any(program$op %in% c("sqrt", "^"))) {
    return(walls)
  }
  # A column that starts on its wall must not make another's seem to absorb.
  others <- replace(from, from == 0, max(abs(from)) / (4 * count))
  for (wall in utils::head(numbers_in(program), 1 + 2e5 %/% count^2)) {
    moved_to <- function(value) `diag<-`(matrix(others, count, count), value)
    variance_at <- function(value) diag(coefficients_at(model, moved_to(value))$variance)
    is_live <- !is_past_boundary(cbind(from, moved_to(wall)), model)[-1]
    for (side in 1:2) {
      outward <- 2 * side - 3
      is_wall <- is_live & outward * (wall - from) >= 0 & variance_at(wall) %in% 0 &
        is.nan(variance_at(wall + outward * 1e-12 * max(abs(wall), 1e-80)))
      walls[side, is_wall] <- outward * pmin(outward * walls[side, is_wall], outward * wall)
    }
  }
  walls
}

#' Where the drift holds its own against the noise right up to a boundary point, steps shrink as it
#' nears (see `shorten_near_faces()`). What bias is left may still fall more slowly than the step.
#' @inheritParams column_ends
#' @return A numeric vector: that power of the step, for each such point and column.
#' @noRd
repelling_orders <- function(model, from, points) {
  unlist(lapply(Filter(length, points), function(point) {
    gap <- 1e-9 * (from - point)
    own <- coefficients_at(model, cbind(point + gap, point + 2 * gap))
    repulsion <- 2 * own$drift[, 1] * gap / own$variance[, 1]
    fading <- log2(own$variance[, 2] / own$variance[, 1])
    orders <- 4 * abs(1 - repulsion) / pmax(2 - fading, 1e-3)
    orders[which(own$variance[, 1] > 0 & repulsion > 1e-3)]
  }))
}

# A diffusion that knows its walls.
with_edges <- function(model, start) {
  from <- real_values(start$states[, which.max(start$prob), drop = FALSE], model)
  with_stepping(model, walls = c(find_walls(model, c(from))))
}

#' The distance to the boundary says nothing of a barrier on the way there.
#' @param middle A numeric vector: where a diffusion's paths usually are.
#' @return An integer vector: the columns along which its drift turns outward, if they are few.
#' @noRd
barred_columns <- function(model, middle) {
  points <- utils::head(boundary_points(model, middle), -1)
  columns <- (seq_along(points) + 1) %/% 2
  is_barred <- vapply(seq_along(points), function(i) {
    if (is.null(points[[i]])) {
      return(FALSE)
    }
    way <- points[[i]] - middle
    drifts <- coefficients_at(model, middle + outer(way, stats::ppoints(200)))$drift[columns[i], ]
    any(diff(sign(drifts * way[columns[i]])) == 2, na.rm = TRUE)
  }, NA)
  barred <- unique(columns[is_barred])
  if (length(barred) < most_tested_columns) barred
}
