# Gillespie's method for an SIS epidemic among 8 with beta 1.5 and gamma 1.
sis_step <- function(states, dt) {
  infected <- states[, "I"]
  left <- rep(dt, length(infected))
  while (any(left > 0)) {
    up <- 1.5 * infected * (8 - infected) / 8
    left <- left - stats::rexp(length(left)) / (up + infected)
    jumps <- left > 0
    infected[jumps] <- (infected + ifelse(
      stats::runif(length(up)) * (up + infected) < up, 1, -1
    ))[jumps]
  }
  cbind(I = infected)
}

test_that("one model written as reactions, as a matrix and as a function gives one answer", {
  reactions <- model_sis(8, 1.5, 1)
  rates <- data.frame(
    from = c(1:7, 1:8), to = c(2:8, 0:7), rate = c(1.5 * 1:7 * (8 - 1:7) / 8, 1:8)
  )
  truth <- qsd_exact(reactions, 4)
  expect_equal(as.data.frame(qsd_exact(model_matrix(rates), 4))$prob, as.data.frame(truth)$prob)
  stepped <- model_function(sis_step, ~ I == 0, "continuous")
  for (model in list(reactions, model_matrix(rates), stepped)) {
    fit <- plain_smc(model, 4, 2000, t_end = 20, sample_every = 1, replicates = 20, seed = 1)
    expect_law(fit, as.data.frame(truth)$prob)
    expect_estimate(decay_rate(fit), decay_rate(truth)$estimate)
  }
})

test_that("regions, observe and depletion work on a function, and the exit estimator falls back", {
  model <- model_function(sis_step, function(states) states[, "I"] == 0, "continuous")
  fit <- plain_smc(model, c(I = 4),
    t_end = 100, burn_in = 10, observe = list(share = ~ I / 8), schedule = schedule_depletion(0.6),
    seed = 1,
    regions = regions_when(few = ~ I <= 2, many = ~TRUE, particles = c(500, 500))
  )
  expect_estimate(
    qsd_mean(fit, ~ 8 * share), qsd_mean(qsd_exact(model_sis(8, 1.5, 1), 4), ~I)$estimate
  )
  expect_identical(decay_rate(fit), decay_rate(fit, "survival"))
  expect_false(anyNA(qsd_trace(fit)$decay_rate))
  lowest <- with(qsd_resamplings(fit)[-(1:2), ], tapply(before, time, min))
  expect_true(all(lowest <= 300) && stats::median(lowest) > 270)
  expect_qsd_error(qsd_exact(model, c(I = 4)), "no_transitions", "model_function")
})

test_that("in discrete time each step is checked, and counts may be negative", {
  walk <- model_function(function(states, dt) states - dt, ~ X == -2, "discrete")
  expect_equal(simulate(walk, start = 1, times = c(2, 10))$X, c(-1, -2))
})

test_that("the seed fixes the function's random numbers and leaves R's generator alone", {
  run <- function(seed) {
    simulate(
      model_function(sis_step, ~ I == 0, "continuous"), 50, seed,
      start = 4, times = 1:2
    )
  }
  withr::local_seed(1)
  before <- .Random.seed
  first <- run(3)
  expect_identical(.Random.seed, before)
  stats::runif(1)
  expect_identical(run(3), first)
  expect_false(identical(run(4)$I, first$I))
})

test_that("the user's errors arrive intact, and bad output is named", {
  run <- function(step, absorbed = ~ A == 0) {
    plain_smc(
      model_function(step, absorbed, "continuous"), c(A = 1, B = 2), 3,
      t_end = 100, regions = NULL, seed = 1
    )
  }
  error <- expect_error(
    run(function(states, dt) rlang::abort("mine", "my_error", detail = 7)), "mine",
    class = "my_error"
  )
  expect_equal(error$detail, 7)
  expect_qsd_error(
    run(function(states, dt) states[-1, ]), "function_output", "3 by 2, not a numeric one of 2 by 2"
  )
  expect_qsd_error(run(function(states, dt) NULL), "function_output", "not NULL")
  expect_qsd_error(run(function(states, dt) states * NA), "function_output", "A = 1, B = 2.*`A` NA")
  expect_qsd_error(run(function(states, dt) states / 2), "function_output", "whole numbers")
  expect_qsd_error(
    run(function(states, dt) cbind(B = states[, 2], 1)), "function_output", "columns"
  )
  expect_qsd_error(run(function(states, dt) states * 10), "overflow")
  expect_qsd_error(
    run(function(states, dt) states, function(states) 0), "function_output", "`absorbed`"
  )
  expect_qsd_error(
    run(function(states, dt) states, function(states) states[, 1] > NA), "absorbed_undefined"
  )
  expect_qsd_error(model_function(identity, ~ X == 0, "discrete"), "argument", "`step`")
  swapped <- model_function(
    function(states, dt) data.frame(B = states[, "B"] + 1, A = states[, "A"]), ~ A == 0, "discrete"
  )
  expect_equal(
    unlist(simulate(swapped, start = c(A = 1, B = 2), times = 3)[c("A", "B")]), c(A = 1, B = 5)
  )
})
