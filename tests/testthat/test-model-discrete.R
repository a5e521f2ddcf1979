galton_watson <- function() model_discrete(list(X ~ rpois(0.8 * X)), absorbed = ~ X == 0)

ricker <- function() {
  model_discrete(list(X ~ rpois(X * exp(r * (1 - X / K)))), list(r = 0.5, K = 10), ~ X == 0)
}

moran <- function(size) {
  model_discrete(
    list(born ~ rbinom(1, X / N), died ~ rbinom(1, X / N), X ~ X + born - died),
    list(N = size), ~ X == 0 | X == N
  )
}

sampled <- function(model, start, t_end = 100, ...) {
  plain_smc(model, start, 3000, t_end, replicates = 20, seed = 1, ...)
}

test_that("the Galton-Watson process has its limit", {
  exact <- qsd_exact(galton_watson(), 1)
  expect_equal(decay_rate(exact)$estimate, -log(0.8), tolerance = 1e-8)
  expect_equal(qsd_mean(exact, ~X)$estimate, 3.105137, tolerance = 2e-7)
  expect_equal(as.data.frame(exact)$prob[1], 0.2963014, tolerance = 2e-7)
  fit <- sampled(galton_watson(), 1, regions = regions_by(~X, breaks = c(3, 8, 16)))
  expect_estimate(decay_rate(fit), -log(0.8))
  expect_estimate(qsd_mean(fit, ~X), 3.105137)
  expect_estimate(qsd_mean(fit, ~ X == 1), 0.2963014)
})

test_that("the Ricker model has its limit", {
  exact <- qsd_exact(ricker(), 10)
  expect_equal(decay_rate(exact)$estimate, 4.771441e-03, tolerance = 2e-7)
  expect_equal(qsd_mean(exact, ~X)$estimate, 8.853397, tolerance = 2e-7)
  fit <- sampled(ricker(), c(X = 10), observe = list(count = ~X))
  expect_estimate(decay_rate(fit), 4.771441e-03)
  expect_estimate(qsd_mean(fit, ~count), 8.853397)
})

test_that("the Moran model has a uniform limit", {
  exact <- qsd_exact(moran(10), 3)
  expect_equal(as.data.frame(exact)$prob, rep(1 / 9, 9))
  expect_equal(decay_rate(exact)$estimate, -log(1 - 2 / 100))
  fit <- sampled(moran(10), c(X = 3), t_end = 240)
  expect_law(fit, rep(1 / 9, 9))
  expect_estimate(decay_rate(fit), -log(1 - 2 / 100))
})

three_alleles <- function(size) {
  model_discrete(
    list(p ~ A / N, q ~ B / N, A ~ rbinom(N, p), B ~ rbinom(N - A, q / (1 - p))),
    list(N = size), ~ A == 0 | B == 0 | A + B == N
  )
}

test_that("three neutral alleles are lost at the known rate, by exit or by its fallback", {
  rate <- function(size) -log((1 - 1 / size) * (1 - 2 / size))
  expect_equal(decay_rate(qsd_exact(three_alleles(12), c(A = 4, B = 4)))$estimate, rate(12))
  expect_estimate(decay_rate(sampled(three_alleles(12), c(A = 4, B = 4), 40)), rate(12))
  large <- plain_smc(
    three_alleles(100), c(A = 30, B = 30), 2000,
    t_end = 1200, burn_in = 200, regions = NULL, seed = 1
  )
  expect_identical(decay_rate(large), decay_rate(large, "survival"))
  expect_estimate(decay_rate(large), rate(100))
  expect_output(print(large), "from survival")
})

