# Seasons and drawn jumps: their cost, and how often the defaults are right on them. Run from the
# repository's root, for all tables or some:
#   Rscript bench/seasons.R [cost] [random]
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)
source("tests/testthat/helper-random-cases.R")
source("tests/testthat/helper-seasons.R")

# lintr does not follow source().
# nolint start: object_usage.

sirs <- function(size, period = NULL) {
  swing <- if (!is.null(period)) sprintf("(1 + 0.2 * cos(2 * pi * t / %s)) *", period) else ""
  model_reactions(
    c(sprintf("S -> 3 * %s S * I / N -> I", swing), "I -> I -> R", "R -> 0.5 * R -> S"),
    list(N = size), ~ I == 0,
    period = period
  )
}

event_cost <- function(model, size) {
  paths <- NULL
  time <- seconds(function() {
    start <- size * c(S = 3, I = 2, R = 4) / 9
    paths <<- simulate(model, 1000, 1, start, times = 9e4 / size, threads = 1)
  })
  1e9 * time / attr(paths, "events")
}

cost <- function() {
  show_head("Size", "Period", "Events in a period", "Constant, ns", "Seasonal, ns", "Ratio")
  for (case in list(c(90, 1), c(900, 1), c(9000, 1), c(900, 52), c(9000, 365))) {
    models <- list(sirs(case[1]), sirs(case[1], case[2]))
    times <- apply(replicate(5, vapply(models, event_cost, 0, case[1])), 1, stats::median)
    show_row(
      case[1], case[2], figure(2 / 3 * prod(case), 2), figure(times[1], 2), figure(times[2], 2),
      figure(times[2] / times[1], 3)
    )
  }
}

score_case <- function(seed, has_seasons) {
  case <- withr::with_seed(seed, random_seasons_case(has_seasons, !has_seasons || by_chance(0.3)))
  exact <- qsd_exact(case$model, case$start, progress = FALSE)
  time <- signif(0.02 / decay_rate(exact)$estimate, 2)
  truth <- extinction_risk(case$model, case$start, min(time, 5), method = "exact")
  withr::local_options(qsdsmc.thresholds = list(listed_states = 10, mapped_listing = 1e-9))
  fit <- risk <- NULL
  spent <- seconds(function() {
    fit <<- suppressWarnings(qsd_smc(case$model, case$start, seed = seed, threads = 1))
  })
  risk <- suppressWarnings(
    extinction_risk(case$model, case$start, min(time, 5), method = "smc", seed = seed, threads = 1)
  )
  covers <- function(own, true) own$lower <= true$estimate && true$estimate <= own$upper
  data.frame(
    seed = seed, error = decay_rate(fit)$estimate / decay_rate(exact)$estimate - 1,
    is_warned = length(fit$findings) > 0, rate = covers(decay_rate(fit), decay_rate(exact)),
    mean = covers(qsd_mean(fit, ~X), qsd_mean(exact, ~X)),
    risk = covers(as.data.frame(risk), as.data.frame(truth)), seconds = spent
  )
}

# The hour gives the seeds, so that these are not the models on which a change was tried.
random <- function() {
  first <- 1000 * floor(as.numeric(Sys.time()) / 3600)
  cat("Seeds from", format(first + 1, scientific = FALSE), "\n\n")
  show_head(
    "Kind", "Models", "Warned", "Largest error", "Rate covered", "Mean covered", "Risk covered",
    "Seconds"
  )
  for (has_seasons in c(TRUE, FALSE)) {
    seeds <- first + if (has_seasons) 1:30 else 101:130
    runs <- over(seeds, function(seed) score_case(seed, has_seasons))
    show_row(
      if (has_seasons) "Seasons" else "Drawn jumps", nrow(runs), sum(runs$is_warned),
      percent(max(abs(runs$error))), sum(runs$rate), sum(runs$mean), sum(runs$risk),
      figure(stats::median(runs$seconds), 2)
    )
  }
}

# nolint end

show_tables(list(cost = cost, random = random))
