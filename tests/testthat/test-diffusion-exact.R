solved <- function(model, start, ...) qsd_exact(model, start, ..., progress = FALSE)

test_that("the limits of one column are those known in closed form", {
  for (case in reference_diffusions()) {
    fit <- solved(case$model, case$start)
    expect_lt(fit$error, 1e-5)
    expect_equal(decay_rate(fit)$estimate, case$rate, tolerance = 1e-6)
    expect_equal(qsd_mean(fit, ~X)$estimate, case$mean, tolerance = 1e-5)
    table <- as.data.frame(fit, widths = 0.125)
    truth <- case$cdf(table$X + 0.0625) - case$cdf(table$X - 0.0625)
    expect_equal(table$prob, truth, tolerance = 1e-4)
    shares <- c(0.01, 0.5, 0.9)
    expect_equal(case$cdf(unname(quantile(fit, shares))), shares, tolerance = 1e-4)
  }
})

test_that("killing gives the right rate", {
  rate_of <- function(...) decay_rate(solved(model_diffusion(...), 0.5))$estimate
  expect_equal(rate_of(noise = X ~ 1, killing = ~ X^2 / 2), 0.5, tolerance = 1e-6)
  cir <- model_diffusion(X ~ 1 - X, X ~ sqrt(X), killing = ~ 1.5 * X)
  expect_equal(decay_rate(solved(cir, 0))$estimate, 1, tolerance = 1e-5)
  # A well of killing's depth 2 and half-width 1 has k tan(k) = sqrt(4 - k^2).
  k <- stats::uniroot(function(k) k * tan(k) - sqrt(4 - k^2), c(0.5, 1.5), tol = 1e-12)$root
  rate <- rate_of(noise = X ~ 1, killing = ~ 2 * (abs(X / 3) > 1 / 3))
  expect_equal(rate, k^2 / 2, tolerance = 1e-6)
})

test_that("killing is found however seldom paths reach it", {
  # So slight a rate leaves the stationary law as it is.
  remote <- model_diffusion(X ~ -X, X ~ sqrt(2), killing = ~ 1e-6 * (X > 15))
  expect_equal(decay_rate(solved(remote, 0))$estimate / (1e-6 * pnorm(-15)), 1, tolerance = 1e-5)
})

test_that("an edge where the noise fades is right however much mass lies against it", {
  expect_limit <- function(drift, noise, absorbed, a, rate, mean) {
    fit <- expect_silent(solved(model_diffusion(drift, noise, list(a = a), absorbed), 0.5))
    expect_equal(decay_rate(fit)$estimate, rate, tolerance = 1e-5)
    expect_equal(qsd_mean(fit, ~X)$estimate, mean, tolerance = 1e-5)
  }
  drifting <- X ~ sqrt(X * (1 - X))
  # The limits are beta laws.
  for (a in c(0.002, 0.03, 0.3)) {
    expect_limit(X ~ -a * X, drifting, ~ X <= 0, a, a, 1 / (1 + 2 * a))
    expect_limit(X ~ a * (1 - X), drifting, ~ X >= 1, a, a, 2 * a / (1 + 2 * a))
  }
  # The right eigenfunction is the distance to the power 1 - 2 a, and the limit is exponential.
  for (a in c(0.2, 0.49)) {
    expect_limit(X ~ a - X, X ~ sqrt(X), ~ X < 0, a, 1 - 2 * a, 0.5)
    expect_limit(X ~ 1 - X - a, X ~ sqrt(1 - X), ~ X >= 1, a, 1 - 2 * a, 0.5)
  }
})

test_that("a deep well's rate is the inverse of its mean time, by quadrature", {
  x <- seq(-2, 0.5, length.out = 2e5 + 1)
  height <- 2 * (x^4 / 4 - x^2 / 2) / 0.13^2
  integral <- function(y) (cumsum(y) - (y + y[1]) / 2) * (x[2] - x[1])
  times <- integral(exp(height) * integral(exp(-height))) * 2 / 0.13^2
  time <- times[length(x)] - times[80001]
  expect_equal(decay_rate(solved(double_well(0.13), -1))$estimate * time, 1, tolerance = 1e-6)
})

test_that("a law at a finite time is that of the method of images", {
  fit <- solved(model_diffusion(X ~ 0.3, X ~ 0.8, absorbed = ~ X <= 0), 2, time = 5)
  expect_equal(fit$survival, 1 - hitting_chance(5, 2, 0.3, 0.8), tolerance = 1e-6)
  density <- function(x) {
    dnorm(x, 3.5, 0.8 * sqrt(5)) - exp(-1.2 / 0.64) * dnorm(x, -0.5, 0.8 * sqrt(5))
  }
  mean <- stats::integrate(function(x) x * density(x), 0, Inf, rel.tol = 1e-9)$value
  expect_equal(qsd_mean(fit, ~X)$estimate, mean / fit$survival, tolerance = 1e-5)
})

test_that("risks and times are those of the inverse Gaussian law", {
  model <- model_diffusion(X ~ 0.3, X ~ 0.8, absorbed = ~ X < 0)
  risk <- extinction_risk(model, 2, c(1, 10, Inf), list(below = ~ X < 0))
  truth <- hitting_chance(c(1, 10, 1e9), 2, 0.3, 0.8)
  expect_equal(as.data.frame(risk)$estimate / truth, rep(1, 6), tolerance = 1e-6)
  expect_equal(extinction_time(risk)$estimate[1], 2 / 0.3, tolerance = 1e-5)
  expect_equal(extinction_time(risk)$sd[1], sqrt(2 * 0.64 / 0.3^3), tolerance = 1e-5)
  median <- quantile(risk, 0.5)[[1]]
  expect_equal(hitting_chance(median, 2, 0.3, 0.8), truth[3] / 2, tolerance = 1e-5)
  expect_qsd_error(qsd(model, 2), "survives")
})

test_that("outcomes tell the ends apart, and where a path was killed", {
  drift <- reference_diffusions()$wright_fisher$model
  risk <- extinction_risk(drift, 0.01, Inf, list(fixed = ~ X == 1))
  expect_equal(as.data.frame(risk)$estimate, c(1, 0.01), tolerance = 1e-6)
  expect_equal(extinction_time(risk)$estimate[2], -2 * 0.99 * log(0.99) / 0.01, tolerance = 1e-5)
  # At a random time of rate 2, a Brownian motion has a Laplace law.
  killed <- model_diffusion(noise = X ~ 1, killing = ~2)
  risk <- extinction_risk(killed, 0, Inf, list(far = ~ X > 0.7))
  expect_equal(as.data.frame(risk)$estimate[2], exp(-1.4) / 2, tolerance = 1e-5)
})

test_that("what has no answer is said to have none", {
  free <- model_diffusion(noise = X ~ 1, absorbed = ~ X <= 0)
  risk <- extinction_risk(free, 1)
  expect_warning(time <- extinction_time(risk), class = "qsdsmc_warning_time_unknown")
  expect_true(is.na(time$estimate))
  expect_qsd_error(solved(free, 1), "unsettled")
  repelled <- model_diffusion(X ~ 1 - X, X ~ sqrt(X), absorbed = ~ X <= 0)
  expect_qsd_error(solved(repelled, 1), "survives")
  noiseless <- model_diffusion(X ~ -1, absorbed = ~ X <= 0)
  expect_qsd_error(solved(noiseless, 1), "no_transitions", "noise")
})
