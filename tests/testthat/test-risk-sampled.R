test_that("sampled birth-death risks and times have their closed forms", {
  times <- c(0.5, 3, Inf)
  for (case in list(c(0.4, 1, 5), c(2, 1, 15))) {
    risk <- sampled_risk_of(model_birth_death(case[1], case[2]), case[3], times, precision = 0.1)
    expect_ratios(risk$table, birth_death_risk(case[1], case[2], case[3], times))
  }
  expect_ratios(extinction_time(sampled_risk_of(model_birth_death(2, 1), 1)), log(2))
})

test_that("rare fixations are sampled", {
  risk <- sampled_risk_of(drift_model(200), 1, Inf, fates, precision = 0.1)
  expect_ratios(risk_rows(risk, "fixed"), 1 / 200)
  expect_estimate(extinction_time(risk)[1, ], 11.94, sharp = 0.11, slack = 0.005)
  risk <- sampled_risk_of(moran_model(40, 0.5), 1, Inf, fates, precision = 0.1)
  expect_ratios(risk_rows(risk, "fixed"), 1 / (2^40 - 1))
})

test_that("the sampled time of pure death has its mean, spread and median", {
  risk <- sampled_risk_of(model_reactions("X -> X -> @"), 20)
  time <- extinction_time(risk)
  expect_ratios(time, sum(1 / 1:20))
  expect_equal(time$sd, sqrt(sum(1 / (1:20)^2)), tolerance = 0.1)
  median <- quantile(risk, 0.5, intervals = TRUE)
  expect_within_error(median$estimate, (median$upper - median$lower) / 4, -log(1 - 2^(-1 / 20)))
})

test_that("a leap of a CUSUM chart and its run length are sampled", {
  risk <- sampled_risk_of(cusum_model(), 0, c(5, Inf), precision = 0.1)
  expect_ratios(risk$table, risks_of(extinction_risk(cusum_model(), 0, c(5, Inf))))
  expect_ratios(extinction_time(risk), 438.1249995)
})

test_that("a far time follows from a constant hazard", {
  model <- model_sis(60, 2.5, 1)
  times <- c(10, 1e6, Inf)
  risk <- sampled_risk_of(model, 30, times, precision = 0.1)
  exact <- extinction_risk(model, 30, times)
  expect_ratios(risk$table, risks_of(exact))
  expect_ratios(extinction_time(risk), extinction_time(exact)$estimate)
  expect_match(format(risk), "hazard is taken as constant", all = FALSE)
})

test_that("a side exit that no path takes is forced", {
  model <- model_reactions(
    c("@ -> 2 * A * (1 - A / 30) -> A", "A -> A -> @", "@ -> 1e-12 * (A >= 20) -> Dead"),
    absorbed = ~ A == 0 | Dead == 1
  )
  ask <- function(find) find(model, c(A = 15, Dead = 0), 5, list(dead = ~ Dead == 1))
  expect_ratios(ask(sampled_risk_of)$table, ask(extinction_risk)$table$estimate)
})

test_that("a rare draw is tilted though the usual step before it makes it impossible", {
  model <- model_discrete(
    list(A ~ rbinom(80, 1 - exp(-0.6 * A / 80)), Dead ~ rbinom(1, 1e-11 * A)),
    absorbed = ~ A == 0 | Dead == 1
  )
  ask <- function(find) find(model, c(A = 1, Dead = 0), c(1, 4), list(dead = ~ Dead == 1))
  expect_ratios(ask(sampled_risk_of)$table, ask(extinction_risk)$table$estimate)
})

test_that("a hazard that follows the seasons still settles", {
  model <- model_discrete(
    list(X ~ rbinom(20, 1 - exp(-seasons[W + 1] * X / 20)), W ~ (W + 1) %% 3),
    list(seasons = c(4, 0.8, 2)), ~ X == 0
  )
  ask <- function(find) find(model, c(X = 9, W = 0), Inf, list(late = ~ W == 2))
  expect_ratios(ask(sampled_risk_of)$table, ask(extinction_risk)$table$estimate)
})

test_that("a deep well that few paths enter sets the sampled mean time", {
  moves <- data.frame(from = c(1, 1, 2:9, 2:8), to = c(0, 2, 0, 2:8, 3:9))
  moves$rate <- c(1, 1e-12, rep(0.01, 8), rep(1, 7))
  time <- function(find) extinction_time(find(model_matrix(moves), 1))
  expect_ratios(time(sampled_risk_of), time(extinction_risk)$estimate)
})

