# The birth-death chain that stands for a diffusion on a grid. Its rates are Scharfetter and
# Gummel's: always positive, exact where the coefficients are constant, and otherwise in error by
# the square of the spacing.

#' @param grid A result of `fine_grid()`.
#' @param parts A whole number: each of its intervals is cut into so many.
#' @param tells_killed A flag: does a killed path keep its place?
#' @return A model that only the core reads, whose `states` are the nodes and then those of the
#'   killed, with the `widths` of the nodes' cells.
#' @noRd
fine_chain <- function(model, grid, parts, tells_killed = FALSE) {
  x <- divided(grid$nodes, parts)
  count <- length(x)
  gaps <- diff(x)
  # A coefficient may jump at a node, so the two halves of its cell are read apart.
  halves <- rbind(c(0, gaps), c(gaps, 0)) / 2
  places <- rep(x, each = 2) + c(-0.5, 0.5) * halves
  own <- coefficients_at(model, rbind(c(places)))
  times <- ifelse(halves > 0, halves / c(own$variance), 0)
  between <- coefficients_at(model, rbind(x[-1] - gaps / 2))
  rises <- c(2 * between$drift * gaps / between$variance)
  flow <- function(rise) ifelse(rise == 0, 1, rise / -expm1(-rise)) / (2 * gaps)
  rates <- rbind(c(0, flow(-rises)), c(flow(rises), 0), ifelse(times > 0, times * own$killing, 0))
  rates <- rates / rep(colSums(times), each = 4)
  rates[1:2, ] <- pmax(rates[1:2, ], 1e-300) * (halves > 0)
  ends <- c(1, count)
  rates[, ends[grid$ends %in% c("absorbs", "escapes")]] <- 0
  # With no noise at a wall, only the drift leads away from it.
  for (side in which(grid$ends == "wall")) {
    end <- ends[side]
    drifts <- c(coefficients_at(model, rbind(x[end]))$drift, own$drift[2 * end + 1 - side])
    rates[3 - side, end] <- c(1, -1)[side] * drifts[is.finite(drifts)][1] / sum(2 * halves[, end])
  }
  is_move <- rates > 0 & !is.na(rates)
  graves <- if (tells_killed) c(places) else x[1]
  targets <- rbind(0:(count - 1), 2:(count + 1), matrix(count + seq_along(graves), 2, count))
  structure(class = "qsd_model", list(
    kind = "matrix", time = "continuous", columns = model$columns, upper = count + length(graves),
    states = c(x, graves), widths = colSums(halves),
    absorbing = c(replace(logical(count), ends, grid$ends == "absorbs"), rep(TRUE, length(graves))),
    row_lengths = c(colSums(is_move), numeric(length(graves))),
    targets = targets[is_move], rates = rates[is_move]
  ))
}

#' A start is shared between the two live nodes beside it.
#' @param start A list of the `values` and their `prob`.
#' @return As `read_start()`.
#' @noRd
chain_start <- function(chain, start) {
  live <- which(!chain$absorbing)
  x <- chain$states[live]
  below <- findInterval(start$values, x, all.inside = TRUE)
  share <- pmin(1, pmax(0, (start$values - x[below]) / (x[below + 1] - x[below])))
  prob <- sum_by(start$prob * c(1 - share, share), c(below, below + 1), length(x))
  list(states = rbind(live[prob > 0]), prob = prob[prob > 0])
}

#' @param outcomes A program of the diffusion's column, or `NULL`.
#' @return The same for the chain.
#' @noRd
chain_outcomes <- function(chain, outcomes, model) {
  if (is.null(outcomes)) {
    return(NULL)
  }
  values <- chain$states
  # A strict comparison is not yet true on the boundary.
  ends <- c(1, length(chain$widths))
  is_short <- chain$absorbing[ends] & evaluate_program(model$test, rbind(values[ends])) %in% 0
  values[ends] <- values[ends] + is_short * c(-1, 1) * pmax(abs(values[ends]) * 2^-51, 1e-300)
  flags <- evaluate_program(outcomes, rbind(values))
  builder <- new_builder(1)
  builder$finish(lapply(seq_len(nrow(flags)), function(i) {
    builder$lookup("element", flags[i, ], builder$input(1))
  }))
}
