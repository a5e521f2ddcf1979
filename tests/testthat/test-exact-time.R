test_that("random chains agree with the matrix exponential", {
  withr::local_seed(2)
  for (trial in 1:25) {
    chain <- random_reducible_chain()
    model <- chain_model(chain$rates, chain$exit)
    for (time in c(0, 0.3, 150)) {
      # In short steps, because one long exponential has no relative accuracy.
      step <- as.matrix(Matrix::expm(generator_of(chain) * time / 1000))
      mass <- chain$start
      for (i in 1:1000) mass <- drop(mass %*% step)
      fit <- qsd_exact(model, start_table(chain$start), time)
      expect_lt(max(abs(law_on(fit, length(mass)) - mass / sum(mass))), 1e-9)
      expect_relative(fit$survival, sum(mass), 1e-9)
      expect_lt(abs(fit$hazard - sum(mass * chain$exit) / sum(mass)), 1e-9)
    }
  }
})

test_that("birth-death follows its closed form, even when it is supercritical", {
  for (case in list(c(0.4, 2), c(0.4, 2000), c(1, 5), c(1.5, 3))) {
    beta <- case[1]
    time <- case[2]
    spread <- if (beta == 1) time else -expm1((beta - 1) * time) / (1 - beta)
    fit <- qsd_exact(model_birth_death(beta, 1), 1, time)
    expect_relative(fit$log_survival, (beta - 1) * time - log1p(beta * spread), 1e-8)
    expect_relative(fit$hazard, 1 / (1 + beta * spread), 1e-8)
  }
})

test_that("the hazard of transient immunity solves its differential equation", {
  slope <- function(s, t) -0.5 * s - 0.5 * s^2 + exp(-0.5 * t)
  s <- 1
  h <- 0.005
  for (t in seq(0, 20 - h, by = h)) {
    k1 <- slope(s, t)
    k2 <- slope(s + h / 2 * k1, t + h / 2)
    k3 <- slope(s + h / 2 * k2, t + h / 2)
    s <- s + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(s + h * k3, t + h))
  }
  fit <- qsd_exact(model_transient_immunity(0.5, 1, 0.5), c(I = 1, R = 0), time = 20)
  expect_relative(c(fit$survival, fit$hazard), c(s, -slope(s, 20) / s), 1e-8)
})

test_that("a tiny hazard at a short time has relative accuracy", {
  fit <- qsd_exact(model_pure_death(rep(1, 400)), 400, time = 1)
  expect_lt(abs(decay_rate(fit)$log_estimate - stats::dpois(399, 1, log = TRUE)), 1e-9)
})

test_that("very long times are reached", {
  for (size in c(100, 1000)) {
    model <- model_sis(size, 2, 1)
    limit <- qsd_exact(model, size / 2)
    fit <- qsd_exact(model, size / 2, time = 3 / rate_of(limit))
    expect_relative(fit$log_survival, -3, 1e-7)
    expect_relative(fit$distribution$prob, limit$distribution$prob, 1e-9)
  }
  tied <- qsd_exact(model_pure_death(c(1, 1)), 2, time = 1e6)
  expect_relative(law_on(tied, 2), c(1e6, 1) / (1e6 + 1), 1e-9)
  expect_relative(tied$log_survival, log1p(1e6) - 1e6, 1e-12)
  expect_error(qsd_exact(model_pure_death(1:2), 2, 1e305), class = "qsdsmc_error_too_long")
})

test_that("discrete time agrees with powers of the matrix", {
  model <- model_wright_fisher(12, c(0.2, 0))
  step <- outer(1:11, 1:11, function(i, j) stats::dbinom(j, 12, 1.2 * i / (12 + 0.2 * i)))
  mass <- replace(numeric(11), 3, 1)
  for (time in 1:701) {
    mass <- drop(mass %*% step)
    if (!time %in% c(1, 6, 701)) next
    fit <- qsd_exact(model, 3, time)
    expect_relative(fit$survival * fit$distribution$prob, mass, 1e-10)
    expect_relative(fit$hazard, 1 - sum(mass %*% step) / sum(mass), 1e-10)
  }
  expect_relative(qsd_exact(model_wright_fisher(12), 3, 1e12)$hazard, 1 / 12, 1e-10)
})

test_that("the sampler agrees at a finite time and in the limit", {
  # Five standard errors: with nine degrees of freedom or more, a chance of under 1e-3 each.
  agree <- function(sampled, exact) {
    expect_lt(abs(sampled$estimate - exact$estimate), 5 * sampled$se)
  }
  model <- model_sis(30, 1.3, 1)
  early <- qsd_exact(model, 2, time = 2)
  limit <- qsd_exact(model, 2)
  at_two <- plain_smc(model, 2, t_end = 2, burn_in = 2, replicates = 30, seed = 1)
  late <- plain_smc(model, 2, t_end = 80, burn_in = 40, replicates = 20, seed = 1)
  for (pair in list(list(at_two, early), list(late, limit))) {
    agree(qsd_mean(pair[[1]], ~I), qsd_mean(pair[[2]], ~I))
    agree(decay_rate(pair[[1]]), decay_rate(pair[[2]]))
  }
  expect_gt(mean_of(limit, ~I) - mean_of(early, ~I), 20 * qsd_mean(at_two, ~I)$se)
})
