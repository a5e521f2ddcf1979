ou <- reference_diffusions()$ornstein_uhlenbeck$model

test_that("a diffusion prints as it was written, and takes new parameters", {
  model <- model_diffusion(
    list(X[k] ~ -a * X[k], Y ~ sum(X) - Y), X[k] ~ 1 + cos(2 * pi * t) / 2, list(a = 2),
    absorbed = ~ Y >= 3, killing = ~ Y^2, period = 1, index = list(k = 1:2), step = 0.01
  )
  expect_snapshot(model)
  expect_equal(decay_rate(qsd(update(ou, a = 3), 1))$estimate, 3, tolerance = 1e-6)
  rate <- 4
  outside <- model_diffusion(X ~ -rate * X, X ~ 1, absorbed = ~ X <= 0)
  expect_equal(decay_rate(qsd(update(outside, rate = 2), 1))$estimate, 2, tolerance = 1e-6)
})

test_that("a diffusion that is written wrongly is refused", {
  refuse <- function(cause, pattern, ...) expect_qsd_error(model_diffusion(...), cause, pattern)
  refuse("argument", "never end", X ~ 1, X ~ 1)
  refuse("argument", "`noise` must", absorbed = ~ X <= 0)
  refuse("argument", "`drift` must", "X", X ~ 1, absorbed = ~ X <= 0)
  refuse("argument", "`step` must", X ~ 1, absorbed = ~ X <= 0, step = 0)
  refuse("expression", "given twice", list(X ~ 1, X ~ 2), absorbed = ~ X <= 0)
  refuse("expression", "another has 3", noise = list(X ~ 1:2, Y ~ 1:3), absorbed = ~ X <= 0)
  refuse("unknown_name", "the drift of `X`", X ~ -b * X, absorbed = ~ X <= 0)
  refuse("time_dependent", "`period`", X ~ t, absorbed = ~ X <= 0)
  refuse("time_dependent", "`absorbed`", X ~ t, absorbed = ~ X <= t, period = 1)
  refuse("reserved_name", "`prob`", prob ~ 1, absorbed = ~ prob <= 0)
  refuse("limit", "real columns", noise = X[k] ~ 1, killing = ~1, index = list(k = 1:2000))
  for (absorbed in list(~ floor(X) <= 0, ~X, ~ (X > 1) + (X > 2) > 1, ~ X & X > 1)) {
    refuse("expression", "continuous", noise = X ~ 1, absorbed = absorbed)
  }
  expect_error(model_diffusion(X ~ rnorm(0, 1), absorbed = ~ X <= 0), class = "qsdsmc_error")
  expect_qsd_error(qsd(ou, 0), "start", "already absorbed")
  expect_qsd_error(qsd(ou, Inf), "start", "finite number")
  expect_qsd_error(
    qsd_smc(ou, 1, resampler = resample_combine_split()), "argument", "nothing to combine"
  )
  expect_qsd_error(qsd_exact(unit_ball(2), list(X = 0)), "no_transitions", "several columns")
  expect_qsd_error(qsd_matrix(ou, 1), "no_transitions", "no jumps")
})

test_that("a test's faces are at or under zero just where it is true", {
  withr::local_seed(1)
  values <- matrix(stats::rnorm(3000), 3)
  tests <- list(
    ~ X <= 0 | Y > 1, ~ !(X > -1 & X < 1), ~ any(c(X, Y, Z)^2 >= 2), ~ all(c(X, Y) < Z),
    ~ (X > 0 | Y > 0) & !Z > 1, ~ ifelse(X > 0, Y, Z) > 1 | FALSE, ~ any(X > 1)
  )
  for (test in tests) {
    program <- compile_formulas(list(freeze_formula(test, "test")), new_scope(c("X", "Y", "Z")))
    expect_equal(
      colSums(evaluate_program(faces_of(program), values) <= 0) > 0,
      c(evaluate_program(program, values)) != 0
    )
  }
})

test_that("real numbers come back from a state to the last bit", {
  values <- c(0, 0.1, -1e-310, .Machine$double.xmax, -pi)
  model <- model_diffusion(noise = X[k] ~ 0, killing = ~0, index = list(k = 1:5), step = 1)
  path <- simulate(model, start = list(X = values), times = 0:1, seed = 1)
  expect_identical(unlist(path[2, model$columns], use.names = FALSE), values)
})

test_that("a value that is infinite or NaN names its column and expression", {
  fails <- function(pattern, ..., start = 0.2) {
    model <- model_diffusion(..., absorbed = ~ abs(X) >= 1e308)
    expect_qsd_error(simulate(model, 20, 1, start, 5), "not_finite", pattern)
  }
  fails("drift of `X` \\(`X\\^3`\\) is Inf", X ~ X^3, X ~ 1, start = 2)
  fails("drift of `X` \\(`log\\(X\\)`\\) is NaN", X ~ log(X), X ~ 1)
  fails("noise of `X` \\(`sqrt\\(X\\)`\\) is NaN", X ~ -1, X ~ sqrt(X))
  fails("`killing` \\(`X`\\) is -", X ~ -1, X ~ 1, killing = ~X)
  fails("`X` has become Inf, by the drift", X ~ 1e308, step = 5)
  expect_qsd_error(
    qsd_exact(model_diffusion(X ~ log(X), X ~ 1, absorbed = ~ X >= 9), 1), "not_finite", "log"
  )
})

