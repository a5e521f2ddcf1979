# The truths are closed forms, or eigenvectors computed apart from the package. A run's bias falls
# as 1 / particles and its error as 1 / sqrt(particles), so these runs use many particles.

long_run <- function(model, start, ..., particles = 4000, t_end = 60) {
  plain_smc(model, start, particles, t_end, ..., replicates = 20, seed = 1)
}

test_that("the five-state death process has the limit of its start", {
  model <- model_pure_death(five_rates)
  from_five <- long_run(model, 5, regions = five_state_halves(c(2000, 2000)))
  expect_law(from_five, c(1 / 3, 1 / 3, 1 / 9, 2 / 9, 0))
  expect_estimate(decay_rate(from_five), 1)
  expect_estimate(decay_rate(from_five, "survival"), 1)
  expect_estimate(extinction_time(from_five), 1)
  for (start in 2:3) {
    fit <- long_run(model, start, t_end = 40)
    expect_law(fit, c(2 / 3, 1 / 3, 0, 0, 0))
    expect_estimate(decay_rate(fit), 2)
  }
})

test_that("the two-state death process keeps its upper state only if that is the slower", {
  expect_law(
    long_run(
      model_pure_death(c(1, 0.4)), 2,
      regions = regions_by(~X), schedule = schedule_depletion(0.5)
    ), c(0.4, 0.6)
  )
  expect_law(
    long_run(
      model_pure_death(c(1, 2)), 2,
      regions = regions_by(~X), schedule = schedule_depletion(0.5)
    ), c(1, 0),
    slack = 1e-9
  )
})

test_that("resampling after every event has the known bias at small quotas", {
  # Each reference is itself a simulation, good to 0.002.
  for (case in list(c(6, 0.419), c(20, 0.406), c(100, 0.401))) {
    fit <- plain_smc(model_pure_death(c(1, 0.4)), 2,
      t_end = 600 / sqrt(case[1]), burn_in = 20, replicates = 60, seed = 1,
      regions = regions_when(one = ~ X == 1, two = ~ X == 2, particles = rep(case[1], 2)),
      resampler = resample_combine_split(), schedule = schedule_depletion(0.999)
    )
    expect_estimate(qsd_mean(fit, ~ X == 1), case[2], sharp = 0.01, slack = 0.002)
  }
})

test_that("the thirty-state death process has its limit and its survival probability", {
  model <- model_pure_death(thirty_rates)
  fit <- long_run(model, 30,
    particles = 6000, t_end = 120, sample_every = 1, schedule = schedule_every(1),
    regions = regions_by(~X, breaks = c(10, 20)), resampler = resample_combine_split()
  )
  expect_estimate(decay_rate(fit), 0.32)
  expect_estimate(qsd_mean(fit, ~X), 5.874411)
  expect_estimate(qsd_mean(fit, ~ X > 20), 0.0189986)
  trace <- qsd_trace(fit)
  expect_mean(exp(trace$log_survival[trace$time == 30]), 0.0170662)
  expect_mean(!simulate(model, 1e5, seed = 1, start = 30, times = 30)$absorbed, 0.0170662)
})

test_that("the birth-death process has a geometric limit", {
  fit <- long_run(model_birth_death(0.4, 1), 1, particles = 10000)
  expect_law(fit, 0.6 * 0.4^(0:6))
  expect_estimate(qsd_mean(fit, ~X), 5 / 3)
  expect_estimate(decay_rate(fit), 0.6)
})

test_that("the Wright-Fisher model has its limit, with and without selection", {
  model <- model_wright_fisher(20, c(0, 0.1))
  fit <- long_run(model, 10, t_end = 100)
  expect_estimate(decay_rate(fit), -log(0.9327970513), sharp = 0.005)
  expect_estimate(decay_rate(fit, "survival"), -log(0.9327970513))
  expect_estimate(extinction_time(fit), 1 / (1 - 0.9327970513), sharp = 0.005)
  expect_estimate(qsd_mean(fit, ~X), 7.35173534)
  expect_estimate(qsd_mean(fit, ~ X == 1), 0.09602146)
  expect_mean(!simulate(model, 1e5, seed = 1, start = 10, times = 20)$absorbed, 0.39076435)
  expect_estimate(decay_rate(long_run(model_wright_fisher(12), 3)), -log(1 - 1 / 12), sharp = 0.005)
})

test_that("transient immunity has full support when the infection is the slower to go", {
  fit <- long_run(model_transient_immunity(0.5, 1, 0.6), c(I = 1, R = 0),
    t_end = 160, burn_in = 80, regions = immunity_regions(c(2000, 8000))
  )
  expect_estimate(decay_rate(fit), 0.5)
  expect_estimate(qsd_mean(fit, ~ I == 0 & R == 1), 5 / 6)
  expect_estimate(qsd_mean(fit, ~I), 0.12865414)
  expect_estimate(qsd_mean(fit, ~R), 1.2865414)
  expect_estimate(qsd_mean(fit, ~ I > 0), 0.06432707)
})

test_that("transient immunity collapses onto one state when immunity is the slower", {
  fit <- long_run(model_transient_immunity(0.5, 1, 0.4), c(I = 1, R = 0),
    t_end = 300, regions = immunity_regions(c(300, 200))
  )
  expect_estimate(decay_rate(fit), 0.4, slack = 1e-6)
  expect_estimate(qsd_mean(fit, ~ I == 0 & R == 1), 1, slack = 1e-6)
})

test_that("the decay rate of transient immunity over times 20 to 60 is the exact hazard", {
  betas <- c(0.2, 0.3, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8, 0.9)
  hazards <- c(
    0.49985, 0.49910, 0.49470, 0.48692, 0.46882, 0.43657, 0.39427, 0.29904, 0.20101, 0.10626
  )
  for (i in seq_along(betas)) {
    fit <- long_run(model_transient_immunity(betas[i], 1, 0.5), c(I = 1, R = 0),
      burn_in = 20, sample_every = 1, regions = immunity_regions(c(1000, 3000)),
      resampler = resample_combine_split("proportional"), schedule = schedule_depletion(0.6, 5)
    )
    expect_estimate(decay_rate(fit), hazards[i], sharp = 0.01, slack = 5e-6)
  }
})

test_that("the depletion schedule resamples as often as the paper reports", {
  published <- rbind(
    "0.2" = c(200, 100, 68, 61, 63), "0.4" = c(200, 107, 105, 105, 105),
    "0.6" = c(204, 182, 184, 183, 180), "0.8" = c(395, 395, 394, 397, 397)
  )
  for (lambda in rownames(published)) {
    for (t_max in 1:5) {
      fit <- plain_smc(model_transient_immunity(0.5, 1, 0.6), c(I = 1, R = 0),
        t_end = 200, burn_in = 0, sample_every = 10, regions = immunity_regions(c(300, 200)),
        resampler = resample_combine_split("proportional"),
        schedule = schedule_depletion(as.numeric(lambda), t_max), replicates = 10, seed = 1
      )
      expect_lt(abs(glance(fit)$resamplings / published[lambda, t_max] - 1), 0.06)
    }
  }
})

test_that("a region for each count reaches a rate that plain simulation cannot see", {
  fit <- long_run(model_sis(100, 2, 1), 50,
    particles = 2000, t_end = 16, regions = regions_by(~I), schedule = schedule_every(0.04)
  )
  expect_estimate(decay_rate(fit), 7.806585881e-09, sharp = 0.1)
  expect_estimate(qsd_mean(fit, ~I), 48.93045167)
})
