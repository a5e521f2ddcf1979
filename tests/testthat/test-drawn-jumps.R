with_disaster <- function(disaster) {
  model_reactions(list(c(X = 1) ~ 0.4 * X, c(X = -1) ~ X, disaster))
}

test_that("catastrophes give their known rates", {
  wiped <- with_disaster(c(X = -X) ~ 0.25)
  thinned <- with_disaster(c(X = rbinom(X, 0.6) - X) ~ 0.5)
  exact <- qsd_exact(wiped, 1, bounds = 60)
  expect_relative(c(rate_of(exact), mean_of(exact, ~X)), c(0.85, 5 / 3), 1e-9)
  expect_relative(rate_of(qsd_exact(thinned, 1, bounds = 60)), 0.8, 1e-9)
  for (method in c(qsd_fleming_viot, function(...) qsd_smc(..., regions = NULL))) {
    expect_estimate(decay_rate(method(thinned, 1, seed = 1)), 0.8, slack = 0.005)
  }
  local_wide_cells()
  expect_estimate(decay_rate(qsd_smc(wiped, 1, seed = 1)), 0.85)
  expect_estimate(decay_rate(qsd_smc(thinned, 1, seed = 1)), 0.8)
})

test_that("bursts and shared draws have the right moments", {
  bursts <- model_reactions(list(c(M = 1 + rgeom(0.25)) ~ 3, c(M = -1) ~ M), absorbed = ~FALSE)
  paths <- simulate(bursts, 20000, seed = 1, start = 0, times = 1)
  expect_mean(paths$M, 12 * (1 - exp(-1)))
  expect_identical(paths, simulate(bursts, 20000, seed = 1, start = 0, times = 1, threads = 1))
  moves <- model_reactions(c("n * S -> 2 -> n * R", "n <- rbinom(S, 0.3)"))
  paths <- simulate(moves, 5000, seed = 1, start = c(S = 50, R = 0), times = 1)
  expect_true(all(paths$S + paths$R == 50))
  expect_mean(paths$S, 50 * exp(-0.6))
})

test_that("many reactions with drawn jumps, which keep a graph, have the same law", {
  names <- paste0("X", 1:100)
  model <- model_reactions(c(
    sprintf("%1$s -> %1$s -> @", names), sprintf("rbinom(%1$s, 0.5) * %1$s -> 1 -> @", names)
  ))
  paths <- simulate(model, 200, 1, rlang::set_names(rep(10, 100), names), times = 0.5)
  expect_mean(rowSums(paths[names]), 1000 * exp(-0.75))
})

test_that("the map finds an extinction that comes by a rare draw", {
  local_wide_cells()
  logistic <- c("@ -> 3 * X * max(0, 1 - X / 90) -> X", "X -> X -> @")
  for (jump in c("rbinom(X, 0.5) * X -> 1e-4 -> @", "X * X -> 1e-12 -> @")) {
    model <- model_reactions(c(logistic, jump))
    expect_estimate(decay_rate(qsd_smc(model, 60, seed = 1)), rate_of(qsd_exact(model, 60)), 0.06)
  }
})

test_that("risks agree between the methods, with seasons too", {
  model <- model_reactions(c(
    "@ -> 1.2 * X * max(0, 1 - X / 25) -> rbinom(3, 0.7) * X", "X -> X -> @",
    "rbinom(X, 0.7) * X -> 0.1 * (t < 0.5) -> @"
  ), period = 1)
  exact <- risks_of(extinction_risk(model, 15, 2, method = "exact"))
  expect_ratios(risk_rows(sampled_risk_of(model, 15, 2, precision = 0.2)), exact)
  expect_mean(simulate(model, 1e5, 1, 15, times = 2)$absorbed, exact, sharp = 0.1)
  expect_estimate(decay_rate(qsd_smc(model, 15, seed = 1)), rate_of(qsd_exact(model, 15)))
})

test_that("a jump that gives no count is named", {
  for (ask in c(qsd_exact, qsd_smc, function(...) simulate(nsim = 100, times = 9, seed = 1, ...))) {
    fails <- function(jump, ...) expect_qsd_error(ask(with_disaster(jump), start = 3), ...)
    fails(c(X = -rpois(2)) ~ X, "negative_count", "reaction `3`")
    fails(c(X = -X / 2) ~ X, "bad_jump", "reaction `3`")
  }
})

test_that("a disaster of random severity has the rate of its beta-binomial outcomes", {
  size <- 60
  model <- model_reactions(c(
    "@ -> 3 * X * max(0, 1 - X / 60) -> X", "X -> X -> @",
    "rbinom(X, rbeta(2, 12)) * X -> 0.01 -> @"
  ))
  x <- 0:size
  rates <- 0.01 * outer(x, x, function(from, to) {
    choose(from, to) * beta(2 + pmax(from - to, 0), 12 + to) / beta(2, 12)
  })
  steps <- cbind(x[-1], x[-1] + 1)
  rates[steps] <- (3 * x * (1 - x / size))[-(size + 1)]
  rates[steps[, 2:1]] <- rates[steps[, 2:1]] + x[-1]
  diag(rates) <- 0
  diag(rates) <- -rowSums(rates)
  exact <- rate_of(qsd_exact(model_matrix(rates), 40))
  expect_estimate(decay_rate(qsd_smc(model, 40, seed = 1, precision = 0.1)), exact, 0.11)
  expect_qsd_error(qsd_exact(model, 40), "no_transitions", "rbeta")
})

test_that("a burst that could leap a bound from anywhere does not put all mass at the edge", {
  model <- model_reactions(c("@ -> 0.4 * X -> rpois(0.5) * X", "X -> X -> @"))
  fit <- expect_silent(qsd_exact(model, 1, bounds = 40))
  expect_lt(fit$edge_mass, 1e-10)
  expect_relative(rate_of(fit), 0.8, 1e-8)
})
