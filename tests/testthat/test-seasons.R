test_that("simulated means agree with the master equation", {
  times <- c(0.3, 1, 2.6)
  paths <- simulate(seasonal_logistic(15), 20000, seed = 1, start = 3, times = times)
  law <- rbind(seq_len(15) == 3)
  for (i in seq_along(times)) {
    law <- logistic_twin(law, c(0, times)[i], times[i], 15)
    expect_mean(paths$X[paths$time == times[i]], sum(law * 1:15))
  }
})

test_that("thinning is exact for each kind of expression, and steps over no pulse", {
  rates <- c(
    "2 * (1 + cos(2 * pi * t))", "exp(sin(2 * pi * t)) / (2 + X * t)", "sqrt(t - t^2)",
    "abs(t - 0.3 * X)^1.5", "ifelse(X + t > 1.5, 3, 0.2)", "(7 * t * X) %% 2", "tanh(3 * t)",
    "max(0, sin(9 * t * X))", "c(1, 0, 3)[ceiling(3 * t)]", "log1p(t * X) * pnorm(t, 0.5, 0.1)",
    "c(2, 0, 1)[findInterval(t, c(0, 0.2, 0.75))]", "floor(12 * t) %in% c(1, 5:8)", "tan(t)"
  )
  grid <- (seq_len(2400) - 0.5) / 2400
  for (rate in rates) {
    call <- str2lang(rate)
    values <- vapply(grid, function(t) eval(call, list(t = t, X = 1)) + 0, 0)
    paths <- simulate(lone_death(rate), 20000, seed = 1, start = 1, times = 1.4)
    expect_mean(paths$X, exp(-(sum(values) + sum(values[grid < 0.4])) / 2400), sharp = 0.1)
  }
  pulses <- c("1e9 * (abs(t - 0.3) < 5e-10)", "exp(-((t - 0.3) / 1e-7)^2) / 1e-7 / sqrt(pi)")
  for (pulse in pulses) {
    paths <- simulate(lone_death(pulse), 20000, seed = 1, start = 1, times = 2)
    expect_mean(paths$X, exp(-2))
    expect_equal(range(paths$absorbed_at %% 1, na.rm = TRUE), c(0.3, 0.3), tolerance = 1e-5)
    expect_relative(rate_of(qsd_exact(lone_death(pulse), 1)), 1, 1e-3)
  }
  expect_estimate(decay_rate(qsd_smc(lone_death(pulses[1]), 1, seed = 1)), 1, sharp = 0.1)
})

test_that("many seasonal reactions, which keep a graph, have the same law", {
  reactions <- sprintf("X%1$d -> (1 + sin(2 * pi * t + %1$d)) * X%1$d -> @", 1:150)
  start <- rlang::set_names(rep(5, 150), paste0("X", 1:150))
  paths <- simulate(model_reactions(reactions, period = 1), 300, 1, start, times = 0.6)
  exposure <- 0.6 + (cos(1:150) - cos(1.2 * pi + 1:150)) / (2 * pi)
  expect_mean(rowSums(paths[names(start)[cos(1:150) > 0]]), sum(5 * exp(-exposure[cos(1:150) > 0])))
})

test_that("a linear birth-death process decays at the mean of death less birth", {
  model <- model_reactions(
    list(c(X = 1) ~ 0.4 * (1 + cos(pi * t)) * X, c(X = -1) ~ c(1.5, 0.5)[1 + floor(t)] * X),
    period = 2
  )
  expect_relative(rate_of(qsd_exact(model, 1, bounds = 70)), 0.6, 1e-8)
  expect_estimate(decay_rate(qsd_smc(model, 1, seed = 1)), 0.6)
})

test_that("the exact limit is the eigenvector of the one-period operator", {
  fit <- qsd(seasonal_logistic(12), 3)
  operator <- eigen(t(logistic_twin(diag(12), 0, 1, 12)))
  expect_relative(rate_of(fit), -log(Re(operator$values[1])), 1e-8)
  law <- rbind(Re(operator$vectors[, 1]))
  law <- law / sum(law)
  phases <- as.data.frame(fit, by_phase = TRUE)
  expect_equal(phases$prob[phases$phase == 0], c(law), tolerance = 1e-8)
  later <- logistic_twin(law, 0, 0.25, 12)
  expect_equal(phases$prob[phases$phase == 0.25], c(later) / sum(later), tolerance = 1e-8)
  expect_equal(c(rowsum(phases$prob, phases$X)) / 24, fit$distribution$prob, tolerance = 1e-8)

  cycle <- qsd_cycle(fit)
  around <- vapply(c(11, 13) / 48, function(to) sum(logistic_twin(law, 0, to, 12)), 0)
  expect_relative(cycle$hazard[cycle$phase == 0.25], -24 * diff(log(around)), 1e-7)
  expect_equal(mean(cycle$hazard), rate_of(fit))
  expect_equal(cycle$mean_X[1], sum(law * 1:12), tolerance = 1e-8)
  expect_equal(simulate(fit$model, 1, 1, start = fit, times = 0)$time, 0)
  expect_relative(qsd_exact(fit$model, fit, time = 1)$survival, exp(-rate_of(fit)), 1e-8)
})

