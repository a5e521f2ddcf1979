test_that("the plot draws the fitted probabilities", {
  fit <- sis_fit()
  expect_s3_class(autoplot(fit), "ggplot")
  expect_identical(autoplot, ggplot2::autoplot)
  bars <- drawn(plot(fit), "Rect")
  expect_equal(bars$ymax, as.data.frame(fit)$prob)
  expect_equal((bars$xmin + bars$xmax) / 2, as.data.frame(fit)$I)
  expect_equal(10^drawn(plot(fit, log = TRUE), "Point")$y, as.data.frame(fit)$prob)
})

test_that("a marginal and its intervals are those of qsd_mean()", {
  model <- model_transient_immunity(0.5, 1, 0.6)
  rejection <- qsd_rejection(model, c(I = 1, R = 0), 500, t_end = 2, seed = 1)
  for (fit in list(immunity_fit(), immunity_fit(replicates = 12), rejection)) {
    lines <- drawn(plot(fit, columns = "R"), "Linerange")
    means <- do.call(rbind, lapply(lines$x, function(value) qsd_mean(fit, ~ R == value)))
    expect_equal(lines$y, means$estimate)
    expect_equal(lines$ymin, pmax(0, means$lower))
    expect_equal(lines$ymax, pmin(1, means$upper))
  }
})

test_that("a region whose weight has underflowed is still drawn on a log scale", {
  fit <- plain_smc(model_pure_death(c(1, 50)), 2, 20,
    t_end = 200, burn_in = 190, regions = regions_by(~X), schedule = schedule_depletion(0.5),
    seed = 1
  )
  expect_lt(min(plot(fit, "regions", log = TRUE)$data$value), -400)
  expect_draws(plot(fit, log = TRUE))
  expect_draws(plot(fit, "regions", log = TRUE))
})

test_that("two columns give a heat map, and more give marginals", {
  fit <- immunity_fit()
  tiles <- plot(fit)$data
  expect_equal(tiles[c("x", "y", "prob")], as.data.frame(fit)[1:3], ignore_attr = TRUE)
  expect_equal(nrow(drawn(plot(fit), "Tile")), nrow(tiles))
  expect_equal(plot(fit, log = TRUE)$data$shade, log10(tiles$prob))
  expect_length(unique(drawn(plot(fit, "marginals"), "Rect")$PANEL), 2)

  bars <- drawn(plot(ring_fit()), "Rect")
  expect_equal(as.vector(tapply(bars$ymax, bars$PANEL, sum)), rep(1, 20))
  expect_match(plot(ring_fit(30))$labels$caption, "first 24 of 30 columns")
})

test_that("the panels of a heat map are cut at one value, and not to what a sampler saw", {
  fit <- immunity_fit()
  exact <- qsd_exact(fit$model, c(I = 1, R = 0), bounds = c(I = 30, R = 40))
  truth <- as.data.frame(exact)
  for (log in c(FALSE, TRUE)) {
    least <- if (log) min(as.data.frame(fit)$prob) / 10 else max(truth$prob) / 1000
    tiles <- plot(fit, compare = exact, log = log)$data
    expect_gte(min(tiles$prob), least)
    expect_equal(sort(tiles$prob[tiles$exact]), sort(truth$prob[truth$prob >= least]))
  }
})

test_that("beside a limit on one state, a log heat map shows three orders and says so", {
  fit <- immunity_fit()
  point <- qsd_exact(update(fit$model, delta = 0.4), c(I = 1, R = 0), bounds = c(I = 30, R = 40))
  plot <- plot(fit, compare = point, log = TRUE)
  expect_equal(sum(!plot$data$exact), sum(as.data.frame(fit)$prob >= 1e-3))
  expect_match(plot$labels$caption, "under 0.001")
})

test_that("compared fits stand side by side, under the exact answer", {
  fit <- sis_fit()
  other <- sis_fit(replicates = 2)
  exact <- qsd_exact(fit$model, 5)
  plot <- plot(fit, compare = list(other, truth = exact))
  expect_equal(levels(plot$data$fit), c("SMC", "SMC 1", "truth"))
  bars <- drawn(plot, "Rect")
  expect_equal(bars$ymax, c(as.data.frame(fit)$prob, as.data.frame(other)$prob))
  bars <- bars[order(bars$xmin), ]
  expect_true(all(bars$xmin[-1] >= bars$xmax[-nrow(bars)] - 1e-9))
  expect_equal(drawn(plot, "Point")$y, as.data.frame(exact)$prob)
})

test_that("an exact tail is cut off only where no estimate reaches", {
  model <- model_birth_death(0.4, 1)
  fit <- plain_smc(model, 1, 200, t_end = 20, seed = 1)
  exact <- qsd_exact(model, 1, bounds = c(X = 200))
  circles <- drawn(plot(fit, compare = exact, log = TRUE), "Point", 2)
  expect_true(all(as.data.frame(fit)$X %in% circles$x))
  expect_lt(max(circles$x), 40)
  expect_equal(10^circles$y, 0.6 * 0.4^(circles$x - 1))
  expect_equal(nrow(drawn(plot(exact, log = TRUE), "Point")), 200)
})