test_that("every kind of model is sampled, and a function is unless told otherwise", {
  for (example in kind_examples()) {
    risk <- sampled_risk_of(example[[1]], example[[2]], c(2, 6))
    truth <- if (inherits(example[[1]], "qsd_model_function")) {
      expect_identical(extinction_risk(example[[1]], 3, 1, seed = 1)$method, "smc")
      expect_qsd_error(extinction_risk(example[[1]], 3, 1, NULL, "exact"), "no_transitions", "smc")
      (-expm1(-0.2 * c(2, 6)))^3
    } else {
      risks_of(extinction_risk(example[[1]], example[[2]], c(2, 6)))
    }
    expect_ratios(risk$table, truth)
  }
})

test_that("sampled risks of random models are within their errors", {
  skip_on_cran()
  for (kind in c("chain", "reactions", "updates", "network")) {
    for (seed in 1:3) {
      case <- random_risk_case(kind, seed, latest = 20)
      is_finite <- is.finite(case$exact$table$time)
      risk <- without_doubts(sampled_risk_of(
        case$model, case$start, case$times[is.finite(case$times)], case$outcomes,
        precision = 0.15
      ))
      truth <- case$exact$table$estimate[is_finite]
      expect_ratios(risk$table[truth > 1e-15, ], truth[truth > 1e-15], sharp = 0.2)
    }
  }
})

test_that("a seed fixes a sampled risk on any number of threads", {
  ask <- function(seed, threads) {
    extinction_risk(model_sis(30, 2, 1), 15, 3, NULL, "smc", seed = seed, threads = threads)$table
  }
  expect_identical(ask(1, 1), ask(1, 2))
  expect_false(identical(ask(1, 1), ask(2, 1)))
})

test_that("what the sampler cannot tell is bounded, with a warning", {
  expect_warning(
    risk <- sampled_risk_of(drift_model(10), 2, 5, list(never = ~ X == 3)),
    class = "qsdsmc_warning_unseen"
  )
  expect_identical(risk_rows(risk, "never")$se, NA_real_)
  stages <- data.frame(from = c(1, 2, 2, 3, 3), to = c(2, 1, 3, 0, 4))
  stages$rate <- c(1, 1, 1e-9, 1e-9, 2e-9)
  expect_warning(
    risk <- sampled_risk_of(model_matrix(stages), 1, 1e9),
    class = "qsdsmc_warning_unsettled"
  )
  truth <- risks_of(extinction_risk(model_matrix(stages), 1, 1e9))
  expect_true(is.na(risks_of(risk)) && risk$table$lower < truth && truth < risk$table$upper)
})

test_that("where the sampler gives only bounds, the exact method is given longer", {
  stages <- data.frame(from = c(1, 2, 2, 3, 3), to = c(2, 1, 3, 0, 4))
  stages$rate <- c(1, 1, 1e-9, 1e-9, 2e-9)
  model <- model_matrix(stages)
  question <- new_question(model, read_start(1, model), NULL, "auto", 0.05, NULL, 1, NULL, 1e6)
  question$patience <- 1e-12
  answer <- function(time) answer_risk(question, time, new_control(1, FALSE))
  expect_identical(answer(1e9)$table, extinction_risk(model, 1, 1e9, method = "exact")$table)
  expect_identical(answer(1)$method, "smc")
})

test_that("an ending that is out of reach leaves the earlier risks sound", {
  for (slow in c(1e-5, 1e-3)) {
    stiff <- data.frame(from = c(1, 1, 2, 2, 3, 4, 4, 5), to = c(0, 2, 1, 3, 4, 3, 5, 0))
    stiff$rate <- c(0.01, 0.02, 0.03, slow, 5e3, 4e3, slow, 1e-6)
    model <- model_matrix(stiff)
    risk <- suppressWarnings(sampled_risk_of(model, 1, c(0.2, 5, Inf), max_events = 2e7))
    expect_ratios(risk$table[1:2, ], risks_of(extinction_risk(model, 1, c(0.2, 5))))
    expect_identical(risk$table$upper[3], 1)
  }
})

test_that("the cap holds, and is reported", {
  expect_warning(
    risk <- sampled_risk_of(model_sis(30, 2, 1), 15, 5, precision = 1e-3, max_events = 2e6),
    class = "qsdsmc_warning_cap"
  )
  expect_lt(risk$events, 2e6)
  expect_qsd_error(sampled_risk_of(model_sis(300, 2, 1), 150, 50, max_events = 1e3), "cap")
})

test_that("listing the outcomes of drawn jumps counts towards the cap", {
  fires <- model_reactions(
    list(c(X = 1) ~ X, c(X = -1) ~ X * (0.5 + X / 1000), c(X = -rbinom(X, 0.5)) ~ 0.02)
  )
  # Plain events alone would fit many times over.
  expect_error(
    extinction_risk(fires, 500, 100, method = "smc", max_events = 2e8, seed = 1),
    class = "qsdsmc_error_cap"
  )
})