test_that("seasons that change nothing leave the answer of a deep or slowly mixing chain", {
  wells <- c("@ -> %s X * (2 + 9 * X^6 / (44^6 + X^6)) * (X < 160) -> X", "X -> X + X^2 / 10 -> @")
  plain <- qsd_exact(model_reactions(c(sprintf(wells[1], ""), wells[2])), 5)
  timed <- model_reactions(c(sprintf(wells[1], "(1 + 0 * t) *"), wells[2]), period = 0.01)
  expect_relative(rate_of(qsd_exact(timed, 5)), rate_of(plain), 1e-8)
})

test_that("classes are judged by their rate over a whole period", {
  model <- function(second) {
    model_reactions(c("A -> (1 + cos(2 * pi * t)) * A -> @", second), period = 1)
  }
  start <- data.frame(A = 1:0, B = 0:1, prob = 0.5)
  slower <- qsd_exact(model("B -> 0.9 * (1 + sin(2 * pi * t)) * B -> @"), start)
  expect_equal(c(rate_of(slower), mean_of(slower, ~B)), c(0.9, 1))
  # At whole periods, each of two that tie has half.
  tied <- qsd_cycle(qsd_exact(model("B -> (1 + sin(2 * pi * t)) * B -> @"), start))
  expect_equal(tied$mean_B[tied$phase %in% c(0, 0.5)], plogis(c(0, -1 / pi)), tolerance = 1e-7)
})

test_that("the samplers agree with the exact solver, phase by phase", {
  model <- seasonal_logistic(24, period = 4)
  exact <- qsd_exact(model, 8)
  truth <- qsd_cycle(exact)
  fits <- list(
    qsd_smc(model, 8, seed = 1), qsd_fleming_viot(model, 8, 500, t_end = 400, seed = 1),
    qsd_smc(model, 8, 500, t_end = 400, regions = NULL, seed = 1)
  )
  for (fit in fits) {
    expect_estimate(decay_rate(fit), rate_of(exact))
    expect_estimate(qsd_mean(fit, ~X), mean_of(exact, ~X))
    cycle <- qsd_cycle(fit)
    expect_within_error(cycle$hazard, cycle$se, truth$hazard, sharp = 0.25)
    expect_relative(cycle$mean_X, truth$mean_X, 0.03)
    both <- merge(
      as.data.frame(exact, by_phase = TRUE), as.data.frame(fit, by_phase = TRUE), c("phase", "X")
    )
    both <- both[both$prob.x > 0.02, ]
    expect_lt(mean(abs(both$prob.x - both$prob.y) > 3 * both$se.y), 0.03)
  }
})

test_that("exact risks and times agree with the master equation, however late", {
  model <- seasonal_logistic(12)
  risk <- extinction_risk(model, 3, c(0.4, 2.5, 700.25, Inf), method = "exact")
  operator <- logistic_twin(diag(12), 0, 1, 12)
  start <- rbind(1:12 == 3)
  alive <- c(
    sum(logistic_twin(start, 0, 0.4, 12)),
    sum(logistic_twin(start %*% operator %*% operator, 0, 0.5, 12))
  )
  expect_relative(risks_of(risk), c(1 - alive, 1, 1), 1e-7)
  expect_relative(qsd_exact(model, 3, time = 2.5)$survival, alive[2], 1e-8)
  # The mean time is the integral of survival, by Simpson's rule within a period.
  laws <- Reduce(
    function(law, i) logistic_twin(law, (i - 1) / 50, i / 50, 12), 1:50,
    start %*% solve(diag(12) - operator),
    accumulate = TRUE
  )
  mean <- sum(vapply(laws, sum, 0) * c(1, rep(c(4, 2), 24), 4, 1)) / 150
  expect_relative(extinction_time(risk)$estimate, mean, 1e-6)
  expect_relative(risks_of(extinction_risk(model, 3, quantile(risk, 0.3))), 0.3, 1e-7)
})

test_that("a growing population's risk ever is Kendall's", {
  model <- model_reactions("X -> (2 + 2 * sin(2 * pi * t)) * X -> 2 * X; X -> X -> @", period = 1)
  fall <- function(t) exp(-t - (1 - cos(2 * pi * t)) / pi)
  odds <- stats::integrate(fall, 0, 1)$value / -expm1(-1)
  expect_relative(risks_of(extinction_risk(model, 1, method = "exact")), odds / (1 + odds), 1e-7)
  expect_ratios(risk_rows(sampled_risk_of(model, 1)), odds / (1 + odds))
})

