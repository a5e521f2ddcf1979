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
  ends <- c(1, count)
  by_end <- list(1:(parts + 1), count:(count - parts))
  is_faded <- coefficients_at(model, rbind(x[ends]))$variance %in% 0
  for (side in which(grid$ends == "absorbs" & is_faded)) {
    flows <- flows_by_exit(model, x[by_end[[side]]])
    rates[side, by_end[[side]][-1]] <- flows$toward
    rates[3 - side, by_end[[side]][1:parts]] <- flows$away
  }
  rates <- rates / rep(colSums(times), each = 4)
  rates[1:2, ] <- pmax(rates[1:2, ], 1e-300) * (halves > 0)
  rates[, ends[grid$ends %in% c("absorbs", "escapes")]] <- 0
  for (side in which(grid$ends == "wall")) {
    rates[c(side, 3 - side), by_end[[side]][1:parts]] <- rates_by_wall(model, x[by_end[[side]]])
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

#' Where the noise fades at a boundary, the chance of leaving it goes as a power of the distance,
#' which no spacing resolves. These flows are exact for such a power.
#' @param x A numeric vector: nodes, from the boundary inward.
#' @return A list of the flows `toward` it and `away`, for each interval.
#' @noRd
flows_by_exit <- function(model, x) {
  places <- x[-1] - diff(x) * c(15 / 16, rep(0.5, length(x) - 2))
  own <- coefficients_at(model, rbind(places))
  power <- c(1 - 2 * own$drift * (places - x[1]) / own$variance)
  power[!(power > 1e-6) %in% TRUE] <- 1e-6
  distances <- abs(x - x[1])
  logs <- diff(log(distances))
  list(
    toward = power / (2 * distances[-1] * -expm1(-power * logs)),
    away = c(0, (power / (2 * utils::head(distances, -1) * expm1(power * logs)))[-1])
  )
}

#' Much of the mass can lie nearer to a wall than any node. It comes out right if the chain has the
#' very drift of the diffusion there, as it does by plain differences.
#' @param x A numeric vector: evenly spaced nodes, from the wall inward.
#' @return A matrix of the rates to and from the wall, at all but the last.
#' @noRd
rates_by_wall <- function(model, x) {
  gap <- x[2] - x[1]
  own <- coefficients_at(model, rbind(c(utils::head(x, -1), x[1] + gap / 4)))
  last <- length(x)
  if (!is.finite(own$drift[1])) own$drift[1] <- own$drift[last]
  pull <- own$drift[-last] / gap
  spread <- own$variance[-last] / (2 * gap^2)
  both <- pmax(spread - abs(pull) / 2, spread / 2, 1e-300)
  cbind(c(0, pull[1]), rbind(both + pmax(0, -pull), both + pmax(0, pull))[, -1, drop = FALSE])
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
