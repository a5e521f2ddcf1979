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
sampled <- function(code) {
  thresholds <- list(listed_states = 10, mapped_listing = 1e-9)
  withr::with_options(list(qsdsmc.thresholds = thresholds), code)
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
  show_head(
    "Model", "Listed", "Units", "Most", "Error delivered / asked", "Largest error", "Warned"
  )
  for (name in names(cases)) {
    runs <- timed(cases[[name]], 1:11)
    show_row(
      name, sum(runs$is_listed), middle(runs$units), figure(max(runs$units), 2),
      if (all(runs$is_listed)) "" else middle(runs$se / asked), percent(max(abs(runs$error))),
      sum(runs$causes != "")
    )
  }
}

coverage <- function() {
  show_head("Model", "Listed", "Covered", "RMS error", "RMS standard error", "Warned")
  show_runs <- function(name, case) {
    runs <- over(1:50, function(seed) score(case, seed = seed))
    show_row(
      name, sum(runs$is_listed), sum(runs$rate_covered), percent(c(rms(runs$error), rms(runs$se))),
      sum(runs$causes != "")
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
  sampled(show_speed_up("Groups of 200, to 0.3%", case, precision = 0.003))
}

depth <- function() {
  show_head(
    "Group size", "Rate", "Listed", "Units", "Units if not listed", "Standard error",
    "Largest error"
  )
  for (size in 50 * 2^(0:4)) {
    case <- unequal_sis(size)
    case$rate <- decay_rate(qsd_exact(case$model, case$start, progress = FALSE))$estimate
    runs <- timed(case, 1:3)
    unlisted <- if (any(runs$is_listed)) sampled(timed(case, 1:3)) else runs
    show_row(
      size, sprintf("%.1e", case$rate), sum(runs$is_listed), middle(runs$units),
      middle(unlisted$units), median_se(unlisted), percent(max(abs(unlisted$error)))
    )
  }
}

# The answers for a complete graph and a star are those of small chains.
network <- function() {
  exact_rate <- function(model, start) decay_rate(qsd_exact(model, start))$estimate
  hub <- model_reactions(c(
    "@ -> 0.18 * L * (1 - H) -> H", "H -> H -> @", "@ -> 0.18 * H * (999 - L) -> L", "L -> L -> @"
  ))
  pairs <- withr::with_seed(1, t(utils::combn(1000, 2))[sample(choose(1000, 2), 3000), ])
  cases <- list(
    "Complete, 200 nodes" = known(
      model_network(t(utils::combn(200, 2)), 0.009, 1), 1:100,
      exact_rate(model_sis(200, 1.8, 1), 100)
    ),
    "Star, 1,000 nodes" = known(
      model_network(cbind(1, 2:1000), 0.18, 1), 1:150, exact_rate(hub, c(H = 1, L = 149))
    ),
    "Random, 1,000 nodes" = known(model_network(pairs, 0.22, 1), unique(pairs[, 1]), NA)
  )
  show_head(
    "Graph", "Rate", "Seconds", "Most", "Standard error", "Scatter", "Largest error", "Warned"
  )
  for (name in names(cases)) {
    runs <- over(1:6, function(seed) score(cases[[name]], seed = seed, precision = 0.1))
    show_row(
      name, sprintf("%.1e", mean(runs$rate)), middle(runs$seconds), figure(max(runs$seconds), 2),
      percent(c(rms(runs$se), stats::sd(runs$rate) / mean(runs$rate))),
      if (anyNA(runs$error)) "" else percent(max(abs(runs$error))), sum(runs$causes != "")
    )
  }
}

# nolint end

show_tables(
  list(cost = cost, coverage = coverage, threads = threads, depth = depth, network = network)
)
