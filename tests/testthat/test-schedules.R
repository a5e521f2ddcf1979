death_run <- function(..., t_end = 10, seed = 1) {
  plain_smc(model_pure_death(c(3, 2, 3, 1, 3)), 5, t_end = t_end, seed = seed, ...)
}

test_that("fixed and listed schedules resample at their times", {
  expect_equal(qsd_resamplings(death_run(schedule = schedule_every(0.1)))$time, 1:100 / 10)
  listed <- qsd_resamplings(death_run(schedule = schedule_at(c(0.5, 2, 5, 8, 99))))
  expect_equal(listed$time, c(0.5, 2, 5, 8))
  expect_equal(unique(listed$trigger), "listed")
  expect_equal(unique(listed$after), 1000)
})

test_that("a sample comes before a resampling at the same time", {
  fit <- death_run(schedule = schedule_every(0.1), sample_every = 0.3, burn_in = 0, t_end = 9)
  expect_equal(qsd_trace(fit)$survivors, qsd_resamplings(fit)$before[seq(3, 90, by = 3)])
})

test_that("the ESS schedule resamples at just those checks where the ESS is low", {
  fit <- death_run(schedule = schedule_ess(0.6, 0.25), sample_every = 0.25)
  trace <- qsd_trace(fit)
  expect_equal(qsd_resamplings(fit)$time, trace$time[trace$ess < 600])
  expect_gt(glance(fit)$resamplings, 5)
})

test_that("depletion stops with the fired region exactly at its level", {
  log <- qsd_resamplings(
    death_run(regions = five_state_halves(c(100, 50)), schedule = schedule_depletion(0.29))
  )
  # The lower region starts empty, so it cannot set off the first resampling.
  log <- log[-1, ]
  spare <- ifelse(log$region == "low", log$before - 29, log$before - 14)
  expect_equal(unique(c(tapply(spare, log$time, min))), 0)
  expect_equal(unique(log$trigger), "depletion")
})

test_that("the waits between depletions have the law of an order statistic", {
  # From 10 particles that each die at rate 2, the fall to 4 is a sum of six exponentials.
  fit <- plain_smc(
    model_pure_death(2), 1, 10,
    t_end = 4000, schedule = schedule_depletion(0.4), seed = 1
  )
  waits <- diff(qsd_resamplings(fit)$time)
  expect_mean(waits, sum(1 / (2 * 5:10)), sharp = 0.01)
  expect_mean((waits - sum(1 / (2 * 5:10)))^2, sum(1 / (2 * 5:10)^2))
  expect_equal(glance(fit)$events, 6 * length(waits) + 6, tolerance = 1e-3)
})

test_that("all particles are taken at the stopping time, as in a plain simulation", {
  # The twin runs one clock for the whole population and notes the counts when a region fires.
  twin <- function() {
    states <- rep(5, 8)
    time <- 0
    while (sum(states > 2) > 4) {
      rates <- c(0, five_rates)[states + 1]
      time <- time + stats::rexp(1, sum(rates))
      mover <- sample.int(8, 1, prob = rates)
      states[mover] <- states[mover] - 1
    }
    c(time = time, low = sum(states %in% 1:2))
  }
  plain <- withr::with_seed(1, replicate(2000, twin()))
  log <- qsd_resamplings(death_run(
    regions = five_state_halves(c(8, 8)), schedule = schedule_depletion(0.5), sample_every = 5,
    replicates = 2000
  ))
  first <- log[log$region == "low", ]
  first <- first[!duplicated(first$replicate), ]
  expect_gt(stats::t.test(first$time, plain["time", ])$p.value, 1e-4)
  expect_gt(stats::t.test(first$before, plain["low", ])$p.value, 1e-4)
})

test_that("depletion loses no region in 1000 runs with quotas of two", {
  fit <- death_run(
    regions = five_state_halves(c(2, 2)), schedule = schedule_depletion(0.1), t_end = 20,
    burn_in = 0, sample_every = 0.5, replicates = 1000
  )
  log <- qsd_resamplings(fit)
  expect_length(unique(log$replicate), 1000)
  entered <- stats::ave(log$before, log$replicate, log$region, FUN = cumsum) > 0
  expect_equal(min(log$before[entered]), 1)
  expect_equal(nrow(fit$lost_regions), 0)
})

test_that("a full record of crossings shortens the move and leaves the law alone", {
  # Each particle changes region a thousand times before it dies, and can record about 25.
  model <- model_reactions(
    list(c(A = 1) ~ 1000 * (1 - A), c(A = -1) ~ 1000 * A, c(X = -1) ~ X),
    absorbed = ~ X == 0
  )
  fit <- plain_smc(model, c(A = 0, X = 1), 20000,
    t_end = 0.5, burn_in = 0.5, sample_every = 0.5, regions = regions_by(~A),
    schedule = schedule_depletion(0.1), seed = 1
  )
  expect_within_error(qsd_trace(fit)$log_survival, sqrt(expm1(0.5) / 20000), -0.5)
})

test_that("t_max bounds the wait, and is all that acts when lambda is zero", {
  log <- qsd_resamplings(death_run(schedule = schedule_depletion(0.5, t_max = 0.7), t_end = 40))
  expect_lte(max(diff(log$time)), 0.7 + 1e-9)
  expect_setequal(log$trigger, c("depletion", "t_max"))
  expect_equal(qsd_resamplings(death_run(schedule = schedule_depletion(0, 2)))$time, 1:5 * 2)
})

test_that("in discrete time depletion acts at the first step that reaches the level", {
  fit <- plain_smc(
    model_wright_fisher(10), 5, 100,
    t_end = 60, sample_every = 1, schedule = schedule_depletion(0.7), seed = 1
  )
  trace <- qsd_trace(fit)
  expect_equal(qsd_resamplings(fit)$time, trace$time[trace$survivors <= 70])
})

test_that("bad schedules are refused", {
  expect_qsd_error(schedule_every(0), "argument", "`step`")
  expect_qsd_error(schedule_at(c(2, 1)), "argument", "rising")
  expect_qsd_error(schedule_ess(50, 1), "argument", "`threshold`")
  expect_qsd_error(schedule_depletion(1), "argument", "`lambda`")
  expect_qsd_error(death_run(schedule = schedule_every(1e-12)), "limit")
  expect_qsd_error(
    death_run(regions = five_state_halves(c(1, 5)), schedule = schedule_depletion(0.5)), "argument",
    "2 or more"
  )
  expect_qsd_error(
    plain_smc(model_wright_fisher(10), 5, schedule = schedule_every(0.5)), "argument", "whole steps"
  )
})
