test_that("birth-death risks have their closed form, whether or not it can grow for ever", {
  times <- c(0.01, 0.5, 3, 40, Inf)
  for (case in list(c(0.4, 1, 1), c(0.4, 1, 20), c(2, 1, 1), c(2, 1, 30), c(1.1, 1, 3))) {
    risk <- extinction_risk(model_birth_death(case[1], case[2]), case[3], times)
    expect_identical(risk$method, "exact")
    expect_relative(risks_of(risk), birth_death_risk(case[1], case[2], case[3], times), 1e-8)
  }
})

test_that("the time of a process that can grow for ever is given that it dies out", {
  risk <- extinction_risk(model_birth_death(2, 1), 1)
  expect_relative(extinction_time(risk)$estimate, log(2), 1e-8)
  expect_relative(unname(quantile(risk, 0.5)), log(1.5), 1e-8)
})

test_that("a Galton-Watson process dies out as its generating function says", {
  risk <- extinction_risk(model_discrete(X ~ rpois(1.5 * X), absorbed = ~ X == 0), 3, c(1:4, Inf))
  lines <- Reduce(function(dead, step) exp(1.5 * (dead - 1)), 1:500, 0, accumulate = TRUE)
  expect_relative(risks_of(risk), lines[c(2:5, 501)]^3, 1e-8)
})

test_that("a critical process is bracketed, with a warning", {
  expect_warning(
    risk <- extinction_risk(model_birth_death(1, 1), 1, c(9, Inf), NULL, "exact", max_states = 1e4),
    class = "qsdsmc_warning_truncated"
  )
  expect_relative(risks_of(risk)[1], 0.9, 1e-8)
  expect_true(risk$table$lower[2] > 0.999 && risk$table$upper[2] == 1)
  expect_warning(time <- extinction_time(risk), class = "qsdsmc_warning_time_unknown")
  expect_identical(time$estimate, NA_real_)
})

test_that("mutants fix with their known probabilities", {
  for (model in list(drift_model(200), model_wright_fisher(200))) {
    risk <- extinction_risk(model, 1, outcomes = list(fixed = ~ X == 200))
    expect_relative(risks_of(risk, "fixed"), 1 / 200, 1e-8)
    expect_digits(extinction_time(risk)$estimate[1], "11.94")
  }
  for (fitness in c(0.5, 0.99, 1.2)) {
    risk <- extinction_risk(moran_model(150, fitness), 3, outcomes = fates)
    fixed <- (1 - fitness^-3) / (1 - fitness^-150)
    expect_relative(as.data.frame(risk)$estimate, c(1, 1 - fixed, fixed), 1e-8)
  }
})

test_that("pure death lasts as long as the largest of its exponentials", {
  risk <- extinction_risk(model_reactions("X -> X -> @"), 50, c(0.1, 1, 5))
  expect_relative(risks_of(risk), (-expm1(-c(0.1, 1, 5)))^50, 1e-8)
  time <- extinction_time(risk)
  expect_relative(c(time$estimate, time$sd^2), c(sum(1 / 1:50), sum(1 / (1:50)^2)), 1e-8)
  shares <- c(1e-20, 0.5, 0.999)
  expect_relative(unname(quantile(risk, shares)), -log1p(-shares^(1 / 50)), 1e-8)
  expect_identical(quantile(risk, 0:1), c("0%" = 0, "100%" = Inf))
})

test_that("a CUSUM chart has its known run length", {
  expect_digits(extinction_time(extinction_risk(cusum_model(), 0))$estimate, "438.1249995")
})

test_that("from the quasi-stationary state the time is exponential, however long", {
  model <- model_sis(400, 2, 1)
  fit <- qsd_exact(model, 200)
  times <- c(1e-3, 100, 1e9, 1e30, 1e34)
  risk <- extinction_risk(model, fit, times)
  expect_relative(risks_of(risk), -expm1(-rate_of(fit) * times), 1e-8)
  moments <- unlist(extinction_time(risk)[c("estimate", "sd")])
  expect_relative(moments, 1 / rep(rate_of(fit), 2), 1e-8)
  expect_relative(unname(quantile(risk, 0.5)), log(2) / rate_of(fit), 1e-8)
})