test_that("sampled risks and conditioned paths agree with the exact ones", {
  model <- seasonal_logistic(40, period = 2)
  times <- c(1.5, 1e4)
  exact <- risks_of(extinction_risk(model, 20, times, method = "exact"))
  expect_ratios(risk_rows(sampled_risk_of(model, 20, times, precision = 0.1)), exact)
  model <- seasonal_logistic(10)
  paths <- simulate(model, 400, seed = 1, start = 1, times = c(0.5, 3.2), given = "survival")
  chances <- rowSums(logistic_twin(diag(10), 0.5, 3.2, 10))
  law <- c(logistic_twin(rbind(1:10 == 1), 0, 0.5, 10)) * chances
  expect_mean(paths$X[paths$time == 0.5], sum(law * 1:10) / sum(law))
})

test_that("rates that never repeat allow questions about finite times only", {
  model <- lone_death("v[1 + floor(t)] * t", Inf, list(v = c(1, 0, 0.2)))
  truth <- 1 - exp(-c(0.5, 0.5, 1))
  expect_relative(risks_of(extinction_risk(model, 1, 1:3)), truth, 1e-8)
  expect_ratios(risk_rows(sampled_risk_of(model, 1, 1:3)), truth)
  expect_mean(simulate(model, 1e4, 1, 1, times = 3)$absorbed, truth[3])
  expect_estimate(decay_rate(qsd_rejection(model, 1, 100, t_end = 2.5, seed = 1)), 0.5)
  expect_qsd_error(simulate(model, 100, 1, 1, times = 4), "bad_rate", "table `v`")
  for (ask in c(qsd, qsd_exact, qsd_smc, extinction_risk)) {
    expect_qsd_error(ask(model, 1), "no_period")
  }
})

test_that("a seasonal run is the same on any threads, and after a stop or a continuation", {
  model <- update(seasonal_logistic(12), swing = 1)
  run <- function(t_end, ...) {
    qsd_smc(model, 3, 100, t_end, 2, 1,
      regions = NULL, schedule = schedule_every(0.3), seed = 1, ...
    )
  }
  mapped <- function(...) qsd_smc(model, 3, seed = 1, precision = 0.5, ...)
  whole <- run(12)
  expect_identical(qsd_continue(run(8), 12)$phases, whole$phases)
  for (one in c(function(...) run(12, ...), mapped)) {
    path <- withr::local_tempfile()
    stop_at_save(40, one(checkpoint = path))
    forget_unfinished()
    expect_identical(one(checkpoint = path, threads = 2), one(threads = 1))
  }
  paths <- lapply(core_instruction_sets(), function(set) {
    withr::with_options(list(qsdsmc.instructions = set), simulate(model, 200, 1, 3, c(0.7, 5)))
  })
  for (own in paths) expect_identical(own, paths[[1]])
  pooled <- qsd_pool(whole, qsd_smc(model, 3, 100, 12, 2, 1, regions = NULL, seed = 2))
  expect_equal(sum(qsd_cycle(pooled)$share), 1)
  expect_draws(plot(pooled, "cycle", compare = qsd_exact(model, 3)))
})

test_that("where paths circle, the default leaves the map", {
  model <- model_reactions(
    c("@ -> 1500 -> S", "S -> (1 + 0.1 * cos(2 * pi * t)) * S * I / 80 -> I", "I -> 50 * I -> @"),
    absorbed = ~ I == 0, period = 1
  )
  start <- c(S = 4000, I = 30)
  fit <- without_doubts(qsd_smc(model, start, seed = 1, precision = 0.1))
  expect_false(is_mapped(fit))
  plain <- without_doubts(qsd_fleming_viot(model, start, 300, t_end = 30, seed = 2))
  expect_estimate(decay_rate(fit), rate_of(plain), sharp = 0.11)
})

test_that("faults in seasons are named", {
  expect_snapshot(error = TRUE, {
    lone_death("rain[1 + floor(12 * t)]", params = list(rain = 1:11))
    lone_death("1 / (t - 0.3)^2")
    lone_death("1 / t")
    qsd_exact(lone_death("1 / abs(X * t - 0.3)"), 1)
    qsd_exact(lone_death("0.1 + cos(2 * pi * t)"), 1)
    qsd_occupation(seasonal_logistic(5), 1)
    qsd_matrix(seasonal_logistic(5), 1)
    qsd_cycle(qsd_exact(model_sis(5, 2, 1), 1))
  })
  expect_qsd_error(simulate(lone_death("0.1 + cos(2 * pi * t)"), 100, 1, 9, 1), "bad_rate", "at t")
  uneven <- without_doubts(
    qsd_smc(seasonal_logistic(8), 3, t_end = 2.5, burn_in = 1, regions = NULL, seed = 1)
  )
  expect_match(uneven$findings$part_cycle[1], "1.5 periods")
})
