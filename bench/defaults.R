# Checks the sampler's defaults, intervals and warnings against known answers. Run from the
# repository's root, for all three tables or some:
#   Rscript bench/defaults.R [accuracy] [coverage] [poor]
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)
source("bench/reference-models.R")

# lintr does not follow source() or with().
# nolint start: object_usage.

percent <- function(x) sprintf("%.1f%%", 100 * x)

causes_text <- function(causes) {
  counts <- table(unlist(strsplit(causes, " ")))
  toString(paste(names(counts), counts))
}

covers <- function(table, truth) isTRUE(table$lower <= truth && truth <= table$upper)

score <- function(case, ...) {
  run <- run_quietly(case, ...)
  rate <- suppressWarnings(decay_rate(run$fit))
  mean <- if (!is.null(case$formula)) qsd_mean(run$fit, case$formula)
  data.frame(
    error = abs(rate$estimate / case$rate - 1), causes = paste(run$causes, collapse = " "),
    events = run$fit$events + run$fit$pilot_events, seconds = run$seconds,
    rate_covered = covers(rate, case$rate), mean_covered = covers(mean, case$mean),
    is_off = isTRUE(
      any(
        abs(
          c(rate$estimate - case$rate, mean$estimate - case$mean)
        ) > 4 * c(rate$se, mean$se) + 1e-9 * case$rate
      )
    )
  )
}

accuracy <- function() {
  show_head("Model", "Median error", "Largest", "Silent", "Warnings", "Events", "Seconds")
  for (name in names(reference_models)) {
    runs <- over(1:20, function(seed) score(reference_models[[name]], seed = seed))
    show_row(
      name, percent(c(stats::median(runs$error), max(runs$error))), sum(runs$causes == ""),
      causes_text(runs$causes),
      format(stats::median(runs$events), digits = 1, scientific = TRUE),
      sprintf("%.1f", stats::median(runs$seconds))
    )
  }
}

coverage <- function() {
  show_head("Model", "Rate", "Mean", "Silent")
  for (name in names(Filter(function(case) !is.null(case$formula), reference_models))) {
    runs <- over(1:200, function(seed) score(reference_models[[name]], seed = seed))
    show_row(
      name, percent(colMeans(runs[c("rate_covered", "mean_covered")])), sum(runs$causes == "")
    )
  }
}

# Each fault alone and in every combination, on runs of a length that would otherwise do.
poor <- function() {
  lengths <- c(
    "Pure death, 5 states, from 5" = 60, "Pure death, 30 states" = 150, "Birth-death" = 60,
    "Wright-Fisher, selection" = 300, "Immunity, delta 0.6" = 150, "SIS, size 100" = 60,
    "SIS, size 200" = 60
  )
  grid <- expand.grid(
    step = c(NA, 1, 3), particles = c(20, 100, 1000), burn_in = c(NA, 0), auto = c(TRUE, FALSE),
    round = 1:5
  )
  grid <- grid[!(is.na(grid$step) & grid$particles == 1000 & is.na(grid$burn_in) & grid$auto), ]
  show_head("Model", "Runs", "Errors", "Warned", "Silent and right", "Silent and off")
  for (name in names(lengths)) {
    runs <- over(seq_len(nrow(grid)), function(i) {
      with(grid[i, ], tryCatch(
        score(reference_models[[name]],
          particles = particles, t_end = lengths[[name]], burn_in = if (!is.na(burn_in)) burn_in,
          schedule = if (!is.na(step)) schedule_every(step), regions = if (auto) regions_auto(),
          seed = i
        )[c("causes", "is_off")],
        qsdsmc_error_all_absorbed = function(error) data.frame(causes = "error", is_off = FALSE)
      ))
    })
    silent <- runs$causes == ""
    failed <- runs$causes == "error"
    show_row(
      name, nrow(runs), sum(failed), sum(!silent & !failed), sum(silent & !runs$is_off),
      sum(silent & runs$is_off)
    )
  }
}

# nolint end

show_tables(list(accuracy = accuracy, coverage = coverage, poor = poor))
