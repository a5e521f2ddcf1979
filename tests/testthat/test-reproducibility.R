awkward_model <- function() {
  model_reactions(
    list(
      c(S = 1) ~ 20 * exp(-I / 50), c(S = -1) ~ 0.2 * S,
      c(S = -1, I = 1) ~ 3.6 * S * I^0.9 / (1 + S + sqrt(I)),
      c(I = -1) ~ ifelse(I > 30, 1.4, 1.2) * I
    ),
    absorbed = ~ I == 0
  )
}

everything <- function(threads) {
  start <- c(S = 40, I = 5)
  smc <- function(schedule) {
    plain_smc(awkward_model(), start, 3000,
      t_end = 4, sample_every = 1, regions = regions_by(~I, breaks = c(3, 8)), schedule = schedule,
      seed = 7, threads = threads
    )
  }
  list(
    simulate(awkward_model(), 3001, seed = 7, start = start, times = 1:3, threads = threads),
    smc(schedule_every(0.5)),
    smc(schedule_depletion(0.3)),
    simulate(
      model_discrete(X ~ rpois(X) + rhyper(X, 5, 2), absorbed = ~ X == 0), 3001, 7, 9, 1:3 * 10,
      threads
    ),
    plain_smc(
      model_network(cbind(1:40, c(2:40, 1)), 1.4, 1), 1:9, 3000,
      t_end = 6, sample_every = 2, regions = regions_by(~ infected > 5),
      schedule = schedule_depletion(0.5), seed = 7, threads = threads
    ),
    plain_smc(
      model_wright_fisher(50), 25, 3000,
      t_end = 60, sample_every = 20, schedule = schedule_every(20), seed = 7, threads = threads
    )
  )
}

test_that("a seed gives identical results on any number of threads", {
  expect_identical(everything(threads = 2), everything(threads = 1))
})

test_that("a seed gives identical results with every instruction set", {
  plain <- withr::with_options(list(qsdsmc.instructions = "plain"), everything(threads = 1))
  # The times of depletion are sums of the engine's own doubles, so one fused operation would show.
  expect_gt(nrow(qsd_resamplings(plain[[3]])), 10)
  for (instructions in core_instruction_sets()) {
    withr::local_options(qsdsmc.instructions = instructions)
    expect_identical(everything(threads = 2), plain)
  }
  withr::local_options(qsdsmc.instructions = "mmx")
  expect_qsd_error(everything(threads = 1), "instructions", "plain")
})

test_that("a given seed leaves R's generator alone, and no seed follows set.seed()", {
  run <- function(seed = NULL) plain_smc(model_birth_death(0.4, 1), 1, 50, t_end = 5, seed = seed)
  withr::local_seed(1)
  before <- .Random.seed
  simulate(run(seed = 3), 2, seed = 3)
  expect_identical(.Random.seed, before)
  expect_identical(withr::with_seed(5, run()), withr::with_seed(5, run()))
  drawn <- run()
  expect_identical(run(glance(drawn)$seed), drawn)
  expect_false(identical(run(1)$trace, run(2)$trace))
})

test_that("a fit is plain data that opens whole after saving", {
  fit <- local({
    large <- numeric(1e6)
    plain_smc(
      awkward_model(), c(S = 40, I = 5), 50,
      t_end = 2, regions = regions_by(~ I > 3), observe = list(all = ~ S + I), seed = 1
    )
  })
  bytes <- serialize(fit, NULL)
  expect_lt(length(bytes), 1e6)
  expect_identical(unserialize(bytes), fit)
  fit$format_version <- 99L
  expect_qsd_error(decay_rate(fit), "format", "newer version")
})

test_that("an error while R is polled stops the threads, and the next run works", {
  settings <- list(
    paths = 500, times = 1e9, columns = 1, starts = matrix(500L), cumulative = 1, threads = 2,
    seed = 1
  )
  expect_error(
    core_simulate(model_sis(1000, 2, 1), settings, function(fraction) stop("enough")), "enough"
  )
  expect_equal(nrow(simulate(model_sis(1000, 2, 1), 500, start = 500, times = 1)), 500)
})

test_that("a progress bar is drawn when asked for", {
  withr::local_options(cli.progress_show_after = 0, cli.progress_clear = FALSE)
  messages <- capture_messages(
    plain_smc(model_birth_death(0.4, 1), 1, 50, t_end = 5, progress = TRUE)
  )
  expect_match(paste(messages, collapse = ""), "Sampling")
})

test_that("threads that share a resampling draw what one thread does", {
  for (resampler in all_resamplers()) {
    run <- function(threads) {
      plain_smc(model_birth_death(0.9, 1), 4, 4000,
        t_end = 1, regions = regions_by(~X, breaks = 2:8), resampler = resampler,
        schedule = schedule_every(0.25), seed = 7, threads = threads
      )
    }
    expect_identical(run(2), run(1))
  }
})
