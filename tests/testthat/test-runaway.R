test_that("a model that explodes ends with the cause named", {
  grows <- list(
    model_birth_death(1.5, 1), model_reactions("X -> X^2 -> 2*X"),
    model_reactions("X -> X^1.2 -> 2*X"),
    model_reactions(c("@ -> 1e9 -> X", "X -> 1e-3 -> @"), absorbed = ~ X == 0)
  )
  for (model in grows) {
    expect_qsd_error(plain_smc(model, 5, t_end = 40, seed = 1), "overflow", "explodes.*`X`")
    expect_qsd_error(simulate(model, 100, seed = 1, start = 5, times = 100), "overflow", "explodes")
  }
  two_types <- model_reactions(c("A -> 2*A -> B", "B -> B -> A + B", "B -> 0.1*B -> @"))
  expect_qsd_error(plain_smc(two_types, c(A = 1, B = 0), seed = 1), "explosion")
})

test_that("growth that stops, or is cut short, is not taken for an explosion", {
  run <- function(reactions, start, absorbed = NULL, times = 100) {
    simulate(
      model_reactions(reactions, absorbed = absorbed), 16,
      seed = 1, start = start, times = times
    )
  }
  expect_equal(unique(run("X -> X -> 2*X", 1, ~ X == 2e5)$X), 2e5)
  expect_equal(unique(run("X -> X -> 2*X", 1, ~ X >= 2e5)$X), 2e5)
  expect_equal(unique(run("X -> X * (1 - X / 2e5) -> 2*X", 1)$X), 2e5)
  expect_equal(
    unique(run(c("S -> 3e-5*S*I -> I", "I -> I -> @"), c(S = 2e5, I = 50), times = 1e6)$I), 0
  )
  expect_true(all(run(c("X -> 0.3*X -> 2*X", "A -> A -> @"), c(X = 1e5, A = 1), ~ A == 0)$absorbed))
  expect_mean(run("X -> X -> 2*X", 1e4, times = 3)$X, 1e4 * exp(3))
})

test_that("a model that is never absorbed is named, or warned of where that cannot be proved", {
  flips <- model_reactions(c("A -> A -> B", "B -> B -> A"))
  expect_qsd_error(plain_smc(flips, c(A = 3, B = 0), seed = 1), "never_absorbed")
  expect_qsd_error(
    plain_smc(model_discrete(X ~ X, absorbed = ~ X == 0), 2, seed = 1), "never_absorbed", "X = 2"
  )
  immigration <- model_reactions(c("@ -> 5 -> X", "X -> X -> @"))
  expect_warning(
    plain_smc(immigration, 1, seed = 1), "never be absorbed",
    class = "qsdsmc_warning_rate_unknown"
  )
})

test_that("models past the stated sizes are refused", {
  expect_qsd_error(model_reactions(rep("X -> 1 -> @", 200001)), "limit", "reactions")
  wide <- stats::setNames(rep(1, 100001), paste0("X", 1:100001))
  expect_qsd_error(model_reactions(wide ~ 1), "limit", "species")
  expect_qsd_error(model_discrete(rep(list(X ~ X), 2001), absorbed = ~ X == 0), "limit", "updates")
})
