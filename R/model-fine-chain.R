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
  coarse <- grid$nodes
  x <- c(coarse[1], outer(seq_len(parts) / parts, diff(coarse)) + rep(utils::head(coarse, -1), each = parts))
  x[seq(1, length(x), by = parts)] <- coarse
  count <- length(x)
  gaps <- diff(x)
  widths <- (c(gaps, 0) + c(0, gaps)) / 2
  here <- lapply(coefficients_at(model, rbind(x)), c)
  between <- lapply(coefficients_at(model, rbind(x[-1] - gaps / 2)), c)
  rises <- 2 * between$drift * gaps / between$variance
  flow <- function(rise) ifelse(rise == 0, 1, rise / -expm1(-rise)) / gaps
  rates <- rbind(c(0, flow(-rises)), c(flow(rises), 0)) * rep(here$variance / (2 * widths), each = 2)
  rates <- rbind(pmax(rates, 1e-300), here$killing)
  rates[1, 1] <- rates[2, count] <- 0
  ends <- c(1, count)
  for (side in which(grid$ends != "reflects")) {
    end <- ends[side]
    inward <- c(1, -1)[side] * c(here$drift[end], between$drift[end - side + 1])
    if (grid$ends[side] != "wall") rates[, end] <- 0
    if (grid$ends[side] == "wall") rates[3 - side, end] <- inward[is.finite(inward)][1] / (2 * widths[end])
  }
  is_move <- (rates > 0) %in% TRUE
  killed <- if (tells_killed) seq_len(count) else rep(1, count)
  targets <- rbind(seq_len(count) - 1, seq_len(count) + 1, count + killed)
  absorbing <- replace(logical(count), ends, grid$ends == "absorbs")
  structure(class = "qsd_model", list(
    kind = "matrix", time = "continuous", columns = model$columns, upper = count + max(killed),
    states = c(x, x[unique(killed)]), widths = widths,
    absorbing = c(absorbing, rep(TRUE, max(killed))),
    row_lengths = c(colSums(matrix(is_move, 3)), numeric(max(killed))),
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

#' @param outcomes A named list of frozen formulas.
#' @return Their program for the chain, or `NULL` if there are none.
#' @noRd
chain_outcomes <- function(chain, outcomes, model) {
  if (length(outcomes) == 0) {
    return(NULL)
  }
  values <- chain$states
  # A strict comparison is not yet true on the boundary.
  ends <- c(1, length(chain$widths))
  is_short <- chain$absorbing[ends] & evaluate_program(model$test, rbind(values[ends])) %in% 0
  values[ends] <- values[ends] + is_short * c(-1, 1) * pmax(abs(values[ends]) * 2^-51, 1e-300)
  flags <- evaluate_program(compile_formulas(outcomes, new_scope(model$columns, model)), rbind(values))
  builder <- new_builder(1)
  builder$finish(lapply(seq_along(outcomes), function(i) {
    builder$lookup("element", flags[i, ], builder$input(1))
  }))
}
