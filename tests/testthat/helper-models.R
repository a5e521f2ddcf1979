five_rates <- c(3, 2, 3, 1, 3)
thirty_rates <- replace(rep(2, 30), c(8, 18, 28), c(1, 0.9, 0.32))

five_state_halves <- function(particles) {
  regions_when(low = ~ X <= 2, high = ~ X > 2, particles = particles)
}

immunity_regions <- function(particles) {
  regions_when(over = ~ I == 0, going = ~ I > 0, particles = particles)
}

# The exact probabilities of the live states of a pure death process, by uniformisation.
pure_death_law <- function(rates, start, time) {
  law <- replace(numeric(length(rates)), start, 1)
  total <- 0 * law
  fastest <- max(rates)
  for (jumps in 0:stats::qpois(1e-30, fastest * time, lower.tail = FALSE)) {
    total <- total + stats::dpois(jumps, fastest * time) * law
    leaving <- law * rates / fastest
    law <- law - leaving + c(leaving[-1], 0)
  }
  total
}

all_resamplers <- function() {
  methods <- c("multinomial", "residual", "stratified", "systematic")
  c(
    list(resample_multinomial(), resample_residual(), resample_stratified(), resample_systematic()),
    lapply(methods, resample_refill),
    lapply(list("uniform", "proportional", "sqrt", ~ .weight * X^2), resample_combine_split)
  )
}

# The sampler with no regions unless asked, for tests of its mechanics. Their runs are often too
# short or small to trust, on purpose, so the warnings that say so are dropped.
plain_smc <- function(..., regions = NULL) {
  doubts <- c("drift", "concentrated", "few_particles", "replicates_disagree", "lost_class")
  suppressWarnings(qsd_smc(..., regions = regions), classes = paste0("qsdsmc_warning_", doubts))
}

# Calls `count()` at every step.
counting_deaths <- function(count) {
  model_function(function(states, dt) {
    count()
    states - (stats::runif(nrow(states)) < 0.1)
  }, absorbed = ~ X == 0, time = "discrete")
}
