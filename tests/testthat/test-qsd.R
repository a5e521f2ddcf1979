test_that("qsd() is exact where that is quick, and samples elsewhere", {
  small <- model_sis(200, 2, 1)
  expect_identical(decay_rate(qsd(small, 100)), decay_rate(qsd_exact(small, 100)))
  expect_identical(qsd(small, 100, "smc", seed = 1)$method, "smc")
  ring <- model_network(cbind(1:30, c(2:30, 1)), 1.2, 1)
  fit <- qsd(ring, 1, seed = 1, precision = 0.1)
  expect_identical(decay_rate(fit), decay_rate(qsd_smc(ring, 1, seed = 1, precision = 0.1)))
  steps <- kind_examples()$steps
  expect_estimate(decay_rate(qsd(steps[[1]], steps[[2]], seed = 1)), 0.2, sharp = 0.07)
})

test_that("qsd() does not stop at a box that misses a far well", {
  model <- model_reactions(c(
    "@ -> N * (2 + 9 * N^6 / (110^6 + N^6)) -> N", "N -> N * (1 + N / 25) -> @"
  ))
  truth <- rate_of(qsd_exact(model, 20, bounds = 900))
  expect_relative(rate_of(qsd(model, 20, seed = 1)), truth, 1e-3)
})

test_that("the time from the start is printed only where it differs", {
  fit <- qsd(model_wright_fisher(200), 1)
  expect_digits(fit$start_time$estimate, "11.94")
  expect_match(format(fit), "11.94 from the start", all = FALSE)
  expect_no_match(format(qsd(model_sis(200, 2, 1), 100)), "from the start")
})

test_that("a sampled time from the start agrees with the exact one", {
  # Too large to solve, but its nodes are alike.
  clique <- model_network(t(utils::combn(24, 2)), 2 / 24, 1)
  fit <- qsd(clique, 1, seed = 1)
  exact <- extinction_time(extinction_risk(model_sis(24, 2, 1), 1))
  expect_gt(fit$start_time$se, 0)
  expect_ratios(fit$start_time, exact$estimate)
})

test_that("a fit of any kind of model is a start, from which the time is 1 / rate", {
  for (example in kind_examples()[c("updates", "rates", "network", "wright_fisher")]) {
    fit <- qsd(example[[1]], example[[2]])
    time <- extinction_time(extinction_risk(example[[1]], fit))
    expect_relative(time$estimate, extinction_time(fit)$estimate, 1e-8)
    expect_relative(rate_of(qsd_exact(example[[1]], fit)), rate_of(fit), 1e-8)
  }
})

test_that("a sampled fit starts a simulation, and one that lost the state says so", {
  model <- model_transient_immunity(0.5, 1, 0.6)
  fit <- immunity_fit()
  expect_mean(simulate(model, 5000, 1, fit, 0)$R, mean_of(fit, ~R))
  expect_qsd_error(simulate(model, 1, 1, immunity_fit(observe = list(I = ~I)), 0), "start", "`R`")
})
