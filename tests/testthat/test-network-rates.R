# Directed, with arcs weaker and far stronger than recovery, and a node that cannot be infected.
uneven <- withr::with_seed(1, list(
  weights = (1 - diag(6)) * (stats::runif(36) < 0.7) * 10^stats::runif(36, -2, 1.5),
  beta = c(0, stats::runif(5, 0.1, 0.6)), gamma = 10^stats::runif(6, -0.3, 0.7)
))
uneven_model <- with(uneven, model_network(weights, beta, gamma, TRUE))
uneven_epidemic <- do.call(dense_epidemic, uneven)
uneven_limit <- dense_limit(do.call(dense_epidemic, with(uneven, list(
  weights[-1, -1], beta[-1], gamma[-1]
))))

expect_nodes <- function(fit, truth, ...) {
  expect_within_error(qsd_nodes(fit)$prob, qsd_nodes(fit)$se, truth, ...) # nolint: object_usage.
}

test_that("the exact solver agrees with a dense generator", {
  exact <- qsd_exact(uneven_model, 2)
  expect_equal(decay_rate(exact)$estimate, uneven_limit$rate)
  expect_equal(qsd_nodes(exact)$prob, c(0, uneven_limit$nodes))
  early <- dense_law_at(uneven_epidemic, 1, 0.7)
  expect_equal(qsd_nodes(qsd_exact(uneven_model, 1, time = 0.7))$prob, early$nodes)
  risk <- extinction_risk(uneven_model, 1, 0.7, method = "exact")
  expect_equal(risk$table$estimate, 1 - early$survival, tolerance = 1e-6)
})

test_that("paths have the dense generator's law, and an exit rate that knows the last node", {
  truth <- dense_law_at(uneven_epidemic, 1, 0.7)
  fit <- qsd_rejection(uneven_model, 1, 1e5, t_end = 0.7, sample_every = 0.35, seed = 1)
  expect_nodes(fit, truth$nodes)
  expect_estimate(decay_rate(fit), truth$hazard)
  paths <- simulate(uneven_model, 2e4, seed = 1, start = 1, times = 0.7)
  expect_mean(!paths$absorbed, truth$survival)
  risk <- extinction_risk(uneven_model, 1, 0.7, method = "smc", seed = 1)
  expect_estimate(risk$table, 1 - truth$survival)
})

test_that("the error of a rejection fit's rate is that of its survivors' exit rates", {
  apart <- model_network(matrix(0, 2, 2), 1, c(1, 3))
  fit <- qsd_rejection(apart, 1:2, 2000, t_end = 0.5, seed = 1)
  survivors <- utils::tail(fit$trace$survivors, 1)
  alone <- round(survivors * (1 - rev(qsd_nodes(fit)$prob)))
  exits <- rep(c(1, 3, 0), c(alone, survivors - sum(alone)))
  expect_equal(decay_rate(fit)$estimate, mean(exits))
  expect_equal(decay_rate(fit)$se, stats::sd(exits) / sqrt(survivors), tolerance = 1e-3)
})

test_that("the samplers find the limit, on any number of threads and from a fit", {
  withr::local_options(qsdsmc.thresholds = list(listed_states = 0.5))
  mapped <- qsd_smc(uneven_model, 2, seed = 1, threads = 1)
  expect_identical(qsd_nodes(qsd_smc(uneven_model, 2, seed = 1, threads = 2)), qsd_nodes(mapped))
  plain <- function(...) plain_smc(uneven_model, mapped, 500, replicates = 10, seed = 1, ...)
  for (fit in list(mapped, plain(t_end = 10))) {
    expect_estimate(decay_rate(fit), uneven_limit$rate)
    expect_nodes(fit, c(0, uneven_limit$nodes))
  }
})

test_that("an edge far stronger than recovery costs no wasted tries", {
  # The pair is lost at about 2 / weight. Waiting out its tries would take 1e16 of them.
  pair <- model_network(data.frame(from = 1:2, to = 2:3), 1, 1, c(1e12, 1e-12))
  paths <- simulate(pair, 100, seed = 1, start = 1, times = 100)
  expect_equal(paths$infected, rep(2, 100))
})

