test_that("a region's quota goes unused until a particle arrives, and then is met", {
  fit <- plain_smc(model_pure_death(c(1, 1, 1, 0.01, 1)), 5,
    t_end = 5, regions = five_state_halves(c(30, 70)), schedule = schedule_at(c(1e-6, 5)), seed = 1
  )
  expect_equal(qsd_resamplings(fit)[1:2, c("region", "before", "after", "weight")], data.frame(
    region = c("low", "high"), before = c(0, 70), after = c(0, 70), weight = c(0, 1)
  ))
  log <- qsd_resamplings(
    plain_smc(model_pure_death(five_rates), 5, regions = five_state_halves(c(30, 70)), seed = 1)
  )
  expect_equal(utils::tail(log$after, 2), c(30, 70))
})

test_that("the occupied regions of regions_by() share the total", {
  fit <- plain_smc(model_birth_death(0.4, 1), 1, 101,
    t_end = 20, regions = regions_by(~X, breaks = c(1, 3, Inf)), schedule = schedule_every(0.5),
    seed = 1
  )
  log <- qsd_resamplings(fit)
  expect_setequal(log$region, c("(-Inf, 1]", "(1, 3]", "(3, Inf]"))
  expect_equal(unique(c(tapply(log$after, log$time, sum))), 101)
  expect_lte(max(tapply(log$after, log$time, function(after) diff(range(after)))), 1)
  expect_equal(c(tapply(log$weight, log$time, sum)), rep(1, 40), ignore_attr = TRUE)
})

test_that("every resampler gives the limit inside regions", {
  for (resampler in all_resamplers()) {
    fit <- plain_smc(model_pure_death(five_rates), 5,
      t_end = 24, resampler = resampler, regions = five_state_halves(c(1000, 1000)),
      schedule = schedule_every(0.5), replicates = 20, seed = 1
    )
    expect_law(fit, c(1 / 3, 1 / 3, 1 / 9, 2 / 9, 0), slack = 1e-6)
  }
})

test_that("weights far below the smallest double survive a long run", {
  fit <- plain_smc(model_pure_death(five_rates), 5, 500,
    t_end = 2000, regions = regions_by(~X), schedule = schedule_depletion(0.5), seed = 1
  )
  log <- qsd_resamplings(fit)
  top <- utils::tail(log[log$region == "5", ], 1)
  expect_true(all(log$weight > 0))
  # State 5 empties at rate 3 and the whole at rate 1.
  expect_equal(top$log_weight / top$time, -2, tolerance = 0.02)
  expect_equal(utils::tail(qsd_trace(fit)$log_survival, 1), -2000, tolerance = 0.02)
  expect_equal(as.data.frame(fit)$prob, c(1 / 3, 1 / 3, 1 / 9, 2 / 9), tolerance = 0.05)
})

test_that("a region that is lost for good is named in a warning", {
  expect_warning(
    fit <- plain_smc(model_pure_death(five_rates), 5,
      t_end = 100, regions = five_state_halves(c(500, 2)), schedule = schedule_every(1), seed = 1
    ),
    "Lost region `high`",
    class = "qsdsmc_warning_lost_region"
  )
  expect_output(print(fit), "Lost regions: `high`")
})

test_that("a lost species is noticed although the rest of the space is infinite", {
  model <- model_reactions(c("A -> 3*A -> @", "B -> 0.9*B -> 2*B", "B -> B -> @"))
  expect_warning(
    plain_smc(model, c(A = 1, B = 5),
      t_end = 20, schedule = schedule_every(2), seed = 1,
      regions = regions_when(both = ~ A > 0, one = ~TRUE, particles = c(50, 500))
    ),
    "`both`",
    class = "qsdsmc_warning_lost_region"
  )
})

test_that("a region that empties but can be entered again is no loss", {
  expect_silent(
    plain_smc(
      model_birth_death(0.4, 1), 30, 200,
      regions = regions_by(~X), schedule = schedule_every(1), seed = 1
    )
  )
})

test_that("a formula keeps the numbers that it was made with", {
  made <- list()
  for (cut in 1:2) made[[cut]] <- regions_when(low = ~ X <= cut, high = ~TRUE, particles = c(5, 1))
  expect_equal(
    qsd_resample(1:2, c(1, 1), resample_systematic(), made[[1]])$states, c(1, 1, 1, 1, 1, 2)
  )
})

test_that("bad regions are refused", {
  model <- model_pure_death(five_rates)
  expect_qsd_error(
    plain_smc(model, 5, regions = regions_when(high = ~ X > 2)), "no_region", "X = [12]"
  )
  expect_qsd_error(plain_smc(model, 5, regions = regions_by(~Y)), "unknown_name", "`Y`")
  expect_qsd_error(
    plain_smc(model, 5, 2, regions = regions_by(~X), schedule = schedule_depletion(0.5)),
    "too_many_regions"
  )
  expect_qsd_error(regions_when(a = ~ X > 1, particles = c(1, 2)), "argument", "`particles`")
  expect_qsd_error(regions_when(a = ~ X > 1, a = ~TRUE), "argument", "more than once")
  expect_qsd_error(regions_when(a = TRUE), "argument", "formula")
  expect_qsd_error(regions_by(~X, breaks = c(2, NA)), "argument", "`breaks`")
})
