# A change that alters these numbers alters what a seed gives, and should mean to.

key_numbers <- function(fit) {
  table <- as.data.frame(fit)
  trace <- qsd_trace(fit)
  ends <- c("estimate", "se", "upper")
  numbers <- c(
    decay_rate(fit)[ends], decay_rate(fit, "survival")[ends], extinction_time(fit)[ends],
    sum(table$prob * seq_along(table$prob)), sum(table$se), sum(confint(fit, level = 0.8)),
    glance(fit)$events, sum(trace$decay_rate), min(trace$log_survival),
    if (!is.null(fit$nodes)) colSums(qsd_nodes(fit)[-1])
  )
  signif(unname(unlist(numbers)), 11)
}

for (kind in names(kind_examples())) {
  test_that(paste("given settings and a seed give the recorded results on", kind), {
    skip_on_os(c("windows", "mac"))
    example <- kind_examples()[[kind]]
    fits <- method_examples(example[[1]], example[[2]])
    others <- method_examples(example[[1]], example[[2]], seed = 2)
    fits$pooled <- without_doubts(qsd_pool(fits$smc, others$smc))
    fits$pooled_rejection <- qsd_pool(fits$rejection, others$rejection)
    fits$continued <- without_doubts(qsd_continue(fits$renewal, 30))
    expect_snapshot_value(lapply(fits, key_numbers), "deparse", tolerance = 1e-9)
  })
}

test_that("each resampler and schedule gives the recorded results within regions", {
  skip_on_os(c("windows", "mac"))
  schedules <- list(
    schedule_every(0.5), schedule_at(1:19), schedule_ess(0.7, 0.25), schedule_depletion(0.6, 2)
  )
  fits <- Map(function(resampler, schedule, replicates) {
    without_doubts(qsd_smc(
      model_pure_death(five_rates), 5,
      t_end = 20, regions = five_state_halves(c(40, 60)), resampler = resampler,
      schedule = schedule, replicates = replicates, seed = 1
    ))
  }, all_resamplers(), schedules, c(1, 2, 12))
  expect_snapshot_value(lapply(fits, key_numbers), "deparse", tolerance = 1e-9)
})
