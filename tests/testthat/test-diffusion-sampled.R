cases <- reference_diffusions()
ou <- cases$ornstein_uhlenbeck$model

test_that("the defaults find the rates, means and densities that are known", {
  for (case in cases) {
    expect_no_warning(fit <- qsd_smc(case$model, case$start, precision = 0.02, seed = 1))
    expect_estimate(decay_rate(fit), case$rate, sharp = 0.025)
    expect_estimate(qsd_mean(fit, ~X), case$mean)
    expect_estimate(qsd_mean(fit, ~ X < 0.37), case$cdf(0.37), sharp = 0.1)
    table <- as.data.frame(fit, widths = 0.25)[1:4, ]
    expect_within_error(table$prob, table$se, diff(case$cdf(0:4 / 4)), sharp = 0.1)
    median <- quantile(fit, 0.5, intervals = TRUE)
    expect_within_error(median$estimate, (median$upper - median$lower) / 4, stats::uniroot(
      function(x) case$cdf(x) - 0.5, 0:1 + c(0, 0.5)
    )$root, sharp = 0.1)
    expect_lte(fit$model$stepping$bias, 0.02 / 3)
  }
})

test_that("random diffusions agree with the exact solver", {
  withr::local_seed(1)
  for (family in c("logistic", "selection", "immigration", "killed", "mutation", "kinked")) {
    case <- random_diffusion(family)
    exact <- qsd_exact(case$model, case$start, progress = FALSE)
    fit <- qsd_smc(case$model, case$start, precision = 0.1, seed = 1)
    expect_estimate(decay_rate(fit), decay_rate(exact)$estimate, sharp = 0.15)
    mean <- qsd_mean(fit, ~X)
    expect_within_error(mean$estimate, mean$se, qsd_mean(exact, ~X)$estimate, sharp = Inf)
  }
})

test_that("rare escapes are reached, over a barrier and far down a logarithmic scale", {
  growth <- model_diffusion(N ~ N * (1 - N / 1e4), N ~ 0.8 * N, absorbed = ~ N < 1)
  for (case in list(list(double_well(0.2), -1), list(growth, 1e4))) {
    exact <- decay_rate(qsd(case[[1]], case[[2]]))$estimate
    expect_lt(exact, 1e-5)
    fit <- qsd_smc(case[[1]], case[[2]], precision = 0.1, seed = 1)
    expect_estimate(decay_rate(fit), exact, sharp = 0.15)
  }
})

test_that("several columns have the rates of a ball, and of a sum of their own", {
  ball <- qsd_smc(unit_ball(3), list(X = 0), seed = 1)
  expect_estimate(decay_rate(ball), pi^2 / 2)
  expect_estimate(qsd_mean(ball, ~ sum(X^2)), 1 - 6 / pi^2)
  expect_match(format(ball), "along the distance to the boundary", all = FALSE)
  pair <- model_diffusion(
    list(X ~ -X + Y / 2, Y ~ -Y + X / 2), list(X ~ sqrt(X), Y ~ sqrt(Y)),
    absorbed = ~ X + Y <= 0
  )
  fit <- qsd_smc(pair, c(X = 1, Y = 0), seed = 1)
  expect_estimate(decay_rate(fit), 0.5, sharp = 0.06)
  tiles <- plot(fit)$data
  sides <- vapply(tiles[c("x", "y")], function(x) min(diff(sort(unique(x)))), 0)
  expect_equal(sum(tiles$prob) * prod(sides), 1, tolerance = 0.01)
  expect_no_error(ggplot2::ggplot_build(plot(fit, "map")))
})

test_that("a column with a barrier across it joins the map", {
  model <- model_diffusion(
    list(X ~ X - X^3, Y ~ -Y, Z ~ -Z), list(X ~ 0.25, Y ~ 0.25, Z ~ 0.25),
    absorbed = ~ X^2 + Y^2 + Z^2 >= 4
  )
  coding <- new_problem(model, c(X = -1, Y = 0, Z = 0))$model$coding
  expect_equal(coding$tested, c(4, 1))
})

test_that("seasonal noise has the rate of its mean, and a hazard that follows it", {
  model <- model_diffusion(
    noise = X ~ sqrt(1 + 0.8 * cos(2 * pi * t)), absorbed = ~ X <= 0 | X >= 2, period = 1
  )
  fit <- qsd_smc(model, 1, seed = 1)
  expect_estimate(decay_rate(fit), pi^2 / 8)
  cycle <- qsd_cycle(fit)
  truth <- pi^2 / 8 * (1 + 0.8 * cos(2 * pi * cycle$phase))
  expect_within_error(cycle$hazard, cycle$se, truth, sharp = 0.1)
  table <- as.data.frame(fit, by_phase = TRUE)
  expect_equal(c(rowsum(table$prob, table$phase)), rep(1, 24), tolerance = 1e-6)
})

