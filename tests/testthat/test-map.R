test_that("a small chain is listed, however rare its links", {
  slow_class <- model_matrix(rbind(c(0.5, 1e-7), c(0, 0.999)), "discrete")
  expect_equal(decay_rate(qsd_smc(slow_class, 1, seed = 1))$estimate, -log(0.999))
  fit <- expect_mapped(two_wells(1), c(X1 = 10), formula = ~X1)
  expect_true(fit$map$is_listed)
  expect_match(format(fit), "no sampling needed", all = FALSE)
})

test_that("the far tail of a queue sets its rate", {
  queue <- model_reactions(c("@ -> 4 -> X", "X -> 5 -> @"), absorbed = ~ X == 0)
  expect_estimate(decay_rate(qsd_smc(queue, 3, seed = 1)), (sqrt(5) - 2)^2, sharp = 0.002)
})

test_that("a deep well's states are listed once a survey has shown which matter", {
  # Whatever B does, A is an SIS epidemic. The states nearest the start hold no way out.
  model <- model_reactions(
    c("@ -> 2 * A * (1 - A / 150) -> A", "A -> A -> @", "@ -> 2 * A -> B", "B -> B -> @"),
    absorbed = ~ A == 0
  )
  withr::local_options(qsdsmc.thresholds = list(listed_states = 1000, mapped_listing = 3))
  fit <- expect_mapped(model, c(A = 75, B = 150), model_sis(150, 2, 1), 75, ~ B / 2, ~I)
  expect_true(fit$map$is_listed)
  expect_gt(nrow(as.data.frame(fit)), 20000)
})

test_that("a sharp peak leaves no bias", {
  local_wide_cells()
  model <- model_reactions(c("@ -> 7 * X * max(0, 1 - X / 16) -> X", "X -> X -> @"))
  truth <- decay_rate(qsd_exact(model, 12))$log_estimate
  errors <- vapply(1:8, function(seed) {
    decay_rate(qsd_smc(model, 12, seed = seed))$log_estimate - truth
  }, 0)
  expect_lt(abs(mean(errors)), 4 * 0.05 / sqrt(8))
})

test_that("paths that circle get longer legs than their drift suggests", {
  waves <- model_reactions(
    c("@ -> 60 -> S", "S -> 0.2 * S -> @", "S -> 0.012 * S * I -> I", "I -> 1.2 * I -> @"),
    absorbed = ~ I == 0
  )
  coarse <- list(narrowest_bin = 2, most_cells = 600)
  withr::local_options(qsdsmc.thresholds = coarse)
  fit <- expect_mapped(waves, c(S = 100, I = 33), formula = ~I)
  # The way out winds round about once at least, however few the cells on it.
  wave_period <- 2 * pi / sqrt(0.2 * 1.2 * (3 - 1))
  expect_gt(fit$map$verdicts$transit * fit$settings$regions$step, 0.75 * wave_period)
  withr::local_options(qsdsmc.thresholds = c(coarse, most_easing = 1))
  plain <- qsd_smc(waves, c(S = 100, I = 33), seed = 1)
  leg <- function(fit) with(fit$settings, fit$events / particles / t_end * regions$step)
  expect_gt(leg(fit), 1.15 * leg(plain))
})

test_that("wide cells beside the way out get particles too", {
  model <- model_reactions(
    c("@ -> 2 * A * (1 - A / 40) -> A", "A -> A -> @", "@ -> 3 * A -> B", "B -> B -> @"),
    absorbed = ~ A == 0
  )
  spread <- function(share) {
    withr::local_options(qsdsmc.thresholds = list(narrowest_bin = 2, neighbour_share = share))
    fit <- without_doubts(qsd_smc(model, c(A = 20, B = 60), 8000, precision = 0.5, seed = 1))
    sum(fit$map$cells$particles^2)
  }
  expect_lt(spread(0.9), 0.9 * spread(1e-9))
})

