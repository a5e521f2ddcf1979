# Decides between a run on a map and the paper's sampler.

first_smc_run <- function(job) {
  given <- job$given
  if (uses_map(given)) {
    return(first_mapped_run(job))
  }
  if (has_map(given$regions) && !is.null(given$t_end)) {
    design <- list(
      regions = given$regions, particles = given$particles,
      schedule = schedule_every(given$regions$step)
    )
    return(ask_given_length(job, function(job, ...) ask_for_design(job, design, ...)))
  }
  if (!is_auto(given$regions)) {
    return(first_resampled_run(job))
  }
  run <- ask_for_survey(job, list(), function(job, found) {
    first_resampled_run(with_ladder(job, found))
  })
  # A process with no limit still has a law at each time.
  replace(run, "fallback", list(function(job) first_resampled_run(with_ladder(job, NULL))))
}
