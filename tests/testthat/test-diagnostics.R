causes_of <- function(...) {
  causes <- character()
  withCallingHandlers(qsd_smc(...), qsdsmc_warning = function(warning) {
    causes <<- c(causes, sub("qsdsmc_warning_", "", class(warning)[1]))
    invokeRestart("muffleWarning")
  })
  causes
}

# In how many of ten seeds a run gives that warning, or any.
times_warned <- function(cause, ...) {
  sum(vapply(1:10, function(seed) any(grepl(cause, causes_of(..., seed = seed))), NA))
}

test_that("no burn-in, or a run that is too short, warns of drift", {
  model <- model_birth_death(0.4, 1)
  expect_gte(times_warned("drift", model, 50, t_end = 60, burn_in = 0, regions = NULL), 9)
  expect_gte(times_warned("drift", model, 50, t_end = 4, regions = NULL), 9)
  expect_gte(times_warned("drift", model, 50, 100, t_end = 8, regions = NULL, replicates = 12), 9)
})

test_that("a step that is too long for a rare extinction does not pass in silence", {
  model <- model_sis(200, 2, 1)
  expect_gte(
    times_warned(
      "concentrated|rate_unknown", model, 100,
      t_end = 40, regions = regions_by(~I), schedule = schedule_every(1)
    ), 9
  )
})

test_that("losing a slow class warns, and losing a fast one does not", {
  expect_gte(
    times_warned("lost_class", model_pure_death(five_rates), 5, 10, t_end = 400, regions = NULL), 9
  )
  expect_gte(
    times_warned(
      "lost_class", model_transient_immunity(0.5, 1, 0.7), c(I = 1, R = 0), 10,
      t_end = 600, regions = NULL
    ), 9
  )
  expect_equal(
    times_warned(
      "lost_class", model_transient_immunity(0.5, 1, 0.3), c(I = 1, R = 0), 100,
      t_end = 200, regions = NULL
    ), 0
  )
})

test_that("a long run of few particles warns of their bias", {
  expect_gte(
    times_warned(
      "few_particles", model_birth_death(0.7, 1), 1, 6,
      t_end = 4000, sample_every = 1, regions = NULL
    ), 9
  )
})

test_that("replicates that settle in different places are noticed", {
  # Two wells that are left at the same rate, so each small run ends up wholly in one.
  wells <- model_matrix(data.frame(from = c(3, 3, 1, 2), to = c(1, 2, 0, 0), rate = 1))
  expect_gte(
    times_warned("replicates_disagree", wells, 3, 10, t_end = 200, regions = NULL, replicates = 12),
    9
  )
})

test_that("sound runs are silent", {
  expect_lte(times_warned(".", model_birth_death(0.4, 1), 1, t_end = 80, regions = NULL), 1)
  expect_lte(times_warned(".", model_wright_fisher(20), 10, t_end = 400, replicates = 3), 1)
  expect_lte(
    times_warned(
      ".", model_pure_death(five_rates), 5,
      t_end = 60, regions = five_state_halves(c(500, 500)), replicates = 12
    ), 1
  )
})

test_that("a fit shows its warnings when printed or summarised", {
  expect_warning(
    fit <- qsd_smc(model_birth_death(0.4, 1), 50, t_end = 4, seed = 1), "Raise `burn_in`"
  )
  expect_output(print(fit), "Warning: The estimate is still drifting")
  expect_match(paste(summary(fit)$report, collapse = " "), "still drifting")
})