test_that("side exits are found where `absorbed` is only a flag", {
  local_wide_cells()
  flagged <- function(...) {
    model_reactions(c("@ -> 12 -> X", "X -> X -> @", ...), absorbed = ~ Dead == 1)
  }
  fault <- flagged("@ -> 1e-9 * X -> Dead", "@ -> 1e-8 * X * (F == 0) -> F", "@ -> F -> Dead")
  expect_mapped(fault, c(X = 12, F = 0, Dead = 0), formula = ~X)
  expect_mapped(flagged("@ -> 1e-14 + (X >= 36) -> Dead"), c(X = 12, Dead = 0))
  # The count that opens the exit is far faster than the other coordinate.
  fast <- model_reactions(
    c(
      "@ -> 600 -> X", "X -> 100 * X -> @", "@ -> X >= 22 -> Dead",
      "@ -> 4 * N * max(0, 1 - N / 30) -> N", "N -> N -> @"
    ),
    absorbed = ~ N == 0 | Dead == 1
  )
  expect_mapped(fast, c(X = 6, Dead = 0, N = 20))
})

test_that("leaps and rare draws are found in discrete time", {
  local_wide_cells()
  chain <- model_discrete(I ~ rbinom(60 - I, 1 - 0.96^I), absorbed = ~ I == 0)
  expect_mapped(chain, 20, formula = ~I)
  clumped <- X ~ rnbinom(size = 3 * X, mu = X * exp(0.6 - X / 40))
  expect_mapped(model_discrete(clumped, absorbed = ~ X == 0), 20)
  bad_years <- model_discrete(list(
    bad ~ rbinom(1, ifelse(bad == 1, 0.8, 1e-7)),
    X ~ rbinom(60, 1 - exp(-ifelse(bad == 1, 0.4, 2) * X / 60))
  ), absorbed = ~ X == 0)
  expect_mapped(bad_years, c(X = 40, bad = 0), formula = ~X)
})

test_that("a network's communities get coordinates of their own", {
  withr::local_options(qsdsmc.thresholds = list(listed_states = 100, mapped_listing = 1e-9))
  cliques <- rbind(t(utils::combn(5, 2)), t(utils::combn(6:13, 2)), c(5, 6))
  fit <- expect_mapped(model_network(cliques, 0.5, 1), 1:5, formula = ~infected)
  expect_length(fit$map$axes, 2)
  exact <- qsd_nodes(qsd_exact(model_network(cliques, 0.5, 1), 1:5))
  expect_true(all(abs(qsd_nodes(fit)$prob - exact$prob) < 5 * qsd_nodes(fit)$se))
})

test_that("a hub gets a coordinate of its own", {
  star <- model_network(cbind(0, 1:60), 0.9, 1)
  counted <- model_reactions(c(
    "@ -> 0.9 * L * (1 - H) -> H", "H -> H -> @", "@ -> 0.9 * H * (60 - L) -> L", "L -> L -> @"
  ))
  fit <- expect_mapped(star, "0", counted, c(H = 1, L = 0), ~infected, ~ H + L)
  expect_match(format(fit), "along infected, infected at node 0", all = FALSE)
})

test_that("a law that cycles is given by phase", {
  walk <- model_discrete(X ~ X + 2 * rbinom(1, 0.5) - 1, absorbed = ~ X == 0 | X == 12)
  seasons <- model_discrete(
    list(X ~ rbinom(30, 1 - exp(-growth[w] * X / 30)), w ~ w %% 3 + 1),
    list(growth = c(2.5, 0.6, 1.2)), ~ X == 0
  )
  for (case in list(list(walk, c(X = 5)), list(seasons, c(X = 10, w = 1)))) {
    exact <- as.data.frame(qsd_exact(case[[1]], case[[2]]), by_phase = TRUE)
    for (bins in 1:2) {
      withr::local_options(qsdsmc.thresholds = list(narrowest_bin = bins))
      fit <- expect_mapped(case[[1]], case[[2]], formula = ~X)
      pooled <- qsd_pool(fit, qsd_smc(case[[1]], case[[2]], seed = 2))
      for (found in lapply(list(fit, pooled), as.data.frame, by_phase = TRUE)) {
        totals <- function(table) c(tapply(table$prob, table$phase, sum))
        expect_equal(totals(found), totals(exact))
        means <- function(table) tapply(table$prob * table$X, table$phase, sum)
        expect_equal(means(found), means(exact), tolerance = 0.02)
      }
    }
  }
})