test_that("each draw has R's distribution, both drawn and listed", {
  cases <- list(
    list(X ~ rbinom(7, 0.3), function(k) stats::dbinom(k, 7, 0.3)),
    list(X ~ rbinom(1, prob = 0.9, size = 400), function(k) stats::dbinom(k, 400, 0.9)),
    list(X ~ rpois(2.5), function(k) stats::dpois(k, 2.5)),
    list(X ~ rpois(lambda = 300), function(k) stats::dpois(k, 300)),
    list(X ~ rnbinom(0.6, 0.2), function(k) stats::dnbinom(k, 0.6, 0.2)),
    list(X ~ rnbinom(mu = 20, size = 4), function(k) stats::dnbinom(k, 4, mu = 20)),
    list(X ~ rgeom(0.25), function(k) stats::dgeom(k, 0.25)),
    list(X ~ rhyper(9, 4, 6), function(k) stats::dhyper(k, 9, 4, 6)),
    list(X ~ rhyper(600, 900, 500), function(k) stats::dhyper(k, 600, 900, 500)),
    list(X ~ rpois(1) + rpois(1), function(k) stats::dpois(k, 2))
  )
  for (case in cases) {
    model <- model_discrete(case[[1]], absorbed = ~ X < 0)
    drawn <- simulate(model, 1e5, seed = 1, start = c(X = 0), times = 1)$X
    probs <- case[[2]](0:999)
    common <- which(probs > 1e-3)
    counts <- tabulate(drawn + 1, 1000)
    if (sum(probs[-common]) > 1e-4) common <- c(common, NA)
    pool <- function(x) ifelse(is.na(common), sum(x[-stats::na.omit(common)]), x[common])
    expect_gt(stats::chisq.test(pool(counts), p = pool(probs), rescale.p = TRUE)$p.value, 1e-5)
    listed <- as.data.frame(qsd_exact(model, c(X = 0), time = 1, bounds = 999))
    listed <- listed[listed$prob > 1e-100, ]
    expect_equal(log(listed$prob), log(case[[2]](listed$X)), tolerance = 1e-10)
  }
})

test_that("lines run in order, and start decides which names are kept", {
  model <- model_discrete(
    list(half ~ A / 2, B ~ A + B, A ~ B + 2 * half, last ~ A),
    absorbed = ~ A > 20
  )
  paths <- simulate(model, start = c(B = 0, A = 1), times = 1:5)
  expect_equal(
    paths[c("B", "A", "absorbed")],
    data.frame(B = c(1, 3, 8, 21, 21), A = c(2, 5, 13, 34, 34), absorbed = 1:5 > 3)
  )
  expect_named(
    simulate(model, start = c(A = 1, B = 0, last = 0), times = 1),
    c("sim", "time", "B", "A", "last", "absorbed", "absorbed_at")
  )
  expect_qsd_error(simulate(model, start = c(A = 1), times = 1), "start", "no value for `B`")
  expect_qsd_error(simulate(model, start = c(A = 1, B = 0, C = 1), times = 1), "start", "`C`")
  expect_output(print(model), "half ~ A/2")
})

test_that("a faulty update is named, unless it is in a branch that is not taken", {
  run <- function(update) {
    simulate(
      model_discrete(update, absorbed = ~ X == 0), 5,
      seed = 1, start = 3, times = 200
    )
  }
  expect_qsd_error(run(X ~ rbinom(X, 1.5)), "bad_update", "X = 3.*`X` gives NaN.*out of range")
  expect_qsd_error(run(X ~ X / 2), "bad_update", "gives 1.5")
  expect_qsd_error(run(X ~ X - 2), "bad_update", "X = 1.*gives -1")
  expect_qsd_error(run(X ~ 1 + rpois(2 * X)), "overflow", "without bound")
  expect_qsd_error(run(X ~ rpoiss(X)), "unknown_function", "update of `X`.*Did you mean `rpois`")
  expect_qsd_error(run(X ~ rpois(5, X)), "expression", "wrong arguments")
  expect_qsd_error(run(X + 1 ~ X), "argument", "`updates`")
  expect_qsd_error(model_reactions("X -> rpois(X) -> @"), "unknown_function", "jump or an update")
  expect_true(all(run(X ~ ifelse(X > 5, rpois(0 / (X - X)), X - 1) + rbinom(0, 0 / 0))$absorbed))
})
