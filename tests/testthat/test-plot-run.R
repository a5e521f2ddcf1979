test_that("a trace shows the means, the rate, the burn-in and the exact limit", {
  fit <- sis_fit(burn_in = 8)
  exact <- qsd_exact(fit$model, 5)
  plot <- plot(fit, "trace", compare = exact)
  expect_equal(drawn(plot, "Path")$y, c(qsd_trace(fit)$mean_I, qsd_trace(fit)$decay_rate))
  expect_equal(unique(drawn(plot, "Rect")$xmax), 8)
  expect_equal(
    drawn(plot, "Hline")$yintercept, c(qsd_mean(exact, ~I)$estimate, decay_rate(exact)$estimate)
  )
  early <- qsd_exact(fit$model, 5, time = 2)
  expect_equal(drawn(plot(fit, "trace", compare = early), "Point")$x, c(2, 2))
})

test_that("the thick line averages all replicates, and one can be drawn alone", {
  fit <- sis_fit(replicates = 25, sample_every = 2)
  trace <- qsd_trace(fit)
  average <- function(values) as.vector(tapply(values, trace$time, mean))
  plot <- plot(fit, "trace")
  expect_equal(drawn(plot, "Path", 2)$y, c(average(trace$mean_I), average(trace$decay_rate)))
  expect_length(unique(drawn(plot, "Path")$group), 20)
  expect_equal(
    10^utils::tail(plot(fit, "trace", log = TRUE)$data$value, 10), average(trace$decay_rate)
  )
  expect_equal(
    utils::head(plot(fit, "trace", replicate = 25)$data$value, 10),
    trace$mean_I[trace$replicate == 25]
  )
})

test_that("a rate too small for a double is not drawn as zero", {
  fit <- sis_fit()
  fit$trace$log_exit_rate[] <- -1000 * log(10)
  lines <- plot(fit, "trace")$data
  expect_equal(unique(lines$value[lines$panel == "log10 decay rate"]), -1000)
})

test_that("survivors fall between resamplings and jump back at each", {
  fit <- sis_fit(schedule = schedule_every(5), sample_every = 1)
  lines <- plot(fit, "particles")$data
  survivors <- lines[lines$panel == "Survivors", ]
  rises <- which(diff(survivors$value) > 0) + 1
  expect_equal(survivors$time[rises], c(5, 10, 15, 20))
  expect_equal(survivors$value[rises], rep(200, 4))
  expect_equal(lines$value[lines$panel != "Survivors"], survivors$value)
  uneven <- immunity_fit()
  lines <- plot(uneven, "particles")$data
  expect_equal(lines$value[lines$panel != "Survivors"], qsd_trace(uneven)$ess)
})

test_that("the samples after the burn-in fill a good part of each panel of a trace", {
  fit <- plain_smc(model_birth_death(0.4, 1), 200, 200, t_end = 80, sample_every = 1, seed = 1)
  trace <- qsd_trace(fit)
  plot <- plot(fit, "trace")
  for (panel in 1:2) {
    kept <- range(trace[!trace$burn_in, c("mean_X", "decay_rate")[panel]])
    view <- ggplot2::ggplot_build(plot)$layout$panel_params[[panel]]$y.range
    expect_true(view[1] <= kept[1] && view[2] >= kept[2])
    expect_gt(diff(kept) / diff(view), 0.2)
  }
  expect_match(plot$labels$caption, "run off")
  expect_equal(drawn(plot, "Path")$y, c(trace$mean_X, trace$decay_rate))
})

test_that("a tiny rate has short labels that are near it, whether it varies or not", {
  varying <- sis_fit()
  varying$trace$log_exit_rate <- varying$trace$log_exit_rate - 17 * log(10)
  for (fit in list(varying, qsd_smc(model_sis(200, 2, 1), 100, seed = 1))) {
    axis <- ggplot2::ggplot_build(plot(fit, "trace"))$layout$panel_params[[2]]$y
    labels <- axis$get_labels()[!is.na(axis$breaks)]
    expect_gte(length(labels), 2)
    expect_lte(max(nchar(labels)), 8)
    expect_equal(log10(max(as.double(labels))), log10(decay_rate(fit)$estimate), tolerance = 0.03)
  }
})

test_that("the regions' shares are those of the chosen replicate", {
  fit <- immunity_fit(replicates = 2)
  log <- qsd_resamplings(fit)
  log <- log[log$replicate == 2, ]
  plot <- plot(fit, "regions", replicate = 2)
  going <- plot$data[plot$data$region == "going", ]
  expect_equal(going$value[going$panel == "Share of weight"], log$weight[log$region == "going"])
  share <- function(count) (count / stats::ave(count, log$time, FUN = sum))[log$region == "going"]
  expect_equal(
    going$value[going$panel == "Share of particles"], c(rbind(share(log$before), share(log$after)))
  )
  expect_equal(drawn(plot, "Rug")$x, 1:20)
})

test_that("many regions make a heat map in their own order, and many resamplings are thinned", {
  fit <- plain_smc(model_sis(20, 2, 1), 10, 200,
    t_end = 12, regions = regions_by(~I), schedule = schedule_every(0.01), seed = 1
  )
  plot <- plot(fit, "regions")
  expect_match(plot$labels$caption, "One in 3 of the 1,200")
  tiles <- plot$data[plot$data$panel == "Share of weight", ]
  log <- qsd_resamplings(fit)
  log <- log[log$time %in% tiles$time, ]
  expect_equal(tiles$value, log$weight)
  expect_equal(rank(tiles$level), rank(as.numeric(log$region)))
  expect_draws(plot)
})

test_that("every kind of run draws without a warning", {
  never_near <- far_from_absorption(model_sis(200, 2, 1), 100, 20, t_end = 1)
  rejection <- qsd_rejection(model_wright_fisher(20), 10, 50, t_end = 5, seed = 1)
  one_sample <- sis_fit(burn_in = 0, sample_every = 20, replicates = 2)
  for (fit in list(never_near, rejection, one_sample, ring_fit(), with_labels(sis_fit()))) {
    expect_draws(plot(fit, "trace", log = TRUE))
    expect_draws(plot(fit, "particles"))
  }
  expect_equal(levels(plot(with_labels(sis_fit()), "trace")$data$panel), "Decay rate")
  unreached <- regions_when(all = ~ X <= 5, none = ~ X > 5)
  for (step in c(1, 3)) {
    fit <- plain_smc(model_pure_death(five_rates), 5, 400,
      t_end = 3, regions = unreached, schedule = schedule_every(step), seed = 1
    )
    for (log in c(FALSE, TRUE)) expect_draws(plot(fit, "regions", log = log))
  }
})

test_that("a fit with nothing to show says why", {
  fit <- sis_fit()
  exact <- qsd_exact(fit$model, 5)
  for (type in c("trace", "particles", "regions")) {
    expect_qsd_error(plot(exact, type), "plot", "no run to show")
    expect_qsd_error(plot(fit, type, replicate = 2), "argument", "at most 1")
  }
  expect_qsd_error(plot(fit, "regions"), "plot", "no regions")
  expect_qsd_error(plot(fit, "regions", compare = fit), "argument", "`compare`")
  still <- plain_smc(fit$model, 5, 100,
    t_end = 1, regions = regions_by(~I), schedule = schedule_at(2), seed = 1
  )
  expect_qsd_error(plot(still, "regions"), "plot", "never resampled")
})
