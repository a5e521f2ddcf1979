exact_rate <- function(model, start = 1) decay_rate(qsd_exact(model, start))$estimate

test_that("update() gives the very model that its constructor would", {
  ring <- cbind(1:4, c(2:4, 1))
  text <- c("@ -> b * X / N -> X", "X -> X -> @", "N <- K + X")
  thin <- X ~ rbinom(X, p)
  expect_identical(update(model_sis(20, 2, 1), beta = 3, size = 30), model_sis(30, 3, 1))
  expect_identical(update(model_pure_death(1:2), rates = 3:1), model_pure_death(3:1))
  expect_identical(update(model_wright_fisher(5), list(size = 9)), model_wright_fisher(9))
  expect_identical(update(model_network(ring, 1, 1), gamma = 2), model_network(ring, 1, 2))
  expect_identical(
    update(model_reactions(text, list(b = 2, K = 3)), K = 5),
    model_reactions(text, list(b = 2, K = 5))
  )
  expect_identical(
    update(model_discrete(thin, list(p = 0.5), ~ X == 0), p = 0.7),
    model_discrete(thin, list(p = 0.7), ~ X == 0)
  )
  expect_identical(update(model_sis(20, 2, 1)), model_sis(20, 2, 1))
})

test_that("update() reaches jumps, the test for absorption, and numbers from the environment", {
  build <- function(litter, birth, floor) {
    model_reactions(
      list(c(X = litter) ~ birth * X * (X < 20), c(X = -1) ~ X), list(litter = litter), ~ X <= floor
    )
  }
  updated <- update(build(1, 0.3, 0), litter = 3, birth = 0.2, floor = 1)
  expect_equal(exact_rate(updated, 2), exact_rate(build(3, 0.2, 1), 2))
  expect_identical(format(updated), format(build(3, 0.2, 1)))
  keep <- 0.5
  thinning <- model_discrete(X ~ rbinom(X, keep), absorbed = ~ X == 0)
  expect_equal(exact_rate(update(thinning, keep = 0.9)), -log(0.9))
})

test_that("update() names what it cannot change", {
  sis <- model_sis(20, 2, 1)
  expect_qsd_error(update(sis, bet = 3), "unknown_name", "Did you mean `beta`")
  expect_qsd_error(update(sis, 3), "argument", "needs a name")
  expect_qsd_error(update(sis, beta = "3"), "argument", "beta")
  expect_qsd_error(update(sis, size = 2.5), "argument", "`size`")
  expect_qsd_error(update(sis, I = 2), "unknown_name")
  expect_qsd_error(update(model_matrix(matrix(-1)), rate = 2), "unknown_name", "has none")
})

test_that("a model whose parameters were edited runs with them, under every method", {
  edited <- model_sis(20, 2, 1)
  edited$params$beta <- 3
  fresh <- model_sis(20, 3, 1)
  expect_equal(exact_rate(edited), 3.8233864e-4, tolerance = 1e-7)
  uses <- list(
    function(model) qsd_matrix(model, 1), function(model) simulate(model, 5, 1, 1, 1),
    function(model) qsd_rejection(model, 5, 50, 1, seed = 1),
    function(model) plain_smc(model, 5, 50, t_end = 2, seed = 1),
    function(model) without_doubts(qsd_fleming_viot(model, 5, 50, t_end = 2, seed = 1))
  )
  for (use in uses) expect_identical(use(edited), use(fresh))
  edited$params$beta <- -1
  expect_qsd_error(exact_rate(edited), "argument", "`beta`")
})

test_that("any other edit is refused, with the way to do it", {
  sis <- model_sis(20, 2, 1)
  chain <- model_matrix(rbind(c(-2, 1), c(1, -3)))
  edits <- list(
    replace(sis, "absorbed", list(quote(I < 2))), replace(sis, "time", "discrete"),
    replace(sis, "rates", list(rev(sis$rates))), replace(chain, "rates", list(2 * chain$rates))
  )
  for (edited in edits) expect_qsd_error(exact_rate(edited), "edited", "update\\(")
  renamed <- replace(sis, c("title", "note"), list("Measles", "from the 1950s"))
  expect_match(format(qsd_exact(update(renamed, beta = 3), 1))[1], "Measles")
})

test_that("a fit whose model or settings were edited is neither continued nor pooled", {
  run <- function(seed) plain_smc(model_sis(20, 2, 1), 5, 50, t_end = 4, seed = seed)
  edits <- list(run(1), run(1), run(1))
  edits[[1]]$model$params$beta <- 3
  edits[[2]]$model <- model_sis(20, 3, 1)
  edits[[3]]$start$states[] <- 6L
  for (edited in edits) {
    expect_qsd_error(qsd_continue(edited, 8), "edited")
    expect_qsd_error(qsd_pool(edited, run(2)), "edited")
  }
})

test_that("a model's identity ignores what its formulas did not use", {
  build <- function(beta, unused) {
    I <- unused # nolint: object_name, object_usage.
    model <- model_reactions(list(c(I = 1) ~ beta * I, c(I = -1) ~ I), list(beta = 0.4))
    plain_smc(model, 1, 50, t_end = 4, seed = beta, observe = list(big = ~ I > 1))
  }
  expect_equal(glance(without_doubts(qsd_pool(build(1, 5), build(2, 6))))$replicates, 2)
})

test_that("only the nearest binding of a name counts", {
  k <- 5
  build <- function(k) model_reactions(list(c(X = -1) ~ k * X))
  expect_qsd_error(build("2"), "expression", "`k` is not a number")
  for (value in list(NULL, list(2), sqrt, factor(2))) {
    expect_qsd_error(build(value), "unknown_name", "`k`")
  }
  expect_equal(exact_rate(build(TRUE)), 1)
  expect_equal(exact_rate(build(k)), 5)
})
