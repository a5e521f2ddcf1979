test_that("the last of tied classes in series holds the limit", {
  fit <- qsd_exact(model_pure_death(c(2, 1, 3, 1)), 4)
  expect_relative(law_on(fit, 4), c(1, 1, 0, 0) / 2, 1e-14)
  classes <- summary(fit)$classes
  expect_equal(classes$decay_rate, c(1, 3, 1, 2))
  expect_equal(classes$slowest, c(TRUE, FALSE, TRUE, FALSE))
  expect_output(print(summary(fit)), "Communicating classes")
})

test_that("tied classes in parallel share the limit, and ties are relative", {
  rates <- rbind(0, 0, c(1, 3, 0))
  solve <- function(exit) law_on(qsd_exact(chain_model(rates, c(exit, 0)), 3), 3)
  expect_relative(solve(c(0.5, 0.5)), c(1, 3, 0) / 4, 1e-14)
  expect_relative(solve(c(0.1 + 0.2, 0.3)), c(1, 3, 0) / 4, 1e-14)
  expect_relative(solve(c(1e-40, 1e-40)), c(1, 3, 0) / 4, 1e-14)
  expect_equal(solve(c(1e-40, 2e-40)), c(1, 0, 0))
  expect_equal(solve(c(1 + 1e-9, 1)), c(0, 1, 0))
})

test_that("random reducible chains agree with their law at a very late time", {
  withr::local_seed(1)
  ties <- 0
  for (trial in 1:80) {
    chain <- random_reducible_chain()
    n <- length(chain$exit)
    model <- chain_model(chain$rates, chain$exit)
    fit <- qsd_exact(model, start_table(chain$start))
    # A tie in series is approached as 1 / t, and rounding in the powers grows as t.
    late <- late_law(diag(n) + generator_of(chain) / 8, chain$start, 34)
    expect_lt(max(abs(law_on(fit, n) - late)), 1e-5)
    expect_lt(fit$residual, 1e-11)
    swept <- exact_by_sweeps(model, start_table(chain$start))
    expect_relative(law_on(swept, n), law_on(fit, n), 1e-9)
    ties <- ties + (sum(fit$classes$slowest) > 1)
  }
  expect_gt(ties, 25)
})

test_that("elimination and sweeps agree in every entry on grids", {
  for (case in list(c(2, 150), c(3, 12))) {
    model <- exact_ring(case[1], case[2])
    fit <- qsd_exact(model, ring_start(case[1], 5))
    swept <- exact_by_sweeps(model, ring_start(case[1], 5))
    expect_relative(swept$distribution$prob, fit$distribution$prob, 1e-9)
    expect_relative(rate_of(swept), rate_of(fit), 1e-9)
  }
})

test_that("a rate far below the smallest double is right on a grid", {
  # Y does not affect X, so the rate is that of SIS alone.
  model <- model_reactions(
    list(
      c(X = +1) ~ 1e4 * X * (200 - X) / 200, c(X = -1) ~ X, c(Y = +1) ~ 120 - Y, c(Y = -1) ~ Y
    ),
    absorbed = ~ X == 0
  )
  fit <- qsd_exact(model, c(X = 1, Y = 0))
  alone <- qsd_exact(model_sis(200, 1e4, 1), 1)
  expect_lt(alone$log_rate, -1500)
  expect_lt(abs(fit$log_rate - alone$log_rate), 1e-9)
  expect_relative(mean_of(fit, ~ Y == 0), 2^-120, 1e-9)
})

test_that("a tiny gap is closed", {
  # A walk with drift between two absorbing walls.
  n <- 600
  model <- model_reactions(list(c(X = +1) ~ 1, c(X = -1) ~ 2), absorbed = ~ X == 0 | X == 601)
  law <- sin(pi * (1:n) / (n + 1)) * 2^(-(1:n) / 2)
  fit <- expect_silent(qsd_exact(model, 300))
  expect_relative(fit$distribution$prob, law / sum(law), 1e-8)
  expect_relative(rate_of(fit), 3 - 2 * sqrt(2) * cos(pi / (n + 1)), 1e-12)

  weak <- qsd_exact(chain_model(rbind(c(0, 1e-6), c(4e-6, 0)), c(1, 1 + 3e-6)), 1)
  ratio <- (sqrt(13) - 3) / 4
  expect_relative(law_on(weak, 2), c(1, ratio) / (1 + ratio), 1e-8)
})

test_that("an answer that rounding or slow mixing decides comes with a warning", {
  pair <- rbind(c(0, 1), c(2, 0))
  rates <- as.matrix(Matrix::bdiag(pair, pair))
  rates[1, 3] <- 1e-30
  rates[3, 1] <- 4e-30
  model <- chain_model(rates, c(0.3, 0.7, 0.3, 0.7))
  expect_warning(fit <- qsd_exact(model, 1), class = "qsdsmc_warning_not_converged")
  expect_false(fit$converged)

  model <- chain_model(rates, c(1e-40, 0, 0, 0))
  expect_relative(law_on(qsd_exact(model, 1), 4), c(8, 4, 2, 1) / 15, 1e-9)
  expect_warning(exact_by_sweeps(model, 1), class = "qsdsmc_warning_not_converged")
})

test_that("a start that can survive for ever is refused, but only that start", {
  model <- chain_model(rbind(0, 0, c(1, 1, 0)), c(1, 0, 0))
  expect_error(qsd_exact(model, 3), "X = 2", class = "qsdsmc_error_survives")
  expect_equal(rate_of(qsd_exact(model, 1)), 1)
  expect_equal(qsd_exact(model, 3, time = 100)$survival, 0.5)
  endless <- model_reactions(list(c(X = +1) ~ 5, c(X = -1) ~ X))
  expect_error(qsd_exact(endless, 1), class = "qsdsmc_error_survives")
})
