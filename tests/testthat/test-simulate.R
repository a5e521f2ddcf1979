test_that("paths come as a table in order, and stay where they were absorbed", {
  model <- model_reactions(c("S -> S*I -> I", "I -> 5*I -> @", "S -> S -> @"), absorbed = ~ I == 0)
  paths <- simulate(model, 200, seed = 1, start = c(I = 1, S = 3), times = c(0, 0.1, 50, 60))
  expect_named(paths, c("sim", "time", "S", "I", "absorbed", "absorbed_at"))
  expect_equal(paths$sim, rep(1:200, each = 4))
  expect_equal(paths$time, rep(c(0, 0.1, 50, 60), 200))
  expect_equal(paths$absorbed, paths$I == 0)
  expect_equal(unique(paths$S[paths$time == 0]), 3)
  expect_equal(paths$S[paths$time == 60], paths$S[paths$time == 50])
  expect_gt(sum(paths$S[paths$time == 60]), 0)
})

test_that("waits are exponential far into both tails", {
  times <- c(1e-4, 1e-2, 0.5, 1, 3, 9)
  for (time in times) {
    gone <- simulate(model_pure_death(1), 1e6, seed = 1, start = 1, times = time)$absorbed
    expect_gt(stats::binom.test(sum(gone), 1e6, stats::pexp(time))$p.value, 1e-5)
  }
})

test_that("immigration and death gives a Poisson count", {
  model <- model_reactions(c("@ -> 10 -> X", "X -> X -> @"))
  counts <- simulate(model, 2e5, seed = 1, start = 0, times = 2)$X
  mean <- 10 * (1 - exp(-2))
  expected <- c(stats::dpois(0:19, mean), stats::ppois(19, mean, lower.tail = FALSE))
  expect_gt(stats::chisq.test(tabulate(pmin(counts, 20) + 1), p = expected)$p.value, 1e-4)
  expect_lt(abs(stats::cor(counts[-1], counts[-2e5])), 5 / sqrt(2e5))
})

test_that("each of many reactions fires in proportion to its rate", {
  rates <- c(0, 1:20, 0, 0, 21:30, 0)
  model <- model_reactions(sprintf("@ -> %d -> X%d", rates, seq_along(rates)))
  start <- stats::setNames(0 * rates, model$columns)
  paths <- simulate(model, 500, seed = 1, start = start, times = 2)
  expect_within_error(colMeans(paths[model$columns]), sqrt(2 * rates / 500), 2 * rates)
  expect_equal(attr(paths, "events"), sum(paths[model$columns]))
})

test_that("the built-in models have their known means", {
  paths <- simulate(
    model_transient_immunity(0.5, 1, 0.6), 2e5,
    seed = 1, start = c(I = 1, R = 0), times = 5
  )
  expect_mean(paths$I, exp(-2.5))
  expect_mean(paths$R, 10 * (exp(-2.5) - exp(-3)))
  expect_mean(
    simulate(model_birth_death(1.2, 1), 1e4, seed = 1, start = 5, times = 3)$X, 5 * exp(0.6)
  )
  expect_mean(simulate(model_sis(1000, 2, 1), 500, seed = 1, start = 500, times = 10)$I, 498.9939)
  share <- 1.5 * 300 / (1.5 * 300 + 700)
  expect_mean(
    simulate(model_wright_fisher(1000, c(0.5, 0)), 1e4, seed = 1, start = 300, times = 1)$X,
    1000 * share
  )
})

test_that("paths can start from a distribution, or from an absorbed state", {
  start <- data.frame(X = 0:3, prob = c(1, 0, 3, 6))
  paths <- simulate(model_pure_death(five_rates), 1e4, seed = 1, start = start, times = 0)
  expect_within_error(tabulate(paths$X + 1) / 1e4, c(0.003, 0, 0.0046, 0.0049), c(0.1, 0, 0.3, 0.6))
  expect_equal(paths$absorbed, paths$X == 0)
})

test_that("a faulty rate or jump names the reaction and the state", {
  run <- function(..., absorbed = ~ X == 0) {
    simulate(model_reactions(list(...), absorbed = absorbed), 100, seed = 1, start = 5, times = 1e3)
  }
  expect_qsd_error(
    run(up = c(X = 1) ~ 0, down = c(X = -1) ~ X - 2.5), "bad_rate",
    "`down`.*negative \\(-0.5\\).*X = 2"
  )
  expect_qsd_error(
    run(odd = c(X = -1) ~ (X - 3) / (X - 3)), "bad_rate", "`odd`.*not a number.*X = 3"
  )
  expect_qsd_error(run(odd = c(X = -1) ~ (X - 3) / (X - 3), absorbed = NULL), "bad_rate", "X = 3")
  expect_qsd_error(run(wall = c(X = -1) ~ 1 / (X - 4)), "bad_rate", "`wall`.*too large.*X = 4")
  expect_qsd_error(run(pair = c(X = -2) ~ X), "negative_count", "X = 1.*`pair`.*below zero")
  expect_qsd_error(run(leap = c(X = 1e9) ~ 1), "overflow", "`leap`")
  expect_qsd_error(run(c(X = -1) ~ X, absorbed = ~ log(X - 3.5) > 9), "absorbed_undefined", "X = 3")
})

test_that("0/0 is no fault in an absorbed state or a branch that is not taken", {
  for (absorbed in list(NULL, ~ S + I == 0)) {
    model <- model_reactions(
      c("S -> S*I/(S + I) -> I", "I -> ifelse(I > 0, I*I/I, 0) -> @", "S -> S -> @"),
      absorbed = absorbed
    )
    expect_true(all(simulate(model, 100, seed = 1, start = c(S = 3, I = 2), times = 100)$absorbed))
    expect_estimate(decay_rate(plain_smc(model, c(S = 0, I = 1), t_end = 5, seed = 1)), 1)
  }
})

test_that("bad arguments to simulate() are named", {
  model <- model_birth_death(0.4, 1)
  expect_qsd_error(simulate(model, start = 1), "argument", "`times` is missing")
  expect_qsd_error(simulate(model, start = 1, times = c(2, 1)), "argument", "`times`")
  expect_qsd_error(simulate(model, 0, start = 1, times = 1), "argument", "`nsim`")
  expect_qsd_error(simulate(model, start = 1, times = 1, sed = 2), "argument", "`sed`")
  expect_qsd_error(simulate(model, 1e9, start = 1, times = 1:100), "limit")
  expect_qsd_error(
    simulate(model_wright_fisher(5), start = 1, times = 0.5), "argument", "whole steps"
  )
})
