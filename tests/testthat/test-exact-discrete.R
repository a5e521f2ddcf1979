# `step` is a transition matrix among live states. What a row lacks is the chance of absorption.
solve_steps <- function(step, start, ...) {
  model <- model_matrix(step, time = "discrete")
  qsd_exact(model, data.frame(state = seq_along(start), prob = start), ...)
}

flip <- rbind(c(0, 0.8), c(0.2, 0))

# The law given survival at each phase, from one cycle of late steps.
late_cycle <- function(step, start, period) {
  law <- start
  for (time in seq_len(400 * period - 1)) law <- prop.table(law %*% step)
  t(vapply(seq_len(period), function(phase) c(law <<- prop.table(law %*% step)), start))
}

test_that("a law that cycles is given by phase, with its means over a cycle", {
  withr::local_seed(1)
  for (trial in 1:20) {
    period <- sample(2:5, 1)
    phase <- c(seq_len(period), sample(period, 4, replace = TRUE))
    ring <- outer(phase, phase, function(from, to) to == from %% period + 1) *
      stats::runif(length(phase)^2, 0.1, 0.19)
    # A faster state before the ring and one after it carry its phases too.
    step <- rbind(c(0.01, 0.5, numeric(length(phase))), cbind(0, ring, 0.02), c(0, 0 * phase, 0.02))
    start <- c(1, 0, 0.3, numeric(length(phase) - 1))
    fit <- solve_steps(step, start)
    expected <- late_cycle(step, start, period)
    table <- as.data.frame(fit, by_phase = TRUE)
    found <- replace(0 * expected, cbind(table$phase + 1, table$state), table$prob)
    expect_equal(found, expected, tolerance = 1e-9)
    expect_equal(law_on(fit, nrow(step)), colMeans(expected), tolerance = 1e-9)
    expect_relative(exp(-rate_of(fit)), max(Mod(eigen(step)$values)), 1e-9)
    expect_match(format(fit), paste("cycles with period", period), all = FALSE)
  }
})

test_that("a periodic class settles from a start that is balanced over its phases", {
  fit <- solve_steps(flip, c(1, 2))
  expect_relative(c(law_on(fit, 2), exp(-rate_of(fit))), c(1 / 3, 2 / 3, 0.4), 1e-12)
  expect_equal(fit$classes$period, 2)
  expect_equal(as.data.frame(fit, by_phase = TRUE), cbind(phase = 0, as.data.frame(fit)))
  expect_equal(law_on(solve_steps(flip, c(1, 0), time = 1e9 + 1), 2), c(0, 1))
})

test_that("a periodic class does no harm if it is faster, or follows a tied class that is not", {
  fed <- function(stay) rbind(c(stay, 0.1, 0), cbind(0, flip))
  expect_setequal(as.data.frame(solve_steps(fed(0.3), c(1, 0, 0)), by_phase = TRUE)$phase, 0:1)
  for (stay in c(0.4, 0.6)) {
    fit <- solve_steps(fed(stay), c(1, 0, 0))
    expect_lt(max(abs(law_on(fit, 3) - late_law(fed(stay), c(1, 0, 0), 30))), 1e-6)
  }
})

test_that("random reducible chains in discrete time agree with a very late step", {
  withr::local_seed(3)
  for (trial in 1:40) {
    chain <- random_reducible_chain()
    step <- diag(length(chain$exit)) + generator_of(chain) / 8
    law <- law_on(solve_steps(step, chain$start), nrow(step))
    expect_lt(max(abs(law - late_law(step, chain$start, 34))), 1e-5)
  }
})

test_that("a tiny chance of surviving a step keeps its digits", {
  fit <- solve_steps(rbind(c(1e-30, 0), c(0.5, 3e-30)), c(0, 1))
  expect_relative(c(law_on(fit, 2), rate_of(fit)), c(1, 4e-30, -log(3e-30)), 1e-12)
})

test_that("certain absorption is refused", {
  ladder <- rbind(c(0, 0), c(0.5, 0))
  expect_error(solve_steps(ladder, c(0, 1)), class = "qsdsmc_error_no_survivors")
  expect_error(solve_steps(ladder, c(0, 1), time = 2), class = "qsdsmc_error_no_survivors")
  expect_equal(solve_steps(ladder, c(0, 1), time = 1)$hazard, 1)
})

test_that("the neutral Moran model is uniform", {
  n <- 50
  move <- (1:(n - 1)) * ((n - 1):1) / n^2
  step <- diag(1 - 2 * move) + move * (abs(outer(1:(n - 1), 1:(n - 1), "-")) == 1)
  fit <- solve_steps(step, c(1, numeric(n - 2)))
  expect_relative(law_on(fit, n - 1), rep(1 / (n - 1), n - 1), 1e-10)
  expect_relative(extinction_time(fit)$estimate, n^2 / 2, 1e-10)
})
