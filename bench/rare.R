# What the defaults cost where extinction is rare. The unit is the CPU time of workload A. Run from
# the repository's root, for all tables or some:
#   Rscript bench/rare.R [cost] [coverage] [threads] [depth] [network]
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)
source("bench/workloads.R")
source("bench/reference-models.R")
source("bench/hard-models.R")

# lintr does not follow source().
# nolint start: object_usage.

asked <- 0.05

unit_seconds <- function() {
  work <- workloads$A
  seconds(function() {
    simulate(work$model, work$paths, start = work$start, times = work$time, threads = 1)
  })
}

# Maps the model even where listing its states would be quicker.
sampled <- function(code) withr::with_options(list(qsdsmc.thresholds = list(mapped_listing = 1e-9)), code)

score <- function(case, ...) {
  run <- run_quietly(case, ...)
  rate <- quietly(decay_rate(run$fit))
  data.frame(
    seconds = run$seconds, rate = rate$estimate, se = rate$se / rate$estimate,
    error = rate$estimate / case$rate - 1,
    is_covered = rate$lower <= case$rate && case$rate <= rate$upper,
    is_listed = isTRUE(run$fit$map$is_listed), has_warned = length(run$causes) > 0
  )
}

# One at a time, each beside a timing of the unit.
timed <- function(case, seeds, ...) {
  do.call(rbind, lapply(seeds, function(seed) {
    run <- score(case, seed = seed, ...)
    cbind(run, units = run$seconds / unit_seconds())
  }))
}

rms <- function(x) sqrt(mean(x^2))
middle <- function(x, digits = 2) figure(stats::median(x), digits)
median_se <- function(runs) if (all(runs$is_listed)) "" else percent(stats::median(runs$se))

cost <- function() {
  cases <- c(
    hard_models[grep("^(Leap|Deep)", names(hard_models))], reference_models["Ring of 8 patches"]
  )
  show_head("Model", "Listed", "Units", "Most", "Error delivered / asked", "Largest error", "Warned")
  for (name in names(cases)) {
    runs <- timed(cases[[name]], 1:11)
    show_row(
      name, sum(runs$is_listed), middle(runs$units), figure(max(runs$units), 2),
      if (all(runs$is_listed)) "" else middle(runs$se / asked), percent(max(abs(runs$error))),
      sum(runs$has_warned)
    )
  }
}

coverage <- function() {
  show_head("Model", "Listed", "Covered", "RMS error", "RMS standard error", "Warned")
  show_runs <- function(name, case) {
    runs <- over(1:50, function(seed) score(case, seed = seed))
    show_row(
      name, sum(runs$is_listed), sum(runs$is_covered), percent(c(rms(runs$error), rms(runs$se))),
      sum(runs$has_warned)
    )
  }
  for (name in c("Leap: Ricker, unequal", "Deep: SIR in parts", "Deep: SIS, unequal")) {
    show_runs(name, hard_models[[name]])
  }
  sampled(show_runs("The same, not listed", hard_models[["Deep: SIS, unequal"]]))
}

threads <- function() {
  show_head("Unequal SIS", "Listed", "One thread, s", "Two threads, s", "Speed-up")
  show_speed_up <- function(name, case, ...) {
    run <- function(threads) qsd_smc(case$model, case$start, ..., seed = 1, threads = threads)
    fit <- run(1)
    stopifnot(identical(decay_rate(fit), decay_rate(run(2))))
    times <- back_to_back(list(function() run(1), function() run(2)), clocks = "elapsed")
    show_row(name, if (fit$map$is_listed) "Yes" else "No", figure(c(times, times[1] / times[2])))
  }
  case <- hard_models[["Deep: SIS, unequal"]]
  show_speed_up("Groups of 200", case)
  sampled(show_speed_up("Groups of 200, to 0.1%", case, precision = 0.001))
  show_speed_up("Groups of 800", unequal_sis(800))
}

depth <- function() {
  show_head("Group size", "Rate", "Listed", "Units", "Units if not listed", "Standard error", "Largest error")
  for (size in 50 * 2^(0:4)) {
    case <- unequal_sis(size)
    case$rate <- decay_rate(qsd_exact(case$model, case$start, max_states = 1e6))$estimate
    runs <- timed(case, 1:5)
    unlisted <- sampled(timed(case, 1:5, regions = qsd_map_regions))
    show_row(
      size, sprintf("%.1e", case$rate), sum(runs$is_listed), middle(runs$units),
      middle(unlisted$units), median_se(unlisted), percent(max(abs(unlisted$error)))
    )
  }
}

# nolint end

show_tables(list(cost = cost, coverage = coverage, threads = threads, depth = depth))