test_that("a risk below the range of a double keeps its logarithm", {
  risk <- extinction_risk(model_reactions("X -> X -> @"), 500, 0.1)
  expect_relative(risk$table$log_estimate, 500 * log(-expm1(-0.1)), 1e-10)
})

test_that("random stiff chains agree with a plain-R twin, early and late", {
  for (seed in 1:25) {
    case <- withr::with_seed(seed, random_chain_case())
    times <- c(1, 7, 300, 12345, 1e6)
    truth <- vapply(times, function(time) {
      over <- moves_over(case$model, case$start, time, case$exits)
      over$moves[match("1", over$states[[1]]), ncol(over$moves)]
    }, 0)
    expect_relative(risks_of(extinction_risk(case$model, case$start, times)), truth, 1e-8)
  }
})

test_that("a periodic chain's risk climbs in stairs, however late", {
  moves <- data.frame(from = c(1, 2, 3, 3), to = c(2, 3, 1, 0), prob = c(1, 1, 1 - 2^-24, 2^-24))
  times <- c(2, 3, 1e5 + 0:3, 1e7 + 0:3)
  risk <- extinction_risk(model_matrix(moves, "discrete"), 1, times)
  expect_relative(risks_of(risk), -expm1(times %/% 3 * log1p(-2^-24)), 1e-8)
})

test_that("a far well that few paths enter still sets the mean time", {
  model <- model_reactions(c(
    "@ -> N * (2 + 9 * N^6 / (110^6 + N^6)) -> N", "N -> N * (1 + N / 25) -> @"
  ))
  time <- function(...) extinction_time(extinction_risk(model, 20, ...))$estimate
  expect_relative(time(), time(bounds = 900), 1e-8)
})

test_that("outcomes may overlap, be impossible or go unnamed, and times keep their order", {
  outcomes <- list(~ X == 0, low = ~ X < 5, never = ~ X == 3)
  risk <- extinction_risk(drift_model(10), 2, c(Inf, 0, 4, 4), outcomes)
  table <- as.data.frame(risk)
  expect_named(table, c("time", "outcome", "estimate", "se", "lower", "upper", "log_estimate"))
  expect_identical(table$outcome, rep(c("any", "X == 0", "low", "never"), each = 4))
  expect_identical(table$time, rep(c(Inf, 0, 4, 4), 4))
  expect_identical(risks_of(risk, "low"), risks_of(risk, "X == 0"))
  expect_identical(risks_of(risk, "never"), rep(0, 4))
  expect_identical(tidy(risk), table)
  time <- extinction_time(risk)
  expect_named(time, c("outcome", "estimate", "se", "lower", "upper", "log_estimate", "sd"))
  expect_identical(is.na(time$estimate), c(FALSE, FALSE, FALSE, TRUE))
  expect_identical(unname(quantile(risk, 0.5, "never")), NA_real_)
})

test_that("a matrix's outcomes are its absorbing states", {
  moves <- data.frame(from = "ill", to = c("well", "dead"), rate = c(3, 1))
  risk <- extinction_risk(model_matrix(moves), "ill", c(1, Inf), list(dead = ~ state == "dead"))
  expect_relative(risks_of(risk, "dead"), c(-expm1(-4), 1) / 4, 1e-12)
})

test_that("a quantile in discrete time is the first step at which the share is reached", {
  model <- drift_model(30, 1.1)
  risk <- extinction_risk(model, 3, c(1:400, Inf), fates)
  shares <- risks_of(risk, "fixed") / utils::tail(risks_of(risk, "fixed"), 1)
  probs <- c(0.01, 0.5, 0.99)
  expect_equal(unname(quantile(risk, probs, "fixed")), findInterval(probs, shares) + 1)
})

test_that("a process that never ends has no risk", {
  closed <- model_reactions(c("A -> A -> B", "B -> B -> A"))
  risk <- extinction_risk(closed, c(A = 3, B = 0), c(5, Inf))
  expect_identical(risks_of(risk), c(0, 0))
})

test_that("a risk is plain data, which can be saved and read later", {
  risk <- extinction_risk(drift_model(20), 1, 5, fates)
  expect_identical(quantile(unserialize(serialize(risk, NULL))), quantile(risk))
})
