# Nystrom's method for X' = 0.9 X + N(0, 1) below 5: the decay rate, and the limit's mean.
autoregression_truth <- function() {
  x <- seq(-14, 5, by = 0.02)[-1] - 0.01
  kernel <- outer(x, x, function(from, to) dnorm(to, 0.9 * from)) * 0.02
  law <- dnorm(x)
  for (i in 1:300) law <- c(law %*% kernel) / sum(law)
  list(rate = -log(sum(law)), mean = sum(law * x) / sum(law))
}

test_that("updates and functions of real numbers have the limit of their kernel", {
  truth <- autoregression_truth()
  models <- list(
    model_discrete(X ~ 0.9 * X + rnorm(0, 1), absorbed = ~ X > 5, real = "X"),
    model_function(function(x, dt) 0.9 * x + rnorm(length(x)), ~ X > 5, "discrete", real = "X")
  )
  for (model in models) {
    fit <- qsd_smc(model, 0.5, precision = 0.08, seed = 1)
    expect_estimate(decay_rate(fit), truth$rate, sharp = 0.1)
    expect_estimate(qsd_mean(fit, ~X), truth$mean, sharp = 0.3)
    table <- as.data.frame(fit)
    expect_equal(sum(table$prob), 1)
    expect_equal(unique(round(diff(table$X) / attr(table, "widths")))[1], 1)
    expect_qsd_error(qsd_exact(model, 0), "no_transitions")
  }
})

test_that("a control chart has its tabulated run length", {
  chart <- model_discrete(S ~ max(0, S + rnorm(-0.5, 1)), absorbed = ~ S >= 4, real = "S")
  # Brook and Evans's chain, on 400 cells.
  edges <- c(-Inf, (1:400 - 0.5) * 4 / 399.5)
  moves <- t(vapply((0:399) * 4 / 399.5, function(s) diff(pnorm(edges, s - 0.5)), numeric(400)))
  truth <- solve(diag(400) - moves, rep(1, 400))[1]
  expect_estimate(extinction_time(extinction_risk(chart, 0, seed = 1)), truth, sharp = 0.06)
})

test_that("real columns sit beside counts and in vectors", {
  model <- model_discrete(
    list(E[k] ~ E[k] / 2 + rnorm(0, 0.2), N ~ rpois(N / 2)),
    absorbed = ~ N == 0, index = list(k = 1:2), real = "E"
  )
  start <- list(E = c(-1.5, 0.1), N = 3)
  paths <- simulate(model, 2, 1, start, 0:1)
  expect_identical(unname(as.list(paths[1, 3:5])), list(-1.5, 0.1, 3L))
  fit <- qsd_smc(model, start, seed = 1)
  expect_estimate(decay_rate(fit), log(2))
  expect_estimate(qsd_mean(fit, ~ E_1^2), 0.04 / 0.75, sharp = 0.1)
  table <- as.data.frame(fit)
  expect_type(table$N, "integer")
  expect_named(attr(table, "widths"), c("E_1", "E_2"))
  expect_qsd_error(as.data.frame(fit, widths = c(N = 1)), "argument", "real columns")
  expect_qsd_error(simulate(model, start = list(E = 0, N = 0.5), times = 1), "start", "whole")
})

test_that("a function in continuous time may hold real numbers", {
  step <- function(x, dt) {
    x[, "X"] <- x[, "X"] * exp(-dt) + rnorm(nrow(x), 0, sqrt(-expm1(-2 * dt) / 2))
    x[, "dead"] <- stats::runif(nrow(x)) > exp(-dt / 4)
    x
  }
  model <- model_function(step, ~ dead == 1, "continuous", real = "X")
  fit <- qsd_smc(model, c(X = 0.5, dead = 0), precision = 0.1, seed = 1)
  expect_estimate(decay_rate(fit), 0.25, sharp = 0.1)
  expect_estimate(qsd_mean(fit, ~ X^2), 0.5, sharp = 0.1)
})

test_that("a real column that is misnamed, infinite or NaN is an error", {
  expect_qsd_error(model_discrete(X ~ X, absorbed = ~ X < 0, real = "Y"), "unknown_name", "`Y`")
  expect_qsd_error(model_discrete(X ~ X, absorbed = ~ X < 0, real = 1), "argument")
  squaring <- model_discrete(X ~ X^2, absorbed = ~ X < 0, real = "X")
  expect_qsd_error(simulate(squaring, start = 2, times = 20), "not_finite", "`X` \\(`X\\^2`\\)")
  undefined <- model_function(function(x, dt) x / 0, ~ X < 0, "discrete", real = "X")
  expect_qsd_error(simulate(undefined, start = 0, times = 1), "not_finite", "`X` NaN")
  other <- model_function(function(x, dt) x, ~ X < 0, "discrete", real = "Y")
  expect_qsd_error(simulate(other, start = c(X = 1), times = 1), "unknown_name")
})

test_that("quantiles of counts are values that the fit has", {
  fit <- qsd_exact(model_birth_death(0.5, 1), 1)
  expect_equal(quantile(fit, c(0, 0.5, 0.6, 0.9)), c("0%" = 1, "50%" = 1, "60%" = 2, "90%" = 4))
  expect_qsd_error(quantile(fit, 2), "argument")
  expect_qsd_error(quantile(fit, column = "Y"), "argument")
})
