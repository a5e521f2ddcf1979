# The call that made the saved checkpoints, and what was read from the saved fits. Neither may
# change.
fixture_run <- function(checkpoint = NULL) {
  qsd_smc(model_sis(8, 1.5, 1), 2, 200,
    t_end = 20, burn_in = 10, sample_every = 1, regions = regions_when(few = ~ I < 3, rest = ~TRUE),
    schedule = schedule_depletion(0.5, 2), replicates = 2, seed = 1, checkpoint = checkpoint
  )
}

fixture_answers <- function(fit) {
  list(
    tidy(fit), glance(fit), decay_rate(fit), qsd_mean(fit, ~ I > 2), qsd_trace(fit),
    qsd_resamplings(fit)
  )
}
