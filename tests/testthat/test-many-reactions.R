# Independent immigration-death counts, each with constants of its own. From zero, each is Poisson.
queues <- function(count, ...) {
  own <- paste0("X", seq_len(count))
  model_reactions(c(
    sprintf("@ -> %s -> %s", seq_len(count) / count, own),
    sprintf("%1$s -> %2$s * %1$s -> @", own, 1 + seq_len(count) %% 3)
  ), ...)
}

queue_start <- function(count, value = 0) stats::setNames(rep(value, count), paste0("X", 1:count))

# Every infection rate reads every species.
mixed_sis <- function(size) {
  own <- paste0("X", seq_len(size))
  model_reactions(c(
    sprintf("@ -> (1 - %1$s) * 0.02 * (%2$s) -> %1$s", own, paste(own, collapse = " + ")),
    sprintf("%1$s -> %1$s -> @", own)
  ))
}

all_zero <- function(count) {
  stats::as.formula(paste("~", paste0("X", seq_len(count), " == 0", collapse = " & ")))
}

deaths <- function(count, absorbed = NULL, rate = "%1$s") {
  reactions <- sprintf(paste("%1$s ->", rate, "-> @"), paste0("X", 1:count))
  model_reactions(reactions, absorbed = absorbed)
}

# With the graph, an event costs the same however many reactions there are.
cost_on_graph <- core_engine_traits(queues(1000))$event_cost
uses_graph <- function(model) core_engine_traits(model)$event_cost == cost_on_graph

test_that("the graph is chosen for many loosely coupled reactions, and only for those", {
  expect_true(uses_graph(queues(100)))
  expect_true(uses_graph(deaths(300, all_zero(300))))
  expect_false(uses_graph(queues(5)))
  expect_false(uses_graph(mixed_sis(60)))
})

test_that("every species follows its own law, with one and with two levels of tree", {
  for (count in c(100, 160)) {
    paths <- simulate(queues(count), 4000, seed = 1, start = queue_start(count), times = 0.7)
    death <- 1 + seq_len(count) %% 3
    truth <- seq_len(count) / count / death * (1 - exp(-0.7 * death))
    means <- colMeans(paths[names(queue_start(count))])
    expect_within_error(means, sqrt(truth / 4000), truth)
    expect_lt(sum((means - truth)^2 / (truth / 4000)), stats::qchisq(1 - 1e-5, count))
  }
})

test_that("a rate is updated when a species that it reads changes", {
  # Each X feeds a Y by a formula of one of several shapes, all of which equal X for X in 0:1.
  shapes <- c("%1$s", "%1$s^1.5", "min(%1$s, 7)", "c(0, 1)[%1$s + 1]", "(%1$s %%in%% 1:2)")
  own <- paste0("X", 1:100)
  model <- model_reactions(c(
    sprintf("%1$s -> %1$s -> @", own),
    sprintf("@ -> %s -> Y%d", sprintf(rep(shapes, 20), own), 1:100)
  ))
  expect_true(uses_graph(model))
  start <- c(queue_start(100, 1), stats::setNames(rep(0, 100), paste0("Y", 1:100)))
  paths <- simulate(model, 2000, seed = 1, start = start, times = 2)
  for (shape in seq_along(shapes)) {
    expect_mean(unlist(paths[paste0("Y", seq(shape, 100, 5))]), 1 - exp(-2))
  }
})

test_that("long sums and tests for absorption are kept up to date", {
  total <- paste0("X", 1:200, collapse = " + ")
  tests <- list(
    list(NULL, 0), list(all_zero(200), 0), list(stats::as.formula(paste("~", total, "<= 3")), 3),
    list(stats::as.formula(sprintf("~ 500 - (%s) >= 498", total)), 2)
  )
  for (test in tests) {
    model <- deaths(200, test[[1]])
    expect_true(uses_graph(model))
    paths <- simulate(model, 1500, seed = 1, start = queue_start(200, 1), times = 5)
    left <- rowSums(paths[names(queue_start(200))])
    expect_identical(paths$absorbed, unname(left == test[[2]]))
    expect_mean(paths$absorbed, stats::pbinom(test[[2]], 200, exp(-5)), sharp = 0.1)
  }
})

test_that("a rate that reads a long sum follows it", {
  total <- paste0("X", 1:200, collapse = " + ")
  model <- model_reactions(c(
    sprintf("%1$s -> %1$s -> @", paste0("X", 1:200)), sprintf("@ -> 0.1 * (%s) -> Y", total)
  ))
  expect_true(uses_graph(model))
  paths <- simulate(model, 1000, seed = 1, start = c(queue_start(200, 1), Y = 0), times = 1)
  expect_mean(paths$Y, 20 * (1 - exp(-1)))
})

test_that("the samplers work on the graph, alike on any threads and instructions", {
  model <- deaths(200, all_zero(200))
  total <- stats::as.formula(paste("~", paste0("X", 1:200, collapse = " + ")))
  run <- function(threads) {
    list(
      plain_smc(model, queue_start(200, 1), 300,
        t_end = 30, regions = regions_by(total, breaks = 1), observe = list(total = total),
        schedule = schedule_depletion(0.5, 1), seed = 1, threads = threads
      ),
      qsd_fleming_viot(model, queue_start(200, 1), 300, t_end = 30, seed = 1, threads = threads)
    )
  }
  fits <- run(1)
  for (fit in fits) expect_estimate(decay_rate(fit, "survival"), 1)
  for (instructions in core_instruction_sets()) {
    withr::local_options(qsdsmc.instructions = instructions)
    expect_identical(run(2), fits)
  }
})

test_that("faults are named on the graph too", {
  run <- function(rate, ...) {
    model <- deaths(200, rate = rate, ...)
    expect_true(uses_graph(model))
    simulate(model, 70, seed = 1, start = queue_start(200, 2), times = 50)
  }
  expect_qsd_error(run("%1$s - 0.5"), "bad_rate", "negative")
  expect_qsd_error(run("1 / %1$s"), "bad_rate", "too large")
  expect_qsd_error(run("%1$s * %1$s / %1$s"), "bad_rate", "not a number")
  expect_qsd_error(run("%1$s + 1"), "negative_count")
  expect_qsd_error(run("%1$s", absorbed = ~ X1 / X1 > 2), "absorbed_undefined")
  # An absorbed state's rates do not matter.
  own <- paste0("X", 1:200)
  model <- model_reactions(
    sprintf("%1$s -> %2$s -> @", own, c("X1 - 0.5", own[-1])),
    absorbed = ~ X1 == 0
  )
  expect_true(all(simulate(model, 70, 1, queue_start(200, 1), times = 100)$absorbed))
})

test_that("remembered powers and logarithms are R's own, however they collide", {
  withr::local_seed(1)
  columns <- list(x = sample(20000, 1e5, replace = TRUE), y = sample(3, 1e5, replace = TRUE) / 7)
  formula <- ~ x^y + exp(-x / 9) + log(x) + exp(y) + log(y) + x %% 7 + (x %in% 1:9) + (x %in% 5:50)
  expect_identical(
    evaluate_formula(freeze_formula(formula, "formula"), columns), eval(formula[[2]], columns)
  )
})
