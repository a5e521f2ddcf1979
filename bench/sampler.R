# What qsd_smc() costs beyond its events, and how it scales. Run from the repository's root, for all
# tables or some: Rscript bench/sampler.R [overhead] [threads] [scaling]
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)
source("bench/plain-r.R")

# lintr does not follow source().
# nolint start: object_usage.

sis <- model_sis(1000, 2, 1)
immunity <- model_transient_immunity(0.5, 1, 0.6)

sis_run <- function(particles = 10000, t_end = 10, threads = 1, regions = regions_by(~I),
                    schedule = schedule_every(0.1), sample_every = 1) {
  quietly(qsd_smc(sis, 500, particles,
    t_end = t_end, sample_every = sample_every, regions = regions, schedule = schedule,
    threads = threads, seed = 1
  ))
}

immunity_run <- function(quotas, schedule, t_end, burn_in, threads = 1, seed = 1) {
  quietly(qsd_smc(immunity, c(I = 1, R = 0),
    t_end = t_end, burn_in = burn_in, sample_every = 1, schedule = schedule,
    regions = regions_when(over = ~ I == 0, going = ~ I > 0, particles = quotas),
    resampler = resample_combine_split("proportional"), threads = threads, seed = seed
  ))
}

figure_7 <- function(schedule = schedule_depletion(0.6, 12), ...) {
  immunity_run(c(4000, 2000), schedule, 450, 40, ...)
}

figure_8 <- function(...) immunity_run(c(300, 200), schedule_depletion(0.6, 3), 200, 0, ...)

events_of <- function(result) attr(result, "events") %||% glance(result)$events
`%||%` <- rlang::`%||%`

show_per_event <- function(name, run, against, base) {
  costs <- 1e9 * back_to_back(list(run, base)) / c(events_of(run()), events_of(base()))
  show_row(name, against, paste(figure(costs), "ns"), figure(costs[1] / costs[2]))
}

overhead <- function() {
  show_head("Run", "Against", "Its cost", "The other's", "Ratio")
  show_per_event(
    "A, 10,000 particles, regions by I, step 0.1", sis_run, "`simulate()`",
    function() simulate(sis, 10000, start = 500, times = 10, threads = 1)
  )
  fixed <- schedule_every(450 / glance(figure_7())$resamplings)
  show_per_event(
    "Figure 7, depletion", figure_7, "As many fixed resamplings", function() figure_7(fixed)
  )
  ours <- vapply(1:20, function(seed) glance(figure_8(seed = seed))$resamplings, 0)
  stopifnot(abs(plain_figure_8()$resamplings - mean(ours)) < 5 * stats::sd(ours))
  times <- back_to_back(list(figure_8, plain_figure_8))
  show_row(
    "Figure 8, lambda 0.6, `t_max` 3", "Plain R", paste(figure(1000 * times), "ms"),
    paste0("1/", figure(times[2] / times[1]))
  )
}

threads <- function() {
  runs <- list(
    "A, 10,000 particles, regions by I, step 0.1" = sis_run,
    "A, 10,000 particles, no regions, step 1" = function(threads) {
      sis_run(threads = threads, regions = NULL, schedule = schedule_every(1))
    },
    "Figure 6" = function(threads) {
      quietly(qsd_smc(model_pure_death(c(3, 2, 3, 1, 3)), 5, 100,
        t_end = 40, burn_in = 20, sample_every = 2, schedule = schedule_every(1),
        regions = regions_when(low = ~ X <= 2, high = ~ X > 2), threads = threads, seed = 1
      ))
    },
    "Figure 7" = figure_7, "Figure 8" = figure_8
  )
  show_head("Run", "One thread, ms", "Two threads, ms", "Speed-up")
  for (name in names(runs)) {
    on <- lapply(1:2, function(threads) function() runs[[name]](threads = threads))
    times <- back_to_back(on, rounds = 7, clocks = "elapsed")
    show_row(name, figure(1000 * times), figure(times[1] / times[2]))
  }
}

scaling <- function() {
  show_head("Particles", "`t_end`", "Seconds", "Times the row before")
  for (sizes in list(list(10^(3:6), 1), list(1000, 10^(1:3)))) {
    runs <- Map(function(...) function() sis_run(...), sizes[[1]], sizes[[2]])
    times <- back_to_back(runs, rounds = 3)
    growth <- c("", figure(times[-1] / times[-length(times)]))
    Map(show_row, figure(sizes[[1]]), figure(sizes[[2]]), figure(times), growth)
  }
}

# nolint end

show_tables(list(overhead = overhead, threads = threads, scaling = scaling))
