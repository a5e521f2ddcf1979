report <- function(fit) paste(summary(fit)$report, collapse = " ")

expect_says <- function(fit, ...) {
  text <- report(fit)
  for (phrase in c(...)) testthat::expect_match(text, phrase, fixed = TRUE)
}

as_interval <- function(table) {
  ends <- vapply(table[c("estimate", "lower", "upper")], format, "", digits = 4)
  sprintf("%s (95%% interval %s to %s)", ends[1], ends[2], ends[3])
}

test_that("the report gives the run's settings and the accessors' numbers", {
  fit <- immunity_fit(
    burn_in = 5, sample_every = 0.5, resampler = resample_refill(), replicates = 3
  )
  expect_says(
    fit, "beta = 0.5, gamma = 1, delta = 0.6", "from (I = 1, R = 0)",
    "3 independent runs of 200 particles to time 20", "0.5 after a burn-in of 5", "31 samples",
    "20 times a run on average, by multinomial refilling within regions",
    paste("decay rate is", as_interval(decay_rate(fit))),
    paste("distribution is", as_interval(extinction_time(fit))),
    paste("R has mean", as_interval(qsd_mean(fit, ~R))),
    paste0(as_interval(qsd_mean(fit, ~ I == 0 & R == 1)), ", at (I = 0, R = 1)")
  )
  expect_output(print(summary(fit)), "Griffin.*Most likely states.*seed = 1")
})

test_that("an exact report has no intervals, and says where the space was cut", {
  fit <- qsd_exact(model_birth_death(0.4, 1), 1, bounds = c(X = 60))
  expect_says(fit, "rate is 0.6 per unit", "X has mean 1.667", "cut off at X = 60")
  expect_false(grepl("nterval", report(fit)))
  expect_says(qsd_exact(model_wright_fisher(12), 3), "per step", "is 12 steps")
})

test_that("a law at a finite time claims no limit and no extinction time", {
  model <- model_birth_death(0.4, 1)
  for (fit in list(qsd_exact(model, 3, time = 1), qsd_rejection(model, 3, 500, 1, seed = 1))) {
    expect_says(fit, "distribution at time 1, given survival", "At time 1, survival decays")
    expect_false(grepl("extinction|quasi-stationary", report(fit)))
  }
})

test_that("the report says what is unknown or in doubt", {
  far <- far_from_absorption(model_sis(200, 2, 1), 100, 20, t_end = 1)
  expect_says(far, "decay rate is unknown")
  expect_says(sis_fit(burn_in = 20), "1 sample.", "too few samples")
  expect_warning(
    lost <- plain_smc(model_pure_death(c(0.01, 5)), 2,
      t_end = 20, regions = regions_when(low = ~ X == 1, high = ~ X == 2),
      schedule = schedule_every(10), seed = 1
    ),
    class = "qsdsmc_warning_lost_region"
  )
  expect_says(lost, "Caution: 1 of 1 run lost a region for good (high)")
})

test_that("many columns, labels and a median on a step are summarised", {
  expect_says(ring_fit(), "the means of the 20 variables range from")
  printed <- utils::capture.output(summary(with_labels(sis_fit())))
  expect_false(any(grepl("NULL$|each column", utils::head(printed, -10))))
  expect_true(any(grepl("Most likely states", printed)))
  expect_equal(summary(qsd_exact(model_pure_death(c(2, 1, 3, 1)), 4))$columns$median, 1)
})
