# With a resampler given, the paper's sampler runs, and the rest of its settings are chosen.
chosen_smc <- function(...) qsd_smc(..., resampler = resample_systematic())

expect_right_by_default <- function(model, start, rate = NULL) {
  if (is.null(rate)) rate <- decay_rate(qsd_exact(model, start))$estimate
  expect_estimate(decay_rate(qsd_smc(model, start, seed = 1)), rate, sharp = 1e-3)
  fit <- testthat::expect_silent(chosen_smc(model, start, seed = 1))
  found <- decay_rate(fit)
  testthat::expect_lte(found$se / found$estimate, 0.05)
  testthat::expect_lte(abs(found$estimate - rate), 5 * found$se + 1e-3 * rate)
  invisible(fit)
}

test_that("the defaults are right and silent on reducible models", {
  expect_right_by_default(model_pure_death(five_rates), 5, 1)
  expect_right_by_default(model_pure_death(thirty_rates), 30, 0.32)
  expect_right_by_default(model_transient_immunity(0.5, 1, 0.6), c(I = 1, R = 0), 0.5)
  expect_right_by_default(model_transient_immunity(0.5, 1, 0.4), c(I = 1, R = 0), 0.4)
})

test_that("the defaults reach a rare extinction, also from a start far from the bulk", {
  for (start in c(1, 50, 100)) expect_right_by_default(model_sis(100, 2, 1), start, 7.806585881e-09)
  expect_right_by_default(model_birth_death(0.4, 1), 300, 0.6)
})

test_that("the way to absorption is found without an `absorbed` formula", {
  sis <- model_reactions(c("S -> 2*S*I/60 -> I", "I -> I -> S"))
  expect_match(
    format(expect_right_by_default(sis, c(S = 30, I = 30))$settings$regions), "regions_by\\(~ I,"
  )
  patches <- model_reactions(c("@ -> .4*B -> A", "@ -> .4*A -> B", "A -> A -> @", "B -> B -> @"))
  expect_right_by_default(patches, c(A = 1, B = 0), 0.6)
  fit <- qsd_smc(patches, c(A = 1, B = 0), t_end = 50, seed = 1)
  expect_match(format(fit$settings$regions), "regions_by\\(~ A \\+ B,")
  rates <- data.frame(
    from = c(1:79, 1:80), to = c(2:80, 0:79), rate = c(2 * 1:79 * (80 - 1:79) / 80, 1:80)
  )
  expect_right_by_default(model_matrix(rates), 40)
})

test_that("each of two rare ways out gets its share", {
  balanced <- list(
    c(X = 1) ~ X * (60 - X) / 60 * (1.5 - X / 62), c(X = -1) ~ X * (60 - X) / 60 * (0.53 + X / 59)
  )
  for (absorbed in list(NULL, ~ X == 0 | X == 60, ~ X * (60 - X) == 0)) {
    fit <- expect_right_by_default(model_reactions(balanced, absorbed = absorbed), 30)
    expect_equal(range(as.data.frame(fit)$X), c(1, 59))
  }
})

test_that("a set of species that cannot come back is protected", {
  model <- model_reactions(c("@ -> 0.3*I -> E", "E -> 2*E -> I", "I -> I -> R", "R -> 0.8*R -> @"))
  fit <- expect_right_by_default(model, c(E = 1, I = 0, R = 0), (3 - sqrt(3.4)) / 2)
  expect_match(
    format(fit$settings$regions), "~ \\((I \\+ E|E \\+ I) > 0\\)"
  )
})

test_that("a slow class that is rarely entered is waited for", {
  chain <- data.frame(from = c("a", "a", "b"), to = c("dead", "b", "dead"), rate = c(1, 1e-3, 0.8))
  expect_right_by_default(model_matrix(chain), "a", 0.8)
})

