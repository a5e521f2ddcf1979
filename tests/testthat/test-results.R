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

test_that("print says where the extinction time is from, and gives a finite time only a hazard", {
  limit <- format(qsd_exact(model_wright_fisher(200), 1))
  expect_match(limit, "Extinction time +200 from the quasi-stationary state", all = FALSE)
  early <- qsd_exact(model_sis(100, 2, 1), 50, time = 5)
  for (fit in list(early, qsd_rejection(model_birth_death(0.4, 1), 1, t_end = 1, seed = 1))) {
    expect_match(format(fit), "Hazard at time", all = FALSE)
    expect_no_match(format(fit), "Extinction time|survival 1\\b")
  }
  expect_match(format(early), number_text(-early$log_survival), fixed = TRUE, all = FALSE)
  expect_warning(extinction_time(early), class = "qsdsmc_warning_finite_time")
  expect_identical(glance(early)$extinction_time, NA_real_)
})

test_that("an argument that has no effect is named", {
  fit <- qsd_exact(model_sis(5, 2, 1), 1)
  for (method in c(as.data.frame, tidy, glance, summary)) {
    expect_warning(method(fit, columns = "I"), "`columns`", class = "qsdsmc_warning_argument")
  }
  expect_warning(capture.output(print(fit, digits = 2)), "`digits`")
  expect_silent(data.frame(fit, extra = 1))
  expect_silent(capture.output(print(list(fit, fit$model, schedule_every(1)))))
})

test_that("every printed setting can be pasted back", {
  withr::local_seed(1)
  settings <- list(
    schedule_at(1:11), schedule_at(sort(stats::runif(40))), schedule_every(1 / 3),
    schedule_depletion(2 / 3, pi), schedule_ess(1 / 7, 1e-7), regions_by(~I, exp(1:30)),
    regions_when(a = ~ I < 0.12345678901234567, b = ~TRUE, particles = c(1e5, 2))
  )
  for (setting in settings) expect_identical(eval(str2lang(format(setting))), setting)
})

test_that("draws from a fit carry the seed that repeats them", {
  fit <- qsd_exact(model_sis(20, 2, 1), 1)
  drawn <- simulate(fit, 50)
  expect_identical(simulate(fit, 50, seed = attr(drawn, "seed")), drawn)
})

test_that("a value that is not whole is shown with all its digits", {
  halves <- model_discrete(X ~ X + 0.5, absorbed = ~ X == 0)
  expect_qsd_error(simulate(halves, 1, 1, 12345, 1), "bad_update", "12345\\.5")
  nearly <- model_function(function(x, dt) x + 1e-11, ~ X == 0, "discrete")
  expect_qsd_error(simulate(nearly, 1, 1, 12345, 1), "function_output", "12345\\.00000000")
  expect_qsd_error(simulate(halves, 1, 1, 0.1 * 3 * 10, 1), "start", "3\\.0000000000000004")
})

test_that("a process in which all die by a last age has no distribution, whatever the method", {
  ages <- matrix(0, 60, 60)
  ages[cbind(1:59, 2:60)] <- 0.97
  countdown <- model_discrete(X ~ X - 1 - rbinom(X - 1, 0.1), absorbed = ~ X == 0)
  for (case in list(list(model_matrix(ages, "discrete"), 1), list(countdown, 20))) {
    for (method in c(qsd_exact, qsd_smc, qsd_fleming_viot, qsd_branching)) {
      expect_qsd_error(method(case[[1]], case[[2]]), "no_survivors", "no quasi-stationary")
    }
  }
})