test_that("every other sampler works", {
  fits <- c(
    lapply(c(qsd_fleming_viot, qsd_renewal), function(method) method(ou, 1, seed = 1)),
    list(qsd_smc(ou, 1, t_end = 10, seed = 1))
  )
  for (fit in fits) {
    expect_estimate(decay_rate(fit), 1.5, sharp = 0.06)
    expect_estimate(qsd_mean(fit, ~X), sqrt(pi / 6))
  }
  killed <- model_diffusion(noise = X ~ 1, killing = ~ X^2 / 2)
  expect_estimate(decay_rate(qsd_rejection(killed, 0, 4000, 1, seed = 1)), tanh(1) / 2)
})

test_that("many particles leave a table of bounded size, whose means are still right", {
  fit <- without_doubts(qsd_fleming_viot(ou, 1, 8000, t_end = 3, burn_in = 1.5, seed = 1))
  expect_lt(nrow(fit$distribution), 1.1e5)
  expect_equal(sum(fit$distribution$prob), 1)
  expect_estimate(qsd_mean(fit, ~ X^2), 1 / 1.5)
})

test_that("the step is scaled from the gap between two, and one that will not do is warned of", {
  model <- with_stepping(ou, pace = 1)
  choose <- function(model, value) {
    answer <- function(model, round) list(values = value(model$stepping$step), se = 0.001)
    with_chosen_step(model, 0.03, answer)$stepping
  }
  chosen <- choose(model, function(step) 2 * step)
  expect_true(2 * chosen$step < 0.01 && 2 * chosen$step > 0.008 && is.null(chosen$finding))
  expect_match(choose(model, log)$finding[1], "still changed")
  # Here the bias falls as the power 4 (1 - 2 a) of the step.
  for (a in c(0.1, 0.4, 0.48)) {
    edge <- model_diffusion(X ~ a - X, X ~ sqrt(X), list(a = a), ~ X <= 0)
    edge <- scaled_problem(edge, read_start(1, edge), Inf)$model
    order <- min(1, 4 * (1 - 2 * a))
    expect_equal(edge$stepping$order, order, tolerance = 1e-6)
    chosen <- choose(edge, function(step) step^order)
    expect_gt(chosen$bias, chosen$step^order)
    expect_identical(is.null(chosen$finding), a < 0.48)
  }
  coarse <- model_diffusion(X ~ X - X^3, X ~ 0.3, absorbed = ~ X >= 0.5, step = 0.4)
  expect_warning(
    fit <- qsd_fleming_viot(coarse, -2, t_end = 4, step = 0.8, seed = 1) |>
      suppressWarnings(classes = c("qsdsmc_warning_drift", "qsdsmc_warning_rate_unknown")),
    class = "qsdsmc_warning_step"
  )
  expect_match(format(fit), "Time step: 0.4", all = FALSE)
})

test_that("a fit is resumed, continued, pooled, swept and started from", {
  path <- withr::local_tempfile(fileext = ".rds")
  fit <- qsd_smc(ou, 1, checkpoint = path, seed = 1)
  expect_identical(qsd_smc(ou, 1, checkpoint = path), fit)
  expect_identical(qsd_recover(path, finish = TRUE), fit)
  expect_qsd_error(qsd_smc(update(ou, a = 2), 1, checkpoint = path), "other_model")
  longer <- qsd_continue(fit, 1.5 * fit$settings$t_end)
  expect_equal(longer$trace$means$X[seq_along(fit$trace$time)], fit$trace$means$X)
  expect_estimate(decay_rate(qsd_pool(fit, qsd_smc(ou, 1, seed = 2))), 1.5)
  expect_equal(as.data.frame(qsd_sweep(ou, 1, list(a = 2:3)))$estimate, 2:3, tolerance = 1e-6)
  risk <- extinction_risk(ou, fit, 1, method = "smc", seed = 1)
  expect_estimate(as.data.frame(risk), 1 - exp(-1.5), slack = 0.005)
  bars <- plot(fit, compare = qsd(ou, 1))$data
  expect_equal(sum(bars$prob * bars$cell_width), 1, tolerance = 0.01)
})

test_that("sampled risks are right where paths escape for good, and where killing is rare", {
  model <- model_diffusion(X ~ 0.3, X ~ 0.8, absorbed = ~ X <= 0)
  risk <- extinction_risk(model, 2, c(1, Inf), method = "smc", precision = 0.1, seed = 1)
  expect_estimate(as.data.frame(risk), hitting_chance(c(1, 1e9), 2, 0.3, 0.8))
  expect_estimate(extinction_time(risk), 2 / 0.3, sharp = 0.1)
  killed <- model_diffusion(noise = X ~ 1, killing = ~ 1e-12 * X^2)
  risk <- extinction_risk(killed, 0, 2, list(up = ~ X > 0), method = "smc", seed = 1)
  expect_estimate(as.data.frame(risk), c(2e-12, 1e-12), sharp = 0.06)
})

test_that("conditioned paths have the conditioned law", {
  lasting <- suppressMessages(simulate(ou, 400, 1, 1, c(0, 4), given = "survival"))
  expect_mean(lasting$X[lasting$time == 4], sqrt(pi / 6))
  # Given fixation, 1 - X has the drift -(1 - X).
  drift <- cases$wright_fisher$model
  fixed <- suppressMessages(simulate(drift, 400, 1, 0.05, 0.5, given = ~ X == 1))
  expect_mean(fixed$X, 1 - 0.95 * exp(-0.5))
})
