plain_risk_of <- function(model, start, times, outcomes = NULL, seed = 1, ...) {
  model <- bind_start(model, start)
  question <- new_question(
    model, read_start(start, model), check_outcomes(outcomes), "auto", 0.05, NULL, seed
  )
  question <- utils::modifyList(question, list(...))
  answer <- plain_risk(question, times, new_control(1, FALSE))
  if (!is.null(answer)) new_risk(question, times, answer)
}

test_that("counted risks agree with exact ones, by time and outcome, for each kind of model", {
  ends <- list(lost = ~ X == 0, grown = ~ X > 0)
  fires <- model_reactions(
    list(c(X = 1) ~ X, c(X = -1) ~ 0.8 * X, c(X = -rbinom(X, 0.5)) ~ 0.2),
    absorbed = ~ X == 0 | X >= 12
  )
  seasonal <- model_reactions(
    c("X -> (1 + sin(2 * pi * t)) * X * (X < 30) -> 2 * X", "X -> 1.2 * X -> @"),
    period = 1
  )
  chain <- model_matrix(
    data.frame(from = c("a", "a", "b", "b"), to = c("b", "x", "a", "y"), rate = 1:4)
  )
  cases <- list(
    list(fires, 4, c(0, 2, 9), ends), list(model_wright_fisher(10), 4, c(5, 12), ends),
    list(seasonal, 3, c(1.3, 4)), list(chain, "a", c(0.2, 1), list(x = ~ state == "x")),
    list(model_network(cbind(1:6, c(2:6, 1)), 1, 1), 1:2, c(1, 5))
  )
  for (case in cases) {
    risk <- do.call(plain_risk_of, case)
    counted <- as.data.frame(risk)
    exact <- as.data.frame(do.call(extinction_risk, c(case, method = "exact")))
    expect_equal(counted[c("time", "outcome")], exact[c("time", "outcome")])
    expect_true(all(abs(counted$estimate - exact$estimate) <= 4.5 * counted$se))
    expect_true(all(counted$se <= 0.0505 * counted$estimate))
    expect_output(print(risk), "plain paths")
    expect_draws(plot(risk))
  }
})

test_that("the intervals of counted risks cover", {
  model <- model_birth_death(0.5, 1)
  truth <- (exp(0.5) - 1) / (exp(0.5) - 0.5)
  risks <- do.call(rbind, lapply(1:200, function(seed) {
    as.data.frame(plain_risk_of(model, 4, 1, seed = seed))
  }))
  expect_gt(mean(risks$lower < truth^4 & truth^4 < risks$upper), 0.89)
  expect_lt(abs(mean(risks$estimate) - truth^4), 4 * sd(risks$estimate) / sqrt(200))
})

test_that("plain paths leave the sampler what is rare, endless or dear", {
  model <- model_sis(100, 2, 1)
  expect_null(plain_risk_of(model, 50, 10))
  expect_null(plain_risk_of(model, 1, c(1e-7, 10)))
  expect_null(plain_risk_of(model, 1, 10, list(never = ~ I > 0)))
  expect_null(plain_risk_of(model, 1, c(10, Inf)))
  expect_null(plain_risk_of(model, 1, 10, max_events = 1e5))
  expect_null(plain_risk_of(model, 1, 10, may_solve = FALSE))
  expect_null(plain_risk_of(model_birth_death(2, 1), 1, 100))
})

test_that("a common risk that cannot be listed is counted, and still has its times", {
  chart <- model_discrete(S ~ S + runif(0, 1), absorbed = ~ S >= 1, real = "S")
  risk <- extinction_risk(chart, 0, times = 2:3, list(far = ~ S > 1.5), seed = 1, threads = 2)
  expect_identical(
    risk$table, extinction_risk(chart, 0, 2:3, list(far = ~ S > 1.5), seed = 1, threads = 1)$table
  )
  expect_output(print(risk), "plain paths")
  expect_estimate(as.data.frame(risk)[3, ], 1 / 8)
  expect_estimate(extinction_time(risk)[1, ], exp(1))
})
