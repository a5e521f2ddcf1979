test_that("confint() gives the accessors' intervals, at any level", {
  fit <- qsd_smc(model_sis(20, 1.5, 1), 10, replicates = 10, regions = NULL, seed = 1)
  tables <- rbind(decay_rate(fit)[1:4], extinction_time(fit)[1:4], qsd_mean(fit, ~I))
  expect_equal(confint(fit), as.matrix(tables[c("lower", "upper")]), ignore_attr = TRUE)
  expect_equal(
    dimnames(confint(fit)),
    list(c("decay_rate", "extinction_time", "mean_I"), c("2.5 %", "97.5 %"))
  )
  expect_equal(
    confint(fit, "mean_I", level = 0.8)[1, ],
    tables$estimate[3] + c("10 %" = -1, "90 %" = 1) * stats::qt(0.9, 9) * tables$se[3]
  )
  expect_identical(confint(fit, 2), confint(fit, "extinction_time"))
  expect_equal(c(confint(qsd_exact(model_pure_death(c(2, 1)), 2), 1)), c(1, 1))
  expect_qsd_error(confint(fit, "I"), "argument", "mean_I")
  expect_qsd_error(confint(fit, level = 95), "argument", "level")
})

test_that("posterior reads the kept samples, with a chain for each replicate", {
  skip_if_not_installed("posterior")
  run <- function(seed, every = 1) {
    plain_smc(model_birth_death(0.4, 1), 1,
      t_end = 40, sample_every = every, replicates = 3, seed = seed
    )
  }
  fit <- run(1)
  draws <- posterior::as_draws_df(fit)
  expect_equal(c(posterior::nchains(draws), posterior::niterations(draws)), c(3, 21))
  expect_equal(posterior::variables(draws), c("mean_X", "decay_rate", "log_decay_rate"))
  expect_equal(mean(draws$decay_rate), decay_rate(fit)$estimate)
  expect_identical(posterior::as_draws(fit), draws)
  expect_equal(posterior::nchains(posterior::as_draws_df(qsd_pool(fit, run(2)))), 6)
  expect_qsd_error(posterior::as_draws_df(qsd_pool(fit, run(2, 2))), "argument", "samples")
  expect_qsd_error(posterior::as_draws_df(qsd_exact(model_pure_death(1), 1)), "argument", "exact")
})

test_that("an interval reaches as far as Student's t says, at any level", {
  for (replicates in c(10, 30, 200)) {
    fit <- plain_smc(model_sis(20, 1.5, 1), 10, 20, t_end = 4, replicates = replicates, seed = 1)
    infected <- qsd_mean(fit, ~I)
    for (level in c(0.01, 0.5, 0.95, 1 - 1e-9)) {
      reach <- (confint(fit, "mean_I", level)[2] - infected$estimate) / infected$se
      expect_equal(reach, stats::qt((1 - level) / 2, replicates - 1, lower.tail = FALSE))
    }
  }
})
