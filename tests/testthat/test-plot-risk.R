test_that("a risk is drawn through its own values, with a line for the risk ever", {
  risk <- extinction_risk(drift_model(20), 5, c(10, 40, Inf), fates)
  plot <- plot(risk)
  expect_draws(plot)
  expect_setequal(drawn(plot, "Hline")$yintercept, risk$table$estimate[risk$table$time == Inf])
  curve <- drawn(plot, "Line")
  expect_equal(sort(curve$y[curve$x == 40]), sort(risk$table$estimate[risk$table$time == 40]))
})

test_that("tiny risks get a log scale, and sampled ones a band", {
  risk <- sampled_risk_of(model_sis(40, 2, 1), 20, c(3, 10))
  expect_draws(plot(risk))
  expect_equal(drawn(plot(risk), "Point")$y, log10(risks_of(risk)))
  expect_equal(drawn(ggplot2::autoplot(risk, log = FALSE), "Point")$y, risks_of(risk))
  band <- drawn(plot(risk), "Ribbon")
  expect_equal(band$ymax[band$x == 10], log10(risk$table$upper[2]))
})

test_that("a risk with no finite time is drawn until nearly all is over", {
  curve <- drawn(plot(extinction_risk(model_birth_death(2, 1), 1)), "Line")
  expect_equal(curve$y, birth_death_risk(2, 1, 1, curve$x), tolerance = 1e-8)
  expect_gt(max(curve$y), 0.45)
})

test_that("a sweep is drawn as the time against a parameter, without its failed rows", {
  grid <- expand.grid(size = c(10, 20, 40, -1), beta = 1:2, gamma = c(1, 0.8))
  sweep <- qsd_sweep(model_sis(10, 2, 1), 1, grid)
  expect_draws(plot(sweep))
  points <- drawn(plot(sweep), "Point")
  expect_equal(sort(points$y), sort(log10(extinction_time(sweep)$estimate)))
  expect_setequal(points$x, c(10, 20, 40))
  expect_length(unique(points$PANEL), 2)
  expect_setequal(drawn(ggplot2::autoplot(sweep, along = "beta"), "Point")$x, 1:2)
})
