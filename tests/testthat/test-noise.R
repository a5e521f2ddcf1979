one_step <- function(update, start, paths = 4000, ...) {
  model <- model_discrete(update, absorbed = ~FALSE, ...)
  simulate(model, paths, seed = 1, start = start, times = 1)
}

test_that("real draws have R's laws, parameters and defaults", {
  draws <- alist(
    rnorm(), rnorm(3, 2), rnorm(1, 3, sd = 2), rlnorm(sdlog = 0.5), rgamma(0.05), rgamma(3, 2),
    rgamma(3, scale = 2), rgamma(1e12, 1e6), rbeta(0.2, 4), rbeta(30, 2), runif(), runif(-2, 5),
    rexp(), rexp(3)
  )
  shares <- c(0.02, 0.3, 0.6, 0.95)
  for (draw in draws) {
    arguments <- as.list(draw)[-1]
    if (length(arguments) == 3) arguments <- arguments[-1]
    cuts <- do.call(sub("^r", "q", draw[[1]]), c(list(shares), arguments))
    bins <- one_step(eval(bquote(X ~ findInterval(.(draw), cuts))), 0)$X
    fit <- stats::chisq.test(tabulate(bins + 1, 5), p = diff(c(0, shares, 1)))
    expect_gt(fit$p.value, 1e-5, label = deparse1(draw))
  }
})

test_that("real draws at the edges of their ranges are certain or refused", {
  edges <- X ~ rnorm(2, 0) + runif(3, 3) + rgamma(0, 0 / X) + rbeta(1, 0) + rexp(Inf)
  expect_equal(one_step(edges, 0, 1)$X, 6)
  for (draw in alist(rnorm(0, -1), runif(2, 1), rgamma(-1), rexp(0), rbeta(-1, 1))) {
    expect_qsd_error(one_step(eval(bquote(X ~ .(draw) > 0)), 0, 1), "bad_update", "out of range")
  }
  expect_qsd_error(one_step(X ~ rexp(), 0, 1), "bad_update", "whole number")
  for (draw in alist(runif(1), rnorm(1, sd = 2), rgamma(1, shape = 2))) {
    expect_qsd_error(one_step(eval(bquote(X ~ .(draw) > 0)), 0, 1), "expression", "ambiguous")
  }
})

test_that("a multinomial is one joint draw, whose outcomes are listed", {
  drift <- function(w, absorbed) {
    model_discrete(X[k] ~ rmultinom(6, w * X), list(w = w), absorbed, index = list(k = 1:3))
  }
  start <- list(X = 1:3)
  table <- as.data.frame(qsd_exact(drift(c(3, 1, 2), ~FALSE), start, time = 1))
  expect_equal(nrow(table), choose(8, 2))
  expect_equal(table$prob, unname(apply(table[1:3], 1, stats::dmultinom, prob = c(3, 2, 6))))

  rare <- model_discrete(
    list(n ~ rmultinom(6, c(1, 1e-20, 1e-30)), X ~ n[3]),
    absorbed = ~ X > 0
  )
  expect_equal(as.data.frame(extinction_risk(rare, c(X = 0), 1))$estimate / 6e-30, 1)
  lost <- drift(c(9, 1, 1), ~ X[1] == 0)
  sampled <- extinction_risk(lost, list(X = c(4, 1, 1)), 1, method = "smc", seed = 1)
  expect_estimate(as.data.frame(sampled), (2 / 38)^6, sharp = 0.1)
})

test_that("a multinomial for each patch moves everyone", {
  moves <- rbind(c(0.5, 0.5, 0), c(0, 1, 0), c(0.2, 0.3, 0.5))
  after <- one_step(
    list(M[i, j] ~ rmultinom(X[i], moves[i, ]), X[j] ~ sum(M[, j])), list(X = c(10, 20, 30)),
    index = list(i = 1:3, j = 1:3)
  )
  expect_true(all(after$X_1 + after$X_2 + after$X_3 == 60))
  expect_mean(after$X_1, 11)
  expect_mean(after$X_3, 15)
})

test_that("the exact solver refuses real draws by name, and the defaults sample them", {
  case <- noisy_case(quote(rlnorm(0, 0.5)), function(z) exp(z / 2), 2, 8, 1)
  expect_qsd_error(qsd_exact(case$model, case$start), "no_transitions", "`rlnorm\\(\\)`")
  risk <- extinction_risk(case$model, case$start, 3, seed = 1)
  expect_estimate(as.data.frame(risk), solve_noisy_case(case, 3)$risk)
  paths <- suppressMessages(simulate(case$model, 2, 1, case$start, 0:3, given = "survival"))
  expect_true(all(paths$N > 0))
})

test_that("rare extinction by bad years agrees with quadrature", {
  case <- noisy_case(quote(exp(rnorm(0, 0.15))), function(z) exp(0.15 * z), 2.5, 45, 1)
  truth <- solve_noisy_case(case, 10)
  expect_lt(truth$rate, 1e-10)
  fit <- qsd_smc(case$model, case$start, precision = 0.1, seed = 1)
  expect_estimate(decay_rate(fit), truth$rate, sharp = 0.12)
  expect_estimate(qsd_mean(fit, ~N), truth$mean)
  risk <- extinction_risk(case$model, case$start, 10, precision = 0.1, seed = 1)
  expect_estimate(as.data.frame(risk), truth$risk, sharp = 0.12)
})

test_that("tilts reach both tails of each real law, also past a threshold", {
  tails <- list(
    list(quote(rgamma(0.3) < 1e-40), stats::pgamma(1e-40, 0.3)),
    list(quote(rgamma(0.3) > 25), stats::pgamma(25, 0.3, lower.tail = FALSE)),
    list(quote(runif() > 1 - 1e-11), 1e-11),
    list(quote(rbeta(2, 20) < 1e-7), stats::pbeta(1e-7, 2, 20)),
    list(quote(rbeta(2, 20) > 0.75), stats::pbeta(0.75, 2, 20, lower.tail = FALSE))
  )
  for (tail in tails) {
    model <- model_discrete(eval(bquote(X ~ .(tail[[1]]))), absorbed = ~ X == 1)
    risk <- extinction_risk(model, 0, 1, precision = 0.1, seed = 1)
    expect_estimate(as.data.frame(risk), tail[[2]], sharp = 0.12)
  }
})
