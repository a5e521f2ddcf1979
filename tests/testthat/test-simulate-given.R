paths_given <- function(model, start, times, given, method, nsim = 1000) {
  suppressMessages(
    simulate(model, nsim, 1, start, times, threads = 1, given = given, method = method)
  )
}

values_at <- function(paths, time) paths[[3]][paths$time == time]

for (method in c("exact", "smc")) {
  test_that(paste("survivors have the conditioned law at a middle time, by", method), {
    for (model in list(model_sis(30, 0.7, 1), drift_model(12))) {
      paths <- paths_given(model, 1, c(0, 12, 25), "survival", method)
      expect_false(any(paths$absorbed) || any(!is.na(paths$absorbed_at)))
      law <- conditioned_law(model, 1, 12, survival_chance(model, 1, 13))
      expect_drawn_from(values_at(paths, 12), law)
      survival <- 1 - risks_of(extinction_risk(model, 1, 25))
      tolerance <- if (method == "exact") 1e-8 else 0.1
      expect_relative(exp(attr(paths, "log_probability")), survival, tolerance)
    }
  })

  test_that(paste("paths that fix against the odds have the conditioned law, by", method), {
    model <- moran_model(20, 0.5)
    paths <- paths_given(model, 1, c(0, 1.5, 200), ~ X == N, method)
    expect_true(all(values_at(paths, 200) == 20 & paths$absorbed[paths$time == 200]))
    middle <- paths[paths$time == 1.5 & !paths$absorbed, ]
    expect_drawn_from(middle$X, conditioned_law(model, 1, 1.5, function(x) 2^x - 1))
    time <- extinction_time(extinction_risk(model, 1, outcomes = fates))
    expect_mean(paths$absorbed_at[paths$time == 0], time$estimate[3])
  })

  test_that(paste("a growing process that dies out has its rates swapped, by", method), {
    paths <- paths_given(model_birth_death(2, 1), 3, 0:1, ~ X == 0, method)
    expect_mean(values_at(paths, 1), 3 * exp(-1), sharp = 0.1)
    expect_identical(paths$absorbed, (paths$absorbed_at <= paths$time) %in% TRUE)
  })
}

test_that("survival that no plain path would see is drawn exactly", {
  paths <- paths_given(model_birth_death(0.4, 1), 1, c(100, 200), "survival", "auto")
  expect_relative(attr(paths, "log_probability"), log(0.6) - 0.6 * 200, 1e-8)
  expect_mean(values_at(paths, 200), 5 / 3)
  expect_mean(values_at(paths, 100), 7 / 3)
})

test_that("a start with several states is weighted by the condition", {
  start <- data.frame(X = c(1, 9), prob = c(0.9, 0.1))
  paths <- paths_given(drift_model(10), start, 0, ~ X == N, "exact")
  expect_mean(paths$X == 1, 0.5)
})

test_that("every kind of model has conditioned paths", {
  for (example in kind_examples()) {
    paths <- paths_given(example[[1]], example[[2]], c(0, 5, 30), "survival", "auto", 5)
    states <- names(paths)[3:(ncol(paths) - 2)]
    expect_named(paths, c("sim", "time", states, "absorbed", "absorbed_at"))
    expect_identical(paths$time, rep(c(0, 5, 30), 5))
    expect_false(any(paths$absorbed))
  }
})

test_that("paths that share ancestors say so", {
  expect_message(
    paths <- simulate(
      model_sis(30, 0.7, 1), 2000, 1, 1, c(0, 10),
      given = "survival", method = "smc", max_events = 5e6
    ),
    class = "qsdsmc_message_shared_ancestors"
  )
  ancestors <- attr(paths, "ancestors")
  expect_true(ancestors[1] < 2000 && ancestors[1] <= ancestors[2])
})

test_that("`absorbed_at` is the time of absorption, in every row of a path", {
  paths <- simulate(model_reactions("X -> X -> @"), 4000, 1, 3, c(0.5, 40))
  ends <- paths$absorbed_at[paths$time == 40]
  expect_identical(paths$absorbed_at[paths$time == 0.5], ends)
  expect_mean(ends, sum(1 / 1:3))
  for (example in kind_examples()) {
    paths <- simulate(example[[1]], 200, 1, example[[2]], c(0, 2, 3, 9))
    expect_identical(paths$absorbed, (paths$absorbed_at <= paths$time) %in% TRUE)
  }
  steps <- simulate(drift_model(4), 4000, 1, 2, 200)
  expect_mean(steps$absorbed_at, extinction_time(extinction_risk(drift_model(4), 2))$estimate)
})
