drift_model <- function(size, fitness = 1) {
  model_discrete(
    X ~ rbinom(N, X * w / (X * w + N - X)), list(N = size, w = fitness), ~ X == 0 | X == N
  )
}

moran_model <- function(size, fitness) {
  model_reactions(
    list(c(X = 1) ~ r * X * (N - X) / N, c(X = -1) ~ X * (N - X) / N),
    list(N = size, r = fitness), ~ X == 0 | X == N
  )
}

cusum_model <- function() {
  model_discrete(S ~ max(0, S + 4 * rpois(0.25) - 1), absorbed = ~ S >= 40)
}

fates <- list(lost = ~ X == 0, fixed = ~ X == N)

birth_death_risk <- function(birth, death, start, times) {
  fall <- -expm1((death - birth) * times)
  risks <- (death * fall / (birth - death + death * fall))^start
  replace(risks, times == Inf, min(1, death / birth)^start)
}

risk_rows <- function(risk, outcome = "any") {
  table <- as.data.frame(risk)
  table[table$outcome == outcome, ]
}

risks_of <- function(risk, outcome = "any") risk_rows(risk, outcome)$estimate

sampled_risk_of <- function(...) extinction_risk(..., method = "smc", seed = 1, threads = 1)

# Each row beside its own truth, however far apart they are.
expect_ratios <- function(table, truth, sharp = 0.11) {
  expect_within_error(table$estimate / truth, table$se / truth, 1, sharp, slack = 1e-8)
}

# The plain-R twin: a dense matrix of moves over a time, from positive terms alone. Its last column
# is for absorption. `exits`, by the state's number, spares the digits that a difference loses.
moves_over <- function(model, start, time, exits = NULL) {
  listed <- qsd_matrix(model, start)
  moves <- as.matrix(listed$matrix)
  is_discrete <- model$time == "discrete"
  exits <- if (is.null(exits)) {
    pmax(0, is_discrete - rowSums(moves))
  } else {
    exits[as.integer(as.character(listed$states[[1]]))]
  }
  if (!is_discrete) diag(moves) <- 0
  moves <- rbind(cbind(moves, exits), c(0 * exits, is_discrete))
  if (is_discrete) {
    return(list(states = listed$states, moves = matrix_power(moves, time)))
  }
  rate <- 2 * max(rowSums(moves))
  tick <- (moves + diag(rate - rowSums(moves))) / rate
  pieces <- 2^max(0, ceiling(log2(rate * time)))
  term <- diag(nrow(tick))
  piece <- 0
  for (ticks in 0:60) {
    piece <- piece + stats::dpois(ticks, rate * time / pieces) * term
    term <- term %*% tick
  }
  list(states = listed$states, moves = matrix_power(piece, pieces))
}

matrix_power <- function(moves, power) {
  result <- diag(nrow(moves))
  while (power > 0) {
    if (power %% 2 == 1) result <- result %*% moves
    moves <- moves %*% moves
    moves <- moves / rowSums(moves)
    power <- power %/% 2
  }
  result
}

# The law of the first column at a time, where `chance` gives that of the condition from each state.
conditioned_law <- function(model, start, time, chance) {
  over <- moves_over(model, start, time)
  values <- over$states[[1]]
  weights <- over$moves[match(start, values), seq_along(values)] * chance(values)
  list(values = values, prob = weights / sum(weights))
}

survival_chance <- function(model, start, time) {
  moves <- moves_over(model, start, time)$moves
  function(values) rowSums(moves[seq_along(values), seq_along(values)])
}

# Pearson's test at the level 1e-4, on classes that each hold about a tenth of the law.
expect_drawn_from <- function(drawn, law) {
  testthat::expect_true(all(drawn %in% law$values[law$prob > 0]))
  rising <- order(law$values)
  class <- floor(10 * (cumsum(law$prob[rising]) - law$prob[rising] / 2))
  expected <- length(drawn) * tapply(law$prob[rising], class, sum)
  seen <- tapply(tabulate(match(drawn, law$values[rising]), length(rising)), class, sum)
  is_kept <- expected > 5
  misfit <- sum(((seen - expected)^2 / expected)[is_kept])
  testthat::expect_lt(misfit, stats::qchisq(1 - 1e-4, sum(is_kept)))
}