test_that("the map finds a slow node behind a weak link, far from where the infection is", {
  path <- data.frame(from = 1:60, to = 2:61, weight = c(rep(5, 5), rep(0.1, 54), 1e-9))
  model <- model_network(path, 0.5, c(rep(1, 60), 1e-4), "weight")
  fit <- expect_silent(qsd_smc(model, 1, seed = 1))
  expect_estimate(decay_rate(fit), 1e-4)
  expect_equal(qsd_nodes(fit)$prob, c(numeric(60), 1), tolerance = 1e-3)
})

test_that("the map tells apart strong pairs that last about as long", {
  # Each pair is all but cut off, so the limit is that of the strongest.
  weights <- c(rbind(c(20, 21, 22, 26, 23, 19), 1e-2, 1e-2))
  model <- model_network(cbind(1:18, c(2:18, 1)), 1, 1, weights)
  pair <- dense_limit(dense_epidemic(26 * (1 - diag(2)), 1, 1))
  fit <- qsd_smc(model, 1:18, seed = 1)
  expect_estimate(decay_rate(fit), pair$rate, slack = 0.01 * pair$rate)
  expect_gt(min(qsd_nodes(fit)$prob[10:11]), 0.9)
})

test_that("rates that are all alike give the paths of a plain network", {
  ring <- cbind(1:8, c(2:8, 1))
  paths <- function(...) simulate(model_network(ring, ...), 20, 1, start = 1:4, times = 2)$infected
  expect_identical(paths(rep(0.75, 8), rep(1, 8), rep(2, 8)), paths(1.5, 1))
})

test_that("node rates are matched by name, in the constructor, update(), an edit and a sweep", {
  path <- data.frame(from = c("c", "a"), to = c("a", "b"))
  gamma <- c(a = 1, b = 2, c = 3)
  model <- model_network(path, 1, gamma)
  expect_equal(model$params$gamma, gamma[model$nodes])
  plain <- model_network(path, 1, 1)
  expect_identical(update(plain, gamma = rev(gamma)), model)
  expect_identical(update(model, gamma = 1), plain)
  expect_identical(expect_silent(update(model, beta = 2)), model_network(path, 2, gamma))
  expect_identical(model_network(path, 1, tapply(gamma, names(gamma), sum)), model)
  rate <- function(model) decay_rate(qsd_exact(model, "a"))$estimate
  edited <- plain
  edited$params$gamma <- gamma
  expect_equal(rate(edited), rate(model))
  sweep <- qsd_sweep(plain, "a", list2DF(list(gamma = list(1, gamma))))
  expect_equal(decay_rate(sweep$fits[[2]])$estimate, rate(model))
  expect_output(print(model), "gamma by node: 1 to 3 (c = 3, a = 1, b = 2)", fixed = TRUE)
})

test_that("node rates that could be mistaken warn, and wrong ones are refused", {
  path <- data.frame(from = c("c", "a"), to = c("a", "b"))
  rates <- function(gamma, graph = path) model_network(graph, 1, gamma)$params$gamma
  doubt <- "qsdsmc_warning_node_order"
  expect_warning(expect_equal(rates(1:3), c(c = 1, a = 2, b = 3)), "c, a, b", class = doubt)
  expect_warning(rates(c(a = 2)), "only the node `a`", class = doubt)
  labelled <- function(nodes) matrix(1 - diag(3), 3, dimnames = list(nodes, nodes))
  expect_warning(rates(1:3, labelled(c(3, 1, 2))), class = doubt)
  expect_silent(rates(1:3, labelled(c("c", "a", "b"))))
  expect_silent(rates(1:3, cbind(c(30, 4), c(4, 7))))
  refused <- list(
    "2 values, but the graph has 3 nodes" = 1:2, "no value for `c`" = c(a = 1, b = 1),
    "node `d`" = c(a = 1, b = 1, d = 1), "`a` more than once" = c(a = 1, a = 1, b = 1),
    "only some" = c(a = 1, 1, 1), "gamma\\[\"b\"\\].*not 0" = c(a = 1, b = 0, c = 1),
    "gamma\\[\"c\"\\].*NA" = c(a = 1, b = 1, c = NA), "numeric vector" = c("1", "2", "3")
  )
  for (fault in names(refused)) expect_qsd_error(rates(refused[[fault]]), "argument", fault)
  expect_qsd_error(model_network(path, 1e200, 1, c(1, 1e200)), "weights", "too large")
})
