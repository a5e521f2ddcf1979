test_that("every accessor works on an exact fit", {
  for (time in c(2, Inf)) {
    fit <- qsd_exact(model_sis(10, 1.5, 1), 5, time)
    table <- as.data.frame(fit)
    expect_named(table, c("I", "prob", "se"))
    expect_identical(tidy(fit), table)
    rate <- unlist(decay_rate(fit, "survival")[1:4], use.names = FALSE)
    expect_equal(rate, table$prob[1] * c(1, 0, 1, 1))
    expect_equal(without_doubts(extinction_time(fit))$estimate, 1 / table$prob[1])
    expect_equal(mean_of(fit, ~ I^2), sum(table$I^2 * table$prob))
    expect_equal(glance(fit)[c("method", "time")], data.frame(method = "exact", time = time))
    expect_output(print(summary(fit)), "Exact")
    expect_s3_class(plot(fit), "ggplot")
    expect_true(all(simulate(fit, 20, seed = 1)$I %in% table$I))
    expect_identical(unserialize(serialize(fit, NULL))$distribution, table)
  }
  sampled <- plain_smc(model_sis(10, 1.5, 1), 5, particles = 100, seed = 1)
  expect_named(qsd_trace(fit), names(qsd_trace(sampled)))
  expect_named(qsd_resamplings(fit), names(qsd_resamplings(sampled)))
})

test_that("qsd_matrix() gives the matrix with its states", {
  chain <- qsd_matrix(model_birth_death(2, 1), 2, bounds = 3)
  expect_s4_class(chain$matrix, "dgCMatrix")
  expect_equal(unname(as.matrix(chain$matrix)), rbind(c(-3, 2, 0), c(2, -6, 4), c(0, 3, -9)))
  expect_equal(chain$states, data.frame(X = 1:3))
  expect_equal(chain[3:5], list(exit = c(1, 0, 0), edge = c(0, 0, 6), start = c(0, 1, 0)))
  steps <- qsd_matrix(model_wright_fisher(5), 2)
  binomial <- outer(1:4, 1:4, function(i, j) stats::dbinom(j, 5, i / 5))
  expect_equal(unname(as.matrix(steps$matrix)), binomial)
  expect_error(
    qsd_matrix(model_birth_death(1, 2), 1, max_states = 100), "bounds",
    class = "qsdsmc_error_too_many_states"
  )
})

test_that("the edge is not absorption, and a tight one is reported", {
  expect_warning(
    fit <- qsd_exact(model_birth_death(0.8, 1), 1, bounds = c(X = 6)),
    class = "qsdsmc_warning_truncated"
  )
  expect_equal(c(rate_of(fit), fit$edge_mass), fit$distribution$prob[c(1, 6)])
  model <- model_transient_immunity(0.5, 1, 0.6)
  for (bounds in list(c(I = 45, R = 70), c(R = 70))) {
    fit <- expect_silent(qsd_exact(model, c(I = 1, R = 0), bounds = bounds))
    expect_equal(max(fit$distribution$R), 70)
    expect_relative(rate_of(fit), 0.5, 1e-9)
  }
})

test_that("the edge makes no class closed or slow", {
  # X climbs for ever until Y switches, after which the process dies at rate 0.5.
  model <- model_reactions(
    list(c(X = +1) ~ Y == 2, c(Y = -1) ~ ifelse(Y == 2, 2, 0.5)),
    absorbed = ~ Y == 0
  )
  fit <- qsd_exact(model, c(X = 0, Y = 2))
  expect_relative(c(rate_of(fit), mean_of(fit, ~X)), c(0.5, 2 / 3), 1e-8)
})

test_that("a space that is too large, or a process that runs away, is refused", {
  refused <- function(...) {
    expect_error(
      qsd_exact(..., max_states = 5e4), "qsd_smc",
      class = "qsdsmc_error_too_many_states"
    )
  }
  refused(exact_ring(8), ring_start(8, 10))
  refused(model_birth_death(1.5, 1), 1)
  # Every truncation of this one has all its limit on (0, 1).
  refused(model_transient_immunity(1.5, 1, 0.1), c(I = 1, R = 0))
})

test_that("a tiny mass at the edge is not mistaken for convergence", {
  # Paths that survive in a queue go far out, so the rate settles only as 1 / bound^2.
  queue <- model_reactions(list(c(X = +1) ~ 1, c(X = -1) ~ 2), absorbed = ~ X == 0)
  expect_error(qsd_exact(queue, 1), class = "qsdsmc_error_unsettled")
  expect_warning(fit <- qsd_exact(queue, 1, bounds = 88), class = "qsdsmc_warning_truncated")
  expect_lt(fit$edge_mass, 1e-12)
})

test_that("bad arguments are named", {
  model <- model_sis(10, 2, 1)
  bad <- function(name, ...) {
    expect_error(qsd_exact(model, 5, ...), name, class = "qsdsmc_error_argument")
  }
  for (time in list(-1, NA, "1", 1:2)) bad("time", time = time)
  for (bounds in list(c(J = 9), c(I = NA), c(I = 7.5), c(8, 9), "a", c(I = 8, I = 9))) {
    bad("bounds", bounds = bounds)
  }
  for (most in list(0, Inf, 1e9)) bad("max_states", max_states = most)
  expect_error(qsd_exact(model, 5, bounds = 4), class = "qsdsmc_error_start")
  expect_error(qsd_exact(model_wright_fisher(5), 2, 1.5), class = "qsdsmc_error_argument")
  negative <- model_reactions(list(c(X = +1) ~ 2.5 - X, c(X = -1) ~ X))
  expect_error(qsd_exact(negative, 1), class = "qsdsmc_error_bad_rate")
})
