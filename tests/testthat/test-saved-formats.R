for (format in seq_len(format_version)) {
  fixture <- function(name) test_path("fixtures", paste0("format-", format), name)
  exact_rate <- function(model) decay_rate(qsd_exact(model, 2))$estimate

  test_that(paste("models of format", format, "still run"), {
    for (model in readRDS(fixture("models.rds"))) {
      truth <- if (model$kind == "function") -log(0.9) else exact_rate(model)
      expect_output(print(summary(model)), "qsd_model")
      expect_estimate(decay_rate(qsd_smc(model, 2, seed = 1)), truth, slack = 0.01 * truth)
    }
  })

  test_that(paste("fits of format", format, "open whole, and go on"), {
    for (saved in readRDS(fixture("fits.rds"))) {
      # A later version may add columns.
      answers <- Map(`[`, fixture_answers(saved$fit), lapply(saved$answers, names))
      expect_equal(answers, saved$answers)
      expect_output(print(summary(saved$fit)), "decay")
      expect_output(print(saved$fit), "Extinct when +I == 0.*How sure")
      if (is.null(saved$fit$snapshots)) next
      longer <- without_doubts(qsd_continue(saved$fit, 200))
      trace <- qsd_trace(longer)
      expect_equal(trace[trace$time <= 20, ], qsd_trace(saved$fit), ignore_attr = TRUE)
      expect_estimate(decay_rate(longer), exact_rate(longer$model), slack = 0.005)
    }
  })

  test_that(paste("a checkpoint of format", format, "is resumed by its call"), {
    path <- withr::local_tempfile()
    file.copy(fixture("checkpoint.rds"), path, copy.mode = FALSE)
    expect_equal(glance(qsd_recover(path))$replicates, 1)
    trace <- qsd_trace(fixture_run(path))
    saved <- qsd_trace(readRDS(fixture("fits.rds"))$smc$fit)
    was_done <- trace$replicate == 1 | trace$time <= 12
    expect_equal(trace[was_done, names(saved)], saved[was_done, ])
    expect_equal(nrow(trace), nrow(saved))
  })
}

old_file <- function(name) test_path("fixtures", "format-1", name)
rate_from_two <- function(model) decay_rate(qsd_exact(model, 2))$estimate

test_that("a model of format 1 is the same model as one built now, and can be updated", {
  old <- readRDS(old_file("own-models.rds"))$models
  new <- fixture_own_models()
  for (name in names(new)) {
    expect_identical(model_identity(old[[name]]), model_identity(new[[name]]))
  }
  expect_identical(update(old$bursts, m = 0.5)$program, update(new$bursts, m = 0.5)$program)
  expect_warning(slower <- update(old$litters, death = 0.8), class = "qsdsmc_warning_old_jumps")
  expect_equal(rate_from_two(slower), rate_from_two(update(new$litters, death = 0.8)))
  expect_equal(rate_from_two(old$two_rates), 0.6)

  edited <- readRDS(old_file("models.rds"))$reactions
  edited$params$beta <- 3
  expect_equal(rate_from_two(edited), rate_from_two(model_sis(8, 3, 1)))
})

test_that("a fit of format 1 is pooled with a new one of its model, and with no other", {
  saved <- readRDS(old_file("own-models.rds"))
  new <- lapply(fixture_own_models(), plain_smc, 2, 50, t_end = 8, seed = 2)
  for (name in names(new)) {
    expect_equal(glance(without_doubts(qsd_pool(saved$fits[[name]], new[[name]])))$replicates, 2)
    expect_equal(glance(without_doubts(qsd_continue(saved$fits[[name]], 10)))$t_end, 10)
  }
  expect_qsd_error(qsd_pool(saved$fits$litters, new$two_rates), "pool", "`model`")
  expect_qsd_error(qsd_pool(saved$thinned), "pool", "`keep`")
  saved$fits$litters$model$params$birth <- 0.3
  expect_qsd_error(qsd_continue(saved$fits$litters, 10), "edited", "params")
})

test_that("a checkpoint of format 1 keeps its pilots and its run, whatever would be chosen now", {
  path <- withr::local_tempfile()
  file.copy(old_file("default-checkpoint.rds"), path, copy.mode = FALSE)
  before <- readRDS(path)$stages
  fit <- without_doubts(fixture_default_run(path))
  after <- readRDS(path)$stages
  last <- length(before)
  expect_identical(after[seq_len(last - 1)], before[-last])
  so_far <- before[[last]]$runs[[1]]$snapshot$reals$recorder.trace.means
  expect_identical(after[[last]]$runs[[1]]$trace$means[seq_along(so_far)], so_far)
  expect_estimate(decay_rate(fit), rate_from_two(fit$model), slack = 0.01)
})

test_that("the examples of the first release run unchanged", {
  skip_on_cran()
  withr::local_pdf(NULL)
  user <- new.env(parent = globalenv())
  run <- function() source(old_file("examples.txt"), user, print.eval = TRUE)
  expect_output(suppressMessages(without_doubts(run())), "qsd_fit")
})
