test_that("the limit of pure death depends on the start", {
  model <- model_pure_death(c(3, 2, 3, 1, 3))
  fit <- qsd_exact(model, 5)
  expect_relative(law_on(fit, 5), c(3, 3, 1, 2, 0) / 9, 1e-14)
  expect_equal(rate_of(fit), 1)
  for (start in 2:3) {
    fit <- qsd_exact(model, start)
    expect_relative(law_on(fit, 5), c(2, 1, 0, 0, 0) / 3, 1e-14)
    expect_equal(rate_of(fit), 2)
  }
  for (d in c(1e-30, 0.4, 1, 2.5)) {
    law <- if (d < 1) c(d, 1 - d) else c(1, 0)
    expect_relative(law_on(qsd_exact(model_pure_death(c(1, d)), 2), 2), law, 1e-14)
  }
})

test_that("pure death with three bottlenecks is right", {
  model <- model_pure_death(replace(rep(2, 30), c(8, 18, 28), c(1, 0.9, 0.32)))
  fit <- qsd_exact(model, 30)
  expect_equal(rate_of(fit), 0.32)
  expect_digits(mean_of(fit, ~X), "5.874411")
  expect_digits(mean_of(fit, ~ X > 20), "0.0189986")
  expect_digits(qsd_exact(model, 30, time = 30)$survival, "0.0170662")
})

test_that("birth-death is geometric", {
  fit <- qsd_exact(model_birth_death(0.4, 1), 1)
  expect_relative(fit$distribution$prob[1:15], 0.6 * 0.4^(0:14), 1e-9)
  expect_relative(c(rate_of(fit), mean_of(fit, ~X)), c(0.6, 5 / 3), 1e-10)
})

test_that("Wright-Fisher is right", {
  model <- model_wright_fisher(20, c(0, 0.1))
  fit <- qsd_exact(model, 10)
  expect_digits(exp(-rate_of(fit)), "0.9327970513")
  expect_digits(mean_of(fit, ~X), "7.35173534")
  expect_digits(mean_of(fit, ~ X == 1), "0.09602146")
  expect_digits(qsd_exact(model, 10, time = 20)$survival, "0.39076435")
  for (size in c(2, 7, 600)) {
    expect_relative(extinction_time(qsd_exact(model_wright_fisher(size), 1))$estimate, size, 1e-10)
  }
})

test_that("transient immunity is right on both sides of its threshold, and on it", {
  solve <- function(...) qsd_exact(model_transient_immunity(...), c(I = 1, R = 0))
  fit <- solve(0.5, 1, 0.6)
  expect_relative(c(rate_of(fit), mean_of(fit, ~ I == 0 & R == 1)), c(0.5, 5 / 6), 1e-9)
  expect_digits(mean_of(fit, ~I), "0.12865414")
  expect_digits(mean_of(fit, ~R), "1.2865414")
  expect_digits(mean_of(fit, ~ I > 0), "0.06432707")
  for (delta in c(0.1, 0.4, 0.5)) {
    fit <- solve(0.5, 1, delta)
    expect_relative(c(rate_of(fit), mean_of(fit, ~ I == 0 & R == 1)), c(delta, 1), 1e-9)
  }
  expect_relative(rate_of(solve(0.8, 1, 0.5)), 0.2, 1e-9)
})

test_that("SIS is right however rare extinction is", {
  known <- list(
    "100" = c("7.806585881e-09", "48.93045167"), "200" = c("4.620104916e-17", "98.96789523"),
    "1000" = c("8.228859937e-84", "498.9939225")
  )
  for (size in names(known)) {
    fit <- qsd_exact(model_sis(as.numeric(size), 2, 1), 1)
    expect_digits(rate_of(fit), known[[size]][1])
    expect_digits(mean_of(fit, ~I), known[[size]][2])
  }
})

test_that("every entry has relative accuracy, and so has a rate below the smallest double", {
  for (size in c(1000, 20000)) {
    # The flow down across each level is the flow up, plus the exit flow times the mass above.
    # That last term counts only at low levels, where the mass above is 1.
    i <- seq_len(size - 1)
    up <- 2 * i * (size - i) / size
    logs <- numeric(size)
    for (k in i) {
      logs[k + 1] <- logs[k] + log((up[k] + if (k < size / 2) exp(-logs[k]) else 0) / (k + 1))
    }
    logs <- logs - max(logs) - log(sum(exp(logs - max(logs))))
    fit <- qsd_exact(model_sis(size, 2, 1), size)
    expect_lt(abs(decay_rate(fit)$log_estimate - logs[1]), 1e-9)
    shown <- logs > -700
    expect_relative(fit$distribution$prob[shown], exp(logs[shown]), 1e-9)
  }
})

test_that("SIR with demography is right with no bounds", {
  fit <- qsd_exact(exact_sir(200), c(S = 199, I = 1))
  expect_digits(rate_of(fit), "3.944079e-03")
  expect_digits(mean_of(fit, ~S), "70.250899")
  expect_digits(mean_of(fit, ~I), "21.5697665")
})

test_that("the ring of four patches is right", {
  fit <- qsd_exact(exact_ring(4), ring_start(4, 10))
  expect_digits(rate_of(fit), "2.863727e-06")
  expect_digits(mean_of(fit, ~I3), "9.169274")
})

test_that("the contact process on a ring of 12 is right", {
  node <- paste0("X", 1:12)
  near <- paste(node[c(12, 1:11)], "+", node[c(2:12, 1)])
  model <- model_reactions(c(
    sprintf("@ -> (1 - %s) * 3.297848 / 2 * (%s) -> %s", node, near, node),
    sprintf("%s -> %s -> @", node, node)
  ))
  fit <- qsd_exact(model, stats::setNames(rep(1, 12), node))
  infected <- rowSums(fit$distribution[node])
  moments <- c(sum(infected * fit$distribution$prob), sum(infected^2 * fit$distribution$prob))
  expect_digits(rate_of(fit), "0.02207067")
  expect_digits(moments[1], "6.425047")
  expect_digits(moments[2] / moments[1]^2, "1.154366")
})
