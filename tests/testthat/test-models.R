test_that("both notations give one model", {
  params <- list(beta = 2, gamma = 1)
  formulas <- model_reactions(
    list(c(S = -1, I = +1) ~ beta * S * I / (S + I), c(I = -1, S = 1) ~ gamma * I, c(S = 2) ~ 0.5),
    params, ~ I == 0
  )
  text <- model_reactions(
    c("S + I -> beta*S*I/N -> 2*I", "I -> gamma*I -> S", "N <- S + I", "@ -> 0.5 -> 2*S"), params,
    ~ I == 0
  )
  run <- function(model) simulate(model, 50, seed = 1, start = c(S = 20, I = 2), times = 1:4)
  expect_identical(run(text), run(formulas))
})

test_that("a name is a species, else a parameter, else a number read once", {
  rate_at_two <- function(model) core_jump_rates(model, matrix(2L))
  gamma <- 100
  k <- 10
  outside <- 1000
  model <- model_reactions(list(c(gamma = -1) ~ gamma + k + outside), list(k = 30, gamma = 7))
  from_text <- model_reactions(c("X -> N -> @", "N <- outside * X"))
  outside <- 0
  expect_equal(rate_at_two(model), 2 + 30 + 1000)
  expect_equal(rate_at_two(from_text), 2000)
  expect_equal(qsd_mean(plain_smc(from_text, 1, 10, seed = 1), ~N)$estimate, 1000)
  own_values <- lapply(1:2, function(k) c(X = -1) ~ k)
  expect_equal(rate_at_two(model_reactions(own_values)), 3)
})

test_that("awkward species names work, and those of result columns are refused", {
  for (name in c("gamma", "T", "c", "t", "stage 1", "weight")) {
    model <- model_reactions(sprintf("`%1$s` -> 2 * `%1$s` -> @", name))
    fit <- plain_smc(model, stats::setNames(1, name), 10, seed = 1)
    expect_named(as.data.frame(fit), c(name, "prob", "se"))
    expect_equal(decay_rate(fit)$estimate, 2)
  }
  expect_qsd_error(model_reactions("time -> 1 -> prob"), "reserved_name", "`time`, `prob`")
})

test_that("a model prints its reactions and parameters", {
  level <- 7
  model <- model_reactions(
    list(catch = c(S = -1, I = 1) ~ beta * S / level), list(beta = 2), ~ S == 0
  )
  expect_output(
    print(model), "catch  S -1, I \\+1  at rate beta \\* S/level.*S == 0.*beta = 2, level = 7"
  )
  expect_output(print(model_wright_fisher(20)), "discrete time.*size = 20")
})

test_that("a malformed reaction is refused by name", {
  expect_qsd_error(model_reactions(list()), "argument", "`reactions`")
  expect_qsd_error(model_reactions(list(a = ~X)), "reaction", "`a`")
  expect_qsd_error(model_reactions(list(a = X ~ 1)), "reaction", "must name the species")
  expect_qsd_error(model_reactions(list(a = c(X = 0.5) ~ 1)), "reaction", "whole numbers")
  expect_qsd_error(model_reactions(list(a = c(X = 1, X = 1) ~ 1)), "reaction", "twice")
  expect_qsd_error(model_reactions("X -> 1 -> X"), "reaction", "changes nothing")
  expect_qsd_error(model_reactions("X -> @"), "syntax", "from -> rate -> to")
  expect_qsd_error(model_reactions("X - Y -> 1 -> @"), "syntax", "sum of species")
  expect_qsd_error(model_reactions(c("X -> a -> @", "a <- b", "b <- a")), "expression", "itself")
  expect_qsd_error(model_reactions(c("X -> 1 -> @", "X <- 2")), "reaction", "also a species")
  expect_qsd_error(model_reactions("X -> a -> @", list(a = NA)), "argument", "params\\$a")
  expect_qsd_error(model_reactions("X -> 1 -> @", list(1)), "argument", "needs a name")
  expect_qsd_error(model_reactions("X -> 1 -> @", absorbed = "X == 0"), "argument", "formula")
})

test_that("built-in models check their parameters", {
  expect_qsd_error(model_pure_death(c(1, 0)), "argument", "`rates`")
  expect_qsd_error(model_birth_death(-1, 1), "argument", "`beta`")
  expect_qsd_error(model_transient_immunity(1, 1, NA), "argument", "`delta`")
  expect_qsd_error(model_sis(10.5, 1, 1), "argument", "`size`")
  expect_qsd_error(model_wright_fisher(10, 0.1), "argument", "`selection`")
})

test_that("a model that was edited by hand cannot crash R", {
  damage <- list(
    function(model) within.list(model, program$outputs[1] <- 99L),
    function(model) within.list(model, jumps$species[1] <- 5L),
    function(model) within.list(model, rm(program)),
    function(model) within.list(model, kind <- "other")
  )
  for (edit in damage) {
    expect_qsd_error(simulate(edit(model_sis(10, 2, 1)), start = 1, times = 1), "damaged")
  }
})

test_that("a bad start is refused with its cause", {
  run <- function(start) plain_smc(model_transient_immunity(0.5, 1, 0.6), start)
  expect_qsd_error(run(c(I = 0, R = 0)), "start", "already absorbed")
  expect_qsd_error(run(c(I = 1.5, R = 0)), "start", "`I` must be a whole number")
  expect_qsd_error(run(c(I = 1, R = -1)), "start", "`R` must be a whole number")
  expect_qsd_error(run(c(I = 1, R = NA)), "start", "`R`")
  expect_qsd_error(run(c(i = 1, R = 0)), "start", "Did you mean `I`")
  expect_qsd_error(run(c(I = 1)), "start", "no value for `R`")
  expect_qsd_error(run(c(1, 0)), "start", "must name")
  expect_qsd_error(run(data.frame(I = 1:2, R = 0)), "start", "`prob`")
  expect_qsd_error(plain_smc(model_sis(10, 2, 1), 11), "start", "from 0 to 10")
})