test_that("bins keep the mass, and hold equal numbers of grid points", {
  exact <- qsd_exact(model_sis(3000, 2, 1), 10)
  exact$distribution <- data.frame(I = 1:3000, prob = 1 / 3000, se = 0)
  for (scale in c(1, 7, 1 / 7)) {
    scaled <- exact
    scaled$distribution$I <- scale * exact$distribution$I
    heights <- drawn(plot(scaled), "Rect")$ymax
    expect_equal(heights, rep(1 / length(heights), length(heights)))
    expect_match(plot(scaled)$labels$x, "bins of")
  }
  fit <- immunity_fit(observe = list(y = ~ sqrt(I) + log(1 + R)))
  bars <- drawn(plot(fit), "Rect")
  expect_equal(sum(bars$ymax), 1)
  error <- sum(bars$x * bars$ymax) - qsd_mean(fit, ~y)$estimate
  expect_lte(abs(error), plot(fit)$data$cell_width[1] / 2)
})

test_that("labels are drawn in order, and of many only the likeliest", {
  fit <- sis_fit()
  for (as in list(identity, function(x) factor(x, x))) {
    expect_equal(drawn(plot(with_labels(fit, as)), "Rect")$ymax, as.data.frame(fit)$prob)
  }
  many <- with_labels(qsd_exact(model_sis(500, 2, 1), 10))
  top <- sort(as.data.frame(many)$prob, decreasing = TRUE)[1:40]
  expect_equal(drawn(plot(many), "Rect")$ymax, top)
  expect_match(plot(many)$labels$caption, "40 likeliest of 500")
  expect_draws(plot(with_labels(fit), compare = with_labels(qsd_exact(fit$model, 5), factor)))
})

test_that("counts get whole breaks, a deep log scale gets deep ones, and titles can be replaced", {
  one <- plain_smc(model_pure_death(1), 1, 20, t_end = 5, seed = 1)
  expect_equal(axis_breaks(plot(one)), 0:2)
  mixed <- sis_fit(observe = list(share = ~ I / 10, high = ~ I > 5))
  expect_equal(axis_breaks(plot(mixed, "marginals"), panel = 2), 0:1)
  expect_false(all(axis_breaks(plot(mixed, "marginals"), panel = 1) %% 1 == 0))
  deep <- plot(qsd_exact(model_sis(5000, 2, 1), 10), log = TRUE)
  expect_lt(min(axis_breaks(deep, "y")), -150)
  expect_draws(deep)
  expect_s3_class(ggplot2::layer_scales(plot(one))$x$name, "waiver")
})

test_that("every kind of distribution draws without a warning", {
  immunity <- model_transient_immunity(0.5, 1, 0.4)
  fits <- list(
    plain_smc(model_pure_death(1), 1, 20, t_end = 5, seed = 1), sis_fit(burn_in = 20),
    qsd_exact(immunity, c(I = 0, R = 1)), immunity_fit(), ring_fit(3),
    qsd_rejection(model_wright_fisher(50), 25, 1, t_end = 1, seed = 1),
    sis_fit(observe = list(`stage 1` = ~ I / 3, value = ~ -sqrt(I), fit = ~1, x = ~I))
  )
  for (fit in fits) {
    for (log in c(FALSE, TRUE)) expect_draws(plot(fit, log = log))
  }
  expect_match(plot(fits[[2]])$labels$caption, "too few samples")
})

test_that("bad arguments are named", {
  fit <- sis_fit()
  expect_qsd_error(plot(fit, "bars"), "argument", "`type`")
  expect_qsd_error(plot(fit, fit), "argument", "compare = ")
  expect_qsd_error(plot(fit, colour = "red"), "argument", "`colour`")
  expect_qsd_error(plot(fit, log = "y"), "argument", "`log`")
  expect_qsd_error(plot(fit, label = 1), "argument", "`label`")
  expect_qsd_error(plot(fit, replicate = 1), "argument", "no use for `replicate`")
  expect_qsd_error(plot(fit, compare = as.data.frame(fit)), "argument", "`compare`")
  expect_qsd_error(plot(fit, compare = rep(list(fit), 7)), "argument", "up to 6")
  expect_qsd_error(plot(fit, compare = list(fit, 1)), "argument", "compare\\[\\[2")
  expect_qsd_error(plot(fit, columns = 1), "argument", "`columns`")
  expect_qsd_error(plot(fit, columns = "i"), "unknown_name", "Did you mean `I`")
  expect_qsd_error(plot(immunity_fit(), compare = list(sis = fit)), "unknown_name", "sis.*`R`")
  fit$dropped <- 0.1
  expect_qsd_error(plot(fit), "table_full")
})
