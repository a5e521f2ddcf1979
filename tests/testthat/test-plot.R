test_that("the plot draws the fitted probabilities", {
  fit <- qsd_smc(model_sis(10, 1.5, 1), 5, 200, t_end = 20, seed = 1)
  expect_s3_class(ggplot2::autoplot(fit), "ggplot")
  expect_equal(ggplot2::layer_data(plot(fit))$y, as.data.frame(fit)$prob)
})
