# What makes a map's sweeps cheap must leave its answer alone.

# Sampled, though listing would be quicker.
local_unlisted <- function(..., frame = parent.frame()) {
  thresholds <- list(listed_states = 10, mapped_listing = 1e-9, ...)
  withr::local_options(qsdsmc.thresholds = thresholds, .local_envir = frame)
}

unequal_groups <- function(size = 40) {
  model_reactions(
    c(
      "force <- (2.4 * A + 0.8 * B) / n", "@ -> 1.2 * force * (n - A) -> A",
      "@ -> 0.4 * force * (n - B) -> B", "A -> A -> @", "B -> B -> @"
    ),
    list(n = size)
  )
}

axis_weights <- function(fit) lapply(fit$map$forms, `[[`, "weight")

test_that("tilted legs give the exact rate on random models, and less noise than plain ones", {
  withr::local_seed(1)
  variances <- vapply(1:4, function(i) {
    model <- model_reactions(
      c(
        "room <- max(0, 1 - (A + B) / n)", "@ -> births * (A + B / 2) * room -> A",
        "A -> ageing * A -> B", "@ -> bursts * B * room -> 3 * A", "A -> A -> @", "B -> B -> @"
      ),
      list(
        n = round(within_range(40, 70)), births = within_range(2.2, 3),
        ageing = within_range(0.3, 1), bursts = within_range(0, 0.1)
      )
    )
    truth <- decay_rate(qsd_exact(model, c(A = 15, B = 10)))$estimate
    vapply(c(0.7, 1e-9), function(tilt) {
      local_unlisted(narrowest_bin = 2, leg_tilt = tilt)
      fit <- without_doubts(qsd_smc(model, c(A = 15, B = 10), seed = i))
      expect_estimate(decay_rate(fit), truth, sharp = 0.06)
      fit$events * (decay_rate(fit)$se / truth)^2
    }, 0)
  }, numeric(2))
  expect_lt(mean(log(variances[1, ] / variances[2, ])), 0)
})

test_that("tilted legs are right where reactions are many", {
  local_wide_cells()
  for (groups in c(12, 40)) {
    expect_mapped(split_sis(60, groups), split_start(groups, 1), model_sis(60, 2, 1), 30)
  }
})

test_that("a total is weighted by what each group does for survival, unless they are alike", {
  local_unlisted()
  weights <- axis_weights(expect_mapped(unequal_groups(), c(A = 20, B = 10), formula = ~B))[[1]]
  expect_gt(weights[1], weights[2])
  alike <- qsd_smc(split_sis(100, 3), split_start(3, 16), precision = 0.5, seed = 1)
  expect_equal(axis_weights(alike), list(c(1, 1, 1)))
})

test_that("weights are given up where one group dies out long before the other", {
  # The side exit is steady, so it would hide that the rounds miss the way through small counts.
  model <- model_reactions(
    c(
      "@ -> A * max(0, 1 - A / 47) * (0.945 + 4.38 * A^4 / (17^4 + A^4)) -> A", "A -> A -> @",
      "@ -> B * max(0, 1 - B / 54) * (0.735 + 3.48 * B^4 / (26^4 + B^4)) -> B",
      "B -> 0.44 * B -> @", "B -> 0.67 * B * (A < 47) -> A", "A -> 0.055 * A * (B < 54) -> B",
      "@ -> 3.8e-10 * A -> Dead"
    ),
    absorbed = ~ A + B == 0 | Dead == 1
  )
  start <- c(A = 35, B = 35, Dead = 0)
  truth <- decay_rate(qsd_exact(model, start))$estimate
  local_wide_cells()
  for (seed in 1:2) {
    expect_estimate(decay_rate(qsd_smc(model, start, seed = seed)), truth, sharp = 0.06)
  }
})

test_that("susceptibles that the infected fix are no coordinate", {
  local_unlisted()
  explicit <- model_reactions(
    c(
      "I <- I1 + I2", "S1 -> S1 * I / 30 -> I1", "S2 -> S2 * I / 30 -> I2", "I1 -> I1 -> S1",
      "I2 -> I2 -> S2"
    ),
    absorbed = ~ I1 + I2 == 0
  )
  start <- c(S1 = 15, I1 = 15, S2 = 15, I2 = 15)
  fit <- expect_mapped(explicit, start, model_sis(60, 2, 1), 30)
  expect_identical(axis_names(fit), "I1 + I2")
})

test_that("no exit is overlooked, whatever the form of `absorbed` and the length of a jump", {
  local_unlisted()
  reactions <- c(
    "@ -> 2 * (A + 1) * max(0, 1 - A / 16) -> A", "A -> A -> @", "3 * A -> 0.02 * A * (A > 2) -> @",
    "@ -> 2 * (B + 1) * max(0, 1 - B / 12) -> B", "B -> B -> @"
  )
  tests <- list(
    ~ A * B == 0, ~ A < 2 | B > 11, ~ A <= 3 & B <= 3, ~ (A - 4) * (B + 1) < -8, ~ min(A, B) == 0,
    ~ 2 * B - A > 16, ~ sqrt(A + B) < 2
  )
  for (absorbed in tests) {
    expect_mapped(model_reactions(reactions, list(), absorbed), c(A = 9, B = 7))
  }
})

test_that("a map gives one result on any number of threads and with every instruction set", {
  local_unlisted(narrowest_bin = 2)
  ricker <- model_discrete(
    list(A ~ rpois(A * exp(0.6 - A / 20) + B / 10), B ~ rbinom(A, 0.5)),
    absorbed = ~ A + B == 0
  )
  fits <- function(threads) {
    run <- function(...) without_doubts(qsd_smc(..., precision = 0.5, seed = 1, threads = threads))
    list(
      run(unequal_groups(20), c(A = 10, B = 5)), run(ricker, c(A = 12, B = 6)),
      run(model_network(cbind(1:20, c(2:20, 1)), 2, 1), 1:20)
    )
  }
  plain <- withr::with_options(list(qsdsmc.instructions = "plain"), fits(threads = 1))
  for (instructions in core_instruction_sets()) {
    withr::local_options(qsdsmc.instructions = instructions)
    expect_identical(fits(threads = 2), plain)
  }
})
