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

# Models that users wrote, and a call that chooses its own settings, as saved in format 1.
fixture_own_models <- function() {
  in_env <- function(formula, ...) `environment<-`(formula, list2env(list(...), parent = baseenv()))
  list(
    litters = model_reactions(
      list(in_env(c(X = litter) ~ birth * X * (X < 30)), in_env(c(X = -1) ~ death * X, death = 1)),
      list(birth = 0.2, litter = 2), in_env(~ X == 0)
    ),
    two_rates = model_reactions(
      list(in_env(c(X = 1) ~ k * X, k = 0.4), in_env(c(X = -1) ~ k * X, k = 1))
    ),
    bursts = model_discrete(
      in_env(X ~ min(40, rnbinom(size = 2, mu = m * X))), list(m = 0.7), in_env(~ X == 0)
    )
  )
}

fixture_default_run <- function(checkpoint = NULL) {
  qsd_smc(fixture_own_models()$bursts, 2, 200, seed = 1, checkpoint = checkpoint)
}
