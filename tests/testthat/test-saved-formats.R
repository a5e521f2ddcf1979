for (format in seq_len(format_version)) {
  fixture <- function(name) test_path("fixtures", paste0("format-", format), name)
  exact_rate <- function(model) decay_rate(qsd_exact(model, 2))$estimate

  test_that(paste("models of format", format, "still run"), {
    for (model in readRDS(fixture("models.rds"))) {
      truth <- if (model$kind == "function") -log(0.9) else exact_rate(model)
      expect_output(print(model), "qsd_model")
      expect_estimate(decay_rate(qsd_smc(model, 2, seed = 1)), truth, slack = 0.01 * truth)
    }
  })

  test_that(paste("fits of format", format, "open whole, and go on"), {
    for (saved in readRDS(fixture("fits.rds"))) {
      # A later version may add columns.
      answers <- Map(`[`, fixture_answers(saved$fit), lapply(saved$answers, names))
      expect_equal(answers, saved$answers)
      expect_output(print(summary(saved$fit)), "decay")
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