test_that("steps have normal noise, shared as it was written", {
  model <- model_diffusion(
    list(X ~ 1, Y ~ -2), list(X ~ c(3, 0), Y ~ c(1, -1), Z ~ 0.5),
    killing = ~0, step = 0.5
  )
  for (time in c(0.5, 1.2)) {
    ends <- simulate(model, 2e4, 1, c(X = 0, Y = 0, Z = 0), time)
    expect_mean(ends$X, time)
    expect_mean(ends$Y, -2 * time)
    expect_mean((ends$X - time) * (ends$Y + 2 * time), 3 * time)
    expect_mean((ends$Y + 2 * time)^2, 2 * time)
    expect_lt(abs(stats::cor(ends$X, ends$Z)), 0.04)
    expect_gt(stats::ks.test(ends$Z, "pnorm", 0, 0.5 * sqrt(time))$p.value, 1e-4)
  }
})

test_that("a flat boundary is met exactly, however long the step", {
  model <- model_diffusion(X ~ 0.3, X ~ 0.8, absorbed = ~ X < 1, step = 1)
  ends <- simulate(model, 4e4, 1, 2, c(1, 3))
  for (time in c(1, 3)) {
    expect_mean(ends$absorbed[ends$time == time], hitting_chance(time, 1, 0.3, 0.8))
  }
  expect_true(all(ends$X[ends$absorbed] < 1 & ends$X[ends$absorbed] > 1 - 1e-12))
  expect_equal(attr(ends, "step"), 1)
})

test_that("the bridge follows the slope of any smooth boundary", {
  truth <- hitting_chance(0.5, 0.5, 0, 1)
  boundaries <- list(
    ~ exp(X) <= exp(1), ~ log(X) <= 0, ~ 1 / X >= 1, ~ sqrt(X) <= 1, ~ X^2.5 <= 1, ~ 2^X <= 2,
    ~ tanh(X / 9) <= tanh(1 / 9), ~ sin(X / 9) <= sin(1 / 9), ~ cos(X / 9) >= cos(1 / 9),
    ~ -pmin(X, 99) >= -1, ~ log1p(X) <= log(2), ~ log2(X) + log10(X) <= 0, ~ X == 1,
    ~ ifelse(X > 9, 8, abs(X)) <= 1, ~ expm1(tan(X / 9)) <= expm1(tan(1 / 9)),
    ~ pnorm(X, 0, 9) <= pnorm(1, 0, 9)
  )
  for (absorbed in boundaries) {
    model <- model_diffusion(noise = X ~ 1, absorbed = absorbed, step = 0.01)
    ends <- simulate(model, 4e4, 1, 1.5, 0.5)
    # Looking only at the ends of the steps would miss 0.035.
    expect_mean(ends$absorbed, truth, slack = 0.003)
    expect_lt(max(abs(ends$X[ends$absorbed] - 1)), 1e-6)
  }
})

test_that("noise that fades at a wall keeps its mean, and stays within it", {
  model <- model_diffusion(X ~ 0.1 - X, X ~ sqrt(X * (1 - X)), killing = ~0, step = 0.01)
  ends <- simulate(model, 4e4, 1, 0.05, 2)
  expect_true(all(ends$X >= 0 & ends$X <= 1))
  expect_mean(ends$X, 0.1 - 0.05 * exp(-2))
})

test_that("killing and seasons are integrated along a path", {
  killed <- simulate(model_diffusion(noise = X ~ 1, killing = ~ X^2 / 2), 2e4, 1, 0, 1)
  expect_mean(!killed$absorbed, 1 / sqrt(cosh(1)))
  model <- model_diffusion(X ~ 2 * t, X ~ t, killing = ~t, period = Inf)
  ends <- simulate(model, 2e4, 1, 0, 1.5)
  expect_mean(!ends$absorbed, exp(-1.5^2 / 2))
  expect_mean((ends$X[!ends$absorbed] - 1.5^2)^2, 1.5^3 / 3)
  expect_mean(!is.na(ends$absorbed_at) & ends$absorbed_at < 1, 1 - exp(-0.5))
})

test_that("a seed gives one result on any threads and instruction set", {
  model <- model_diffusion(
    list(X ~ 0.2 - X, Y ~ X - Y, Z ~ -Z * (1 + sin(2 * pi * t))),
    list(X ~ sqrt(X), Y ~ sqrt(Y), Z ~ 1),
    absorbed = ~ X <= 0 | Y^2 + Z^2 > 4, killing = ~ Z^2, period = 1
  )
  paths <- function(threads) {
    simulate(model, 2000, 1, c(X = 1, Y = 0, Z = 0), c(0.3, 1), threads = threads)
  }
  usual <- paths(1)
  expect_identical(paths(3), usual)
  for (set in core_instruction_sets()) {
    expect_identical(withr::with_options(list(qsdsmc.instructions = set), paths(1)), usual)
  }
  fit <- function(threads) qsd_smc(ou, 1, seed = 1, threads = threads)$distribution
  expect_identical(fit(2), fit(1))
})
