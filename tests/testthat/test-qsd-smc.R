test_that("samples lie on a grid through the burn-in, and only the later ones are averaged", {
  fit <- plain_smc(
    model_birth_death(0.4, 1), 9, 200,
    t_end = 1.35, burn_in = 0.7, sample_every = 0.3, replicates = 2, seed = 1
  )
  trace <- qsd_trace(fit)
  expect_equal(trace$time, rep(c(0.1, 0.4, 0.7, 1, 1.3), 2))
  expect_equal(trace$burn_in, trace$time < 0.69)
  expect_equal(qsd_mean(fit, ~X)$estimate, mean(trace$mean_X[!trace$burn_in]))
  expect_equal(decay_rate(fit)$estimate, mean(trace$decay_rate[!trace$burn_in]))
  falls <- trace$log_survival[c(3, 8)] - trace$log_survival[c(5, 10)]
  expect_equal(decay_rate(fit, "survival")$estimate, mean(falls) / 0.6)
  expect_equal(sum(as.data.frame(fit)$prob), 1)
})

test_that("batching many samples changes no average", {
  fit <- plain_smc(
    model_birth_death(0.4, 1), 1, 50,
    t_end = 100.1, burn_in = 0, sample_every = 0.1, seed = 1
  )
  expect_equal(nrow(qsd_trace(fit)), 1001)
  expect_equal(qsd_mean(fit, ~X)$estimate, mean(qsd_trace(fit)$mean_X))
})

test_that("one sample at the end gives the law at that time, from a distribution", {
  start <- data.frame(X = c(5, 3, 2), prob = c(0.2, 0.7, 0.1))
  law <- colSums(
    start$prob * t(vapply(start$X, pure_death_law, numeric(5), rates = five_rates, time = 1.5))
  )
  model <- model_pure_death(five_rates)
  fit <- plain_smc(
    model, start,
    t_end = 1.5, burn_in = 0, sample_every = 1.5, replicates = 50, seed = 1
  )
  expect_law(fit, law / sum(law))
  expect_mean(exp(qsd_trace(fit)$log_survival), sum(law))

  rejection <- qsd_rejection(model, start, 1e5, t_end = 1.5, seed = 1)
  expect_law(rejection, law / sum(law))
  expect_estimate(decay_rate(rejection), 3 * law[1] / sum(law))
  trace <- qsd_trace(rejection)
  expect_equal(exp(trace$log_survival), trace$survivors / 1e5)
  expect_equal(nrow(qsd_resamplings(rejection)), 0)
})

test_that("a very unlikely starting state is kept, and decides the limit", {
  start <- data.frame(X = c(1, 2), prob = c(1, 1e-12))
  fit <- plain_smc(model_pure_death(c(2, 0.5)), start,
    t_end = 80, regions = regions_when(one = ~ X == 1, two = ~ X == 2), replicates = 20, seed = 1
  )
  expect_law(fit, c(0.25, 0.75))
})

test_that("observe tabulates its quantities in place of states", {
  run <- function(...) {
    plain_smc(
      model_transient_immunity(0.5, 1, 0.6), c(I = 1, R = 0), 300,
      t_end = 10, replicates = 3, seed = 1, ...
    )
  }
  whole <- run()
  observed <- run(observe = list(total = ~ I + R, share = ~ I / (I + R)))
  expect_named(as.data.frame(observed), c("total", "share", "prob", "se"))
  expect_equal(qsd_mean(observed, ~ total * share), qsd_mean(whole, ~I))
  expect_equal(decay_rate(observed), decay_rate(whole))
  expect_qsd_error(qsd_mean(observed, ~R), "unknown_name", "not observed")
  expect_qsd_error(run(observe = list(ratio = ~ R / I)), "bad_observation", "`ratio` is Inf.*I = 0")
  expect_qsd_error(run(observe = list(~I)), "argument", "needs a name")
})

test_that("a table of states that fills up warns, and the means and rate still hold", {
  model <- model_reactions(
    c("@ -> 1000 -> A", "@ -> 1000 -> B", "@ -> 1000 -> C", "X -> X -> @"),
    absorbed = ~ X == 0
  )
  expect_warning(
    fit <- plain_smc(
      model, c(A = 0, B = 0, C = 0, X = 1), 600,
      t_end = 0.2, burn_in = 0.1, sample_every = 0.005, replicates = 100, seed = 1
    ),
    "observe",
    class = "qsdsmc_warning_table_full"
  )
  expect_estimate(qsd_mean(fit, ~A), 150)
  expect_estimate(decay_rate(fit), 1)
  expect_qsd_error(qsd_mean(fit, ~ A + B), "table_full")
})

test_that("the default run follows the model's time scale", {
  for (scale in c(1e-6, 1e6)) {
    fit <- plain_smc(model_birth_death(0.4 * scale, scale), 1, 5000, replicates = 20, seed = 1)
    expect_estimate(decay_rate(fit), 0.6 * scale)
  }
})

test_that("the death of every particle says when, and what to change", {
  model <- model_pure_death(5)
  expect_qsd_error(
    plain_smc(model, 1, 5, t_end = 40, sample_every = 10, schedule = schedule_every(10)),
    "all_absorbed", "between time 0 and time 10.*more `particles`.*schedule_depletion"
  )
  expect_qsd_error(qsd_rejection(model, 1, 5, t_end = 40), "all_absorbed", "earlier `t_end`")
})

test_that("a live state with no way out is named", {
  model <- model_reactions(list(c(X = -1) ~ X - 1), absorbed = ~ X == 0)
  expect_qsd_error(plain_smc(model, 3), "stuck", "X = 1")
  expect_false(simulate(model, start = 3, times = 100)$absorbed)
})

test_that("bad settings are refused by name", {
  run <- function(...) plain_smc(model_birth_death(0.4, 1), 1, ...)
  expect_qsd_error(plain_smc("sis", 1), "argument", "`model`")
  expect_qsd_error(run(particles = 0), "argument", "`particles`")
  expect_qsd_error(run(particles = 1e12), "limit", "particles")
  expect_qsd_error(run(t_end = Inf), "argument", "`t_end`")
  expect_qsd_error(run(t_end = 5, burn_in = 6), "argument", "`burn_in` \\(6\\) is past")
  expect_qsd_error(run(t_end = 5, burn_in = 0, sample_every = 6), "argument", "`sample_every`")
  expect_qsd_error(run(sample_every = 1e-12), "limit", "`sample_every`")
  expect_qsd_error(run(seed = 1.5), "argument", "`seed`")
  expect_qsd_error(run(threads = NA), "argument", "`threads`")
  expect_qsd_error(run(resampler = "systematic"), "argument", "`resampler`")
})