test_that("the printed choices reproduce the fit", {
  immunity <- list(model_transient_immunity(0.5, 1, 0.6), c(I = 1, R = 0))
  cases <- list(
    c(immunity, chosen_smc), list(model_wright_fisher(20), 10, chosen_smc),
    list(split_sis(20, 6), split_start(6, 1), qsd_smc)
  )
  for (case in cases) {
    fit <- case[[3]](case[[1]], case[[2]], seed = 1)
    arguments <- grep("^  \\w+ = ", format(fit), value = TRUE)
    again <- eval(
      str2lang(paste(c("qsd_smc(case[[1]], case[[2]],", arguments, ")"), collapse = "\n"))
    )
    expect_identical(qsd_trace(again), qsd_trace(fit))
  }
})

test_that("given settings are obeyed, and the rest chosen alike on any number of threads", {
  run <- function(...) qsd_smc(model_sis(30, 2, 1), 15, seed = 1, ...)
  fit <- run(particles = 700, burn_in = 13, sample_every = 0.5, replicates = 2)
  expect_equal(
    fit$settings[c("particles", "burn_in", "sample_every")],
    list(particles = 700, burn_in = 13, sample_every = 0.5)
  )
  log <- qsd_resamplings(fit)
  expect_equal(unique(c(tapply(log$after, log[c("time", "replicate")], sum))), 700)
  expect_identical(run(threads = 1), run(threads = 2))
})

test_that("precision sets the length of the run, and the cap ends it with a warning", {
  run <- function(...) chosen_smc(model_birth_death(0.4, 1), 1, seed = 1, ...)
  fine <- decay_rate(run(precision = 0.002))
  expect_lte(fine$se / fine$estimate, 0.002)
  expect_estimate(fine, 0.6)
  expect_warning(
    capped <- run(precision = 1e-6, max_events = 2e8), "max_events",
    class = "qsdsmc_warning_cap"
  )
  expect_lt(glance(capped)$events + glance(capped)$pilot_events, 2e8)
  expect_estimate(decay_rate(capped), 0.6)
  expect_qsd_error(run(precision = 0), "argument", "`precision`")
  expect_qsd_error(run(max_events = NA), "argument", "`max_events`")
})

test_that("the default intervals cover the truth", {
  covered <- vapply(1:60, function(seed) {
    fit <- chosen_smc(model_pure_death(five_rates), 5, seed = seed)
    both <- rbind(decay_rate(fit)[1:4], qsd_mean(fit, ~X))
    both$lower <= c(1, 20 / 9) & c(1, 20 / 9) <= both$upper
  }, c(NA, NA))
  expect_gte(min(rowSums(covered)), stats::qbinom(1e-3, 60, 0.95))
})

test_that("models that are never absorbed, or explode, end by default with the cause", {
  expect_qsd_error(
    qsd_smc(model_reactions(c("A -> A -> B", "B -> B -> A")), c(A = 3, B = 0), seed = 1),
    "never_absorbed"
  )
  expect_qsd_error(qsd_smc(model_birth_death(1.5, 1), 5, seed = 1), "explosion")
  for (absorbed in list(NULL, ~ X < 0)) {
    model <- model_reactions(c("@ -> 5 -> X", "X -> X -> @"), absorbed = absorbed)
    fit <- without_doubts(qsd_smc(model, 1, seed = 1, max_events = 3e8))
    expect_match(fit$findings$rate_unknown[1], "no way to absorption")
  }
})

test_that("`within` gives each of its values a set of intervals", {
  states <- data.frame(X = c(1, 5, 1, 5), Y = c(0, 0, -1, -1))
  new <- qsd_resample(
    states, c(1, 10, 100, 1000), resample_systematic(), regions_by(~X, 2, within = ~Y), 8
  )
  expect_equal(tabulate(new$ancestors), rep(2, 4))
  expect_qsd_error(
    qsd_resample(1:2, c(1, 1), resample_systematic(), regions_auto()), "argument", "needs a model"
  )
})
