small_fit <- function(...) plain_smc(model_sis(10, 1.5, 1), 5, 200, t_end = 20, seed = 1, ...)

test_that("accessors return their documented columns", {
  fit <- small_fit(replicates = 2)
  interval <- c("estimate", "se", "lower", "upper")
  expect_named(as.data.frame(fit), c("I", "prob", "se"))
  expect_identical(tidy(fit), as.data.frame(fit))
  expect_named(qsd_mean(fit, ~ I / size), interval)
  expect_named(decay_rate(fit), c(interval, "log_estimate"))
  expect_named(extinction_time(fit), c(interval, "log_estimate"))
  expect_named(
    qsd_trace(fit),
    c(
      "replicate", "time", "burn_in", "mean_I", "decay_rate", "log_decay_rate", "survivors", "ess",
      "log_survival"
    )
  )
  expect_named(
    qsd_resamplings(fit),
    c("replicate", "time", "trigger", "region", "before", "after", "weight", "ess", "log_weight")
  )
  expect_equal(glance(fit)$resamplings, nrow(qsd_resamplings(fit)) / 2)
})

test_that("the extinction time is the mean life under the decay rate", {
  fit <- small_fit()
  expect_equal(
    unlist(extinction_time(fit)[c(1, 3, 4)]), 1 / unlist(decay_rate(fit)[c(1, 4, 3)]),
    ignore_attr = TRUE
  )
  # Two individuals fix with probability 1/2 in every generation.
  coin <- plain_smc(model_wright_fisher(2), 1, seed = 1)
  expect_equal(decay_rate(coin)$estimate, log(2))
  expect_equal(extinction_time(coin)$estimate, 2)
})

test_that("a rate too small for a double comes through its logarithm", {
  fit <- plain_smc(model_wright_fisher(1e5), 5e4, 10, t_end = 10, seed = 1)
  expect_equal(decay_rate(fit)$log_estimate, -1e5 * log(2), tolerance = 0.1)
  expect_equal(extinction_time(fit)$log_estimate, -decay_rate(fit)$log_estimate)
  expect_output(print(fit), "exp\\(-6")
})

test_that("a rate that was never seen is unknown, not zero", {
  expect_warning(
    fit <- plain_smc(model_sis(200, 2, 1), 100, 50, t_end = 5, seed = 1),
    class = "qsdsmc_warning_rate_unknown"
  )
  expect_warning(rate <- decay_rate(fit), "regions", class = "qsdsmc_warning_rate_unknown")
  expect_true(is.na(rate$estimate))
  expect_output(print(fit), "unknown")
})

test_that("print shows the settings and marks those that were chosen", {
  text <- format(small_fit(regions = regions_by(~I)))
  expect_true(
    all(c("  t_end = 20,", "  burn_in = 10,  # chosen", "  regions = regions_by(~ I),") %in% text)
  )
})

test_that("summary gives the spread of each column", {
  fit <- plain_smc(model_birth_death(0.4, 1), 1, 5000, seed = 1)
  columns <- summary(fit)$columns
  expect_equal(columns$sd, sqrt(0.4) / 0.6, tolerance = 0.05)
  expect_equal(c(columns$q2.5, columns$median), c(1, 1))
  expect_output(print(summary(fit)), "Most likely states")
})

test_that("draws from a fit follow its distribution, in no order", {
  fit <- small_fit()
  draws <- simulate(fit, 1e4, seed = 1)
  expect_named(draws, "I")
  expect_mean(draws$I[1:5000], qsd_mean(fit, ~I)$estimate)
})

test_that("a mean that is undefined names the state", {
  expect_qsd_error(
    qsd_mean(small_fit(), ~ 1 / (I - 2)), "expression", "Inf in the state \\(I = 2\\)"
  )
  expect_qsd_error(decay_rate(list()), "argument", "`fit`")
})
