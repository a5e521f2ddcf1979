for (kind in names(case_generators)) {
  test_that(paste("the defaults agree with the exact solver on random models:", kind), {
    for (seed in seq_len(switch(kind, chain = 12, weighted = 1, 4))) {
      case <- random_case(kind, seed)
      fit <- with_case_thresholds(
        kind, without_doubts(qsd_smc(case$model, case$start, precision = 0.1, seed = 1))
      )
      expect_estimate(decay_rate(fit), case$rate, sharp = 0.1)
    }
  })
}
