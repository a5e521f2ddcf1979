covers <- function(table, truth) table$lower <= truth & truth <= table$upper

series_mean <- function(series, replicates) {
  fit <- list(format_version = format_version)
  list2DF(core_series_mean(fit, matrix(series, ncol = replicates), 0.95))
}

test_that("the error of a correlated series matches its closed form, and its intervals cover", {
  withr::local_seed(1)
  for (rho in c(0, 0.5, 0.9)) {
    for (replicates in c(1, 3, 12)) {
      results <- do.call(rbind, replicate(400, simplify = FALSE, {
        noise <- matrix(stats::rnorm(400 * replicates), 400)
        series <- stats::filter(noise, rho, "recursive")[-(1:100), ]
        series_mean(series, replicates)
      }))
      expect_equal(mean(results$se) * sqrt(300 * replicates) * (1 - rho), 1, tolerance = 0.25)
      expect_gt(mean(covers(results, 0)), 0.9)
    }
  }
})

test_that("replicates that disagree widen the interval", {
  values <- withr::with_seed(1, stats::rnorm(200, rep(c(0, 10), each = 100)))
  expect_equal(series_mean(values, 2)$se, 5, tolerance = 0.1)
})

test_that("a run's intervals cover the truth although its samples are strongly correlated", {
  fits <- lapply(1:200, function(seed) {
    plain_smc(
      model_pure_death(c(1, 0.4)), 2, 500,
      t_end = 120, burn_in = 20, sample_every = 0.2, seed = seed
    )
  })
  means <- do.call(rbind, lapply(fits, qsd_mean, ~X))
  expect_equal(mean(means$se) / stats::sd(means$estimate), 1, tolerance = 0.3)
  expect_gt(mean(covers(means, 1.6)), 0.88)
  for (method in c("exit", "survival")) {
    expect_gt(mean(covers(do.call(rbind, lapply(fits, decay_rate, method)), 0.4)), 0.88)
  }
})

test_that("rejection's errors are those of independent draws", {
  fits <- lapply(
    1:300,
    function(seed) {
      qsd_rejection(
        model_pure_death(c(1, 0.4)), data.frame(X = 1:2, prob = c(0.4, 0.6)), 500, 2, seed, 1
      )
    }
  )
  for (method in c("exit", "survival")) {
    rates <- do.call(rbind, lapply(fits, decay_rate, method))
    expect_equal(mean(rates$se) / stats::sd(rates$estimate), 1, tolerance = 0.2)
    expect_mean(rates$estimate, 0.4)
  }
})

test_that("a state's error is that of its indicator, and one sample has none", {
  model <- model_birth_death(0.4, 1)
  fit <- plain_smc(model, 1, 200, replicates = 2, seed = 1)
  expect_equal(as.data.frame(fit)$se[3], qsd_mean(fit, ~ X == 3)$se)
  single <- plain_smc(model, 1, t_end = 5, burn_in = 5, seed = 1)
  expect_true(all(is.na(c(as.data.frame(single)$se, decay_rate(single)$upper))))
  expect_output(print(single), "too few samples")
})

test_that("a few replicates give errors of the right size", {
  withr::local_seed(1)
  for (replicates in c(2, 4, 9)) {
    errors <- replicate(500, {
      series <- stats::filter(matrix(stats::rnorm(400 * replicates), 400), 0.5, "recursive")
      series_mean(series[-(1:100), ], replicates)$se
    })
    expect_equal(mean(errors) * sqrt(300 * replicates) * 0.5, 1, tolerance = 0.06)
  }
})

test_that("the interval of a probability stays between 0 and 1", {
  fit <- plain_smc(model_birth_death(0.4, 1), 1, 50, t_end = 10, sample_every = 1, seed = 1)
  top <- max(as.data.frame(fit)$X)
  rare <- qsd_mean(fit, ~ X == top)
  expect_lt(rare$estimate - stats::qt(0.975, 4) * rare$se, 0)
  expect_equal(rare$lower, 0)
  expect_equal(qsd_mean(fit, ~ X < top)$upper, 1)
})
