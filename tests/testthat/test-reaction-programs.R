outputs <- function(program, ...) c(core_evaluate(program, cbind(c(...))))

test_that("with a period, the last input is the time", {
  model <- model_reactions(
    c("@ -> season * X -> X", "X -> X -> @", "season <- b * (1 + cos(2 * pi * t))"),
    list(b = 2), ~ X == 0,
    period = 1
  )
  expect_identical(model$columns, "X")
  expect_equal(outputs(model$program, 3, 0.1), c(6 * (1 + cos(0.2 * pi)), 3, 0))
  expect_identical(update(model, period = Inf, b = 1)$period, Inf)
  expect_identical(update(model, b = 1)$period, 1)
  expect_false(any(c("period", "drawn_jumps") %in% names(model_sis(5, 1, 1))))
  expect_qsd_error(update(model, period = 0), "argument", "`period`")
  expect_qsd_error(compile_formulas(
    list(freeze_formula(~season, "observe")), model_scope(model)
  ), "time_dependent", "only a rate")

  named <- model_reactions("X -> t / period -> @", list(period = 2), period = 1)
  expect_identical(update(named, period = 4)[c("params", "period")], list(
    params = list(period = 4), period = 1
  ))
})

test_that("only rates read the time, and nothing else is called `t`", {
  build <- function(...) model_reactions(..., period = 1)
  expect_qsd_error(build(c("X -> s -> @", "s <- t"), absorbed = ~ s > 1), "time_dependent", "only")
  expect_qsd_error(build(c(X = floor(t)) ~ 1), "time_dependent", "only a rate")
  expect_qsd_error(build(c("s*X -> s -> @", "s <- t")), "time_dependent", "only a rate")
  expect_qsd_error(build("X -> time -> @"), "time_dependent", "called `t`")
  expect_qsd_error(build("t -> 1 -> @"), "reserved_name", "A species")
  expect_qsd_error(build("X -> t -> @", list(t = 1)), "reserved_name", "A parameter")
  expect_qsd_error(build(c("X -> t -> @", "t <- 2")), "reserved_name", "A definition")
})

test_that("findInterval() agrees with R's at and between the breaks", {
  starts <- c(0, 0.25, 0.25, 0.5)
  x <- c(-Inf, -1, 0, 0.1, 0.25, 0.3, 0.5, 2, Inf, NaN)
  found <- evaluate_formula(freeze_formula(~ findInterval(x, starts), "f"), list(x = x))
  expect_equal(found, findInterval(x, starts))
  expect_qsd_error(model_reactions("X -> findInterval(X, 2:1) -> @"), "expression", "rising")
})

test_that("a jump that varies has a program for its draws and the next state", {
  X <- 7 # nolint: object_name.
  shared <- stats::as.formula("{ n <- rbinom(S, p * X); c(S = -n, R = n + rpois(n)) } ~ 3")
  model <- model_reactions(
    list(c(X = -X) ~ 1, c(S = size) ~ 2, shared, c(R = -R) ~ 4), list(p = 0.1, size = 2)
  )
  expect_identical(model$jumps, list(reaction = 2L, species = 2L, amount = 2L))
  expect_equal(outputs(model$program, 1, 1, 1), 1:4)
  wipe <- model$drawn_jumps[[1]]
  expect_identical(wipe$reaction, c(1L, 4L))
  expect_identical(wipe$species, cbind(1L, 3L))
  expect_equal(outputs(wipe$program, 9), 0)

  move <- update(model, p = 0.2)$drawn_jumps[[2]]
  state <- c(X = 2, S = 10, R = 1)[move$species]
  expect_identical(move$families, c("binomial", "poisson"))
  expect_equal(
    outputs(move$program, state, 4, 3),
    c(10, 0.4, 0, 4, 0, 0, unname(c(X = 2, S = 6, R = 8)[names(state)]))
  )
  expect_snapshot(model)
})

test_that("a side in text may have an expression before a species", {
  drawn <- function(...) model_reactions(..., params = list(q = 0.5, k = 3))$drawn_jumps
  expect_identical(drawn("X*X -> 1 -> @"), drawn(c(X = -X) ~ 1))
  expect_identical(drawn("@ -> 1 -> (rgeom(q) + 1e1) * M"), drawn(c(M = rgeom(q) + 10) ~ 1))
  shared <- drawn(c("n*S -> 1 -> n*R", "n <- rbinom(S, q)"))[[1]]
  expect_equal(outputs(shared$program, 5, 0, 2), c(5, 0.5, 0, 3, 2))
  fixed <- model_reactions("X -> 1 -> k*X", list(k = 3))
  expect_identical(update(fixed, k = 5)$jumps$amount, 4L)
})

test_that("a faulty jump that varies is refused", {
  expect_qsd_error(model_reactions(c(X = -X, Y = 0.5) ~ 1), "reaction", "whole numbers")
  expect_qsd_error(model_reactions(c(X = -X, X = 1) ~ 1), "reaction", "twice")
  expect_qsd_error(model_reactions(c(X = -rbinom(Y, 1)) ~ 1), "unknown_name", "`Y`")
  block <- function(text) model_reactions(stats::as.formula(paste(text, "~ 1")))
  expect_qsd_error(block("{ X <- 1; c(X = X) }"), "reaction", "cannot assign")
  expect_qsd_error(block("{ 1; c(X = X) }"), "reaction", "name <- expression")
})