test_that("a function's moves are counted", {
  step <- function(x, dt) matrix(stats::rbinom(nrow(x), 30, 1 - exp(-1.5 * x / 30)))
  small <- model_discrete(X ~ rbinom(30, 1 - exp(-1.5 * X / 30)), absorbed = ~ X == 0)
  expect_mapped(model_function(step, ~ X == 0, "discrete"), 10, small, formula = ~X)
})

test_that("a run on a map repeats, continues and pools like any other", {
  run <- function(seed = 1, ...) qsd_smc(split_sis(40, 6), split_start(6), 500, seed = seed, ...)
  fit <- run(threads = 1)
  expect_identical(run(threads = 2), fit)
  expect_equal(sum(fit$map$cells$particles), 500)
  settings <- fit$settings
  rerun <- function(t_end) {
    do.call(run, c(settings[c("burn_in", "sample_every", "regions")], t_end = t_end))
  }
  expect_identical(decay_rate(rerun(settings$t_end)), decay_rate(fit))
  longer <- qsd_continue(fit, 2.3 * settings$t_end)
  expect_identical(as.data.frame(longer), as.data.frame(rerun(2.3 * settings$t_end)))
  truth <- qsd_exact(model_sis(40, 2, 1), 24)
  for (one in list(longer, qsd_pool(fit, run(2)), run(replicates = 3))) {
    expect_estimate(decay_rate(one), decay_rate(truth)$estimate)
    expect_estimate(qsd_mean(one, total_of_six), qsd_mean(truth, ~I)$estimate)
  }
  observed <- run(observe = list(total = total_of_six))
  expect_equal(qsd_mean(observed, ~total)$estimate, qsd_mean(fit, total_of_six)$estimate)
  expect_estimate(decay_rate(fit, "survival"), decay_rate(truth)$estimate, sharp = 0.1)
  expect_qsd_error(
    qsd_smc(split_sis(41, 6), split_start(6), t_end = 9, regions = settings$regions), "damaged_run"
  )
})

test_that("intervals on a map cover the truth", {
  local_wide_cells()
  model <- model_sis(30, 2, 1)
  exact <- qsd_exact(model, 15)
  truth <- c(decay_rate(exact)$estimate, qsd_mean(exact, ~I)$estimate)
  covered <- vapply(1:40, function(seed) {
    fit <- qsd_smc(model, 15, 300, precision = 0.3, seed = seed)
    both <- rbind(decay_rate(fit)[1:4], qsd_mean(fit, ~I))
    both$lower <= truth & truth <= both$upper
  }, c(NA, NA))
  expect_gte(min(rowSums(covered)), stats::qbinom(1e-3, 40, 0.95))
})

test_that("settings given by hand are told when they miss what the survey found", {
  fit <- without_doubts(qsd_smc(two_wells(1), 10, 200, t_end = 5, seed = 1))
  expect_match(fit$findings$map_disagrees[1], "has not found the limit")
})

test_that("the map is drawn, and the summary says how far the search looked", {
  line <- qsd_smc(split_sis(40, 6), split_start(6), 500, seed = 1)
  expect_match(summary(line)$report[1], "search went down to .* Scouts looked .* X1 \\+ X2")
  cells <- ggplot2::layer_data(plot(line, "map"), 1)
  exact <- as.data.frame(qsd_exact(model_sis(40, 2, 1), 24))
  expect_equal(cells$y, log10(exact$prob), tolerance = 1e-6)
  expect_equal(ggplot2::layer_data(plot(line, "map"), 2)$x, 1)
  plane <- plot(qsd_smc(model_transient_immunity(0.5, 1, 0.4), c(I = 1, R = 0), seed = 1), "map")
  expect_s3_class(ggplot2::ggplot_build(plane)$plot, "ggplot")
  expect_qsd_error(plot(qsd_exact(model_sis(9, 2, 1), 2), "map"), "plot", "no map")
})
