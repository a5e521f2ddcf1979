test_that("models and settings print as recorded", {
  expect_transcript({
    for (example in kind_examples()) print(example[[1]])
    print(model_reactions(c("S -> b*S*I/N -> I", "I -> I -> @", "N <- S + I"), list(b = 2)))
    for (resampler in all_resamplers()) print(resampler)
    print(regions_when(low = ~ X <= 2, ~TRUE, particles = c(5, 10)))
    print(regions_by(~R, 1:5, ~ I > 0))
    print(regions_auto())
    print(schedule_every(0.5))
    print(schedule_at(c(1, 2, 4)))
    print(schedule_ess(0.5, 1))
    print(schedule_depletion(0.5, 2))
  })
})

test_that("the fits of each method print and summarise as recorded", {
  skip_on_os(c("windows", "mac"))
  model <- model_sis(6, 1.5, 1)
  fits <- method_examples(model, 2)
  fits$pooled <- without_doubts(qsd_pool(fits$smc, method_examples(model, 2, seed = 2)$smc))
  expect_transcript(for (fit in fits) {
    print(fit)
    print(summary(fit))
  })
})

test_that("a fit of each kind of model prints as recorded", {
  skip_on_os(c("windows", "mac"))
  expect_transcript(for (example in kind_examples()) {
    fit <- plain_smc(
      example[[1]], example[[2]], 100,
      t_end = 12, sample_every = 1, schedule = schedule_every(1), seed = 1
    )
    print(fit)
    writeLines(summary(fit)$report)
  })
})

test_that("unusual fits print as recorded", {
  skip_on_os(c("windows", "mac"))
  run <- function(...) without_doubts(qsd_smc(..., seed = 1))
  fits <- list(
    run(
      model_pure_death(five_rates), 5,
      t_end = 9, regions = five_state_halves(c(500, 30)), schedule = schedule_every(1),
      resampler = resample_refill(), replicates = 2
    ),
    run(model_sis(200, 3, 1), 100, 20, t_end = 1, regions = NULL, schedule = schedule_at(5)),
    run(
      model_birth_death(0.8, 1), data.frame(X = 1:2, prob = 1), 50,
      t_end = 2, burn_in = 2, regions = regions_by(~X), schedule = schedule_every(1),
      resampler = resample_combine_split(), observe = list(a = ~X, b = ~ X > 1, c = ~1, d = ~ -X)
    )
  )
  expect_transcript(for (fit in fits) {
    print(fit)
    writeLines(summary(fit)$report)
  })
})

test_that("exact fits print as recorded", {
  # Residuals are rounding errors, which differ between machines.
  show <- function(x) writeLines(sub("residual .*", "residual", utils::capture.output(print(x))))
  expect_transcript({
    show(summary(qsd_exact(model_pure_death(five_rates), 5)))
    show(summary(qsd_exact(model_birth_death(0.4, 1), 1, time = 2, bounds = 30)))
    show(qsd_exact(model_sis(2000, 4, 1), 100))
    show(qsd_exact(model_sis(30, 4, 1), 20, time = 1))
    show(qsd_exact(model_wright_fisher(6), 3, time = 2))
  })
})
