# Checks the sampler's defaults, intervals and warnings against known answers. Run from the
# repository's root, for all the tables or some:
#   Rscript bench/defaults.R [hard] [random] [thresholds] [accuracy] [poor]
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)
source("bench/reference-models.R")
source("bench/hard-models.R")
source("tests/testthat/helper-random-cases.R")

# lintr does not follow source() or with().
# nolint start: object_usage.

causes_text <- function(causes) {
  counts <- table(unlist(strsplit(causes, " ")))
  toString(paste(names(counts), counts))
}

is_near <- function(runs) !is.na(runs$error) & abs(runs$error) <= 0.25
is_right <- function(runs) is_near(runs) & runs$causes == ""
is_silently_wrong <- function(runs) !is_near(runs) & runs$causes == ""

hard <- function() {
  show_head(
    "Model", "Listed", "Right", "Silently wrong", "Covered", "Largest error", "Warnings", "Seconds"
  )
  for (name in names(hard_models)) {
    runs <- over(1:10, function(seed) score(hard_models[[name]], seed = seed))
    show_row(
      name, sum(runs$is_listed), sum(is_right(runs)), sum(is_silently_wrong(runs)),
      sum(runs$rate_covered), percent(max(abs(runs$error))), causes_text(runs$causes),
      sprintf("%.1f", stats::median(runs$seconds))
    )
  }
}

# The hour gives the seeds, so that these are not the models on which a change was tried.
random <- function() {
  counts <- c(chain = 50, reactions = 100, updates = 100, network = 50, weighted = 50, wells = 50)
  first <- 1000 * floor(as.numeric(Sys.time()) / 3600)
  cat("\nSeeds from", format(first + 1, big.mark = ","), "\n")
  show_head(
    "Kind", "Models", "Listed", "Right", "Silently wrong", "Warnings", "Rate covered",
    "Mean covered", "Seconds"
  )
  show_runs <- function(name, runs) {
    show_row(
      name, nrow(runs), sum(runs$is_listed), sum(is_right(runs)), sum(is_silently_wrong(runs)),
      causes_text(runs$causes), percent(mean(runs$rate_covered)),
      if (any(runs$has_mean)) percent(mean(runs$mean_covered[runs$has_mean])) else "",
      sprintf("%.1f", stats::median(runs$seconds))
    )
    runs
  }
  runs <- do.call(rbind, lapply(names(counts), function(kind) {
    show_runs(kind, over(first + seq_len(counts[[kind]]), function(seed) {
      case <- random_case(kind, seed)
      run <- with_case_thresholds(kind, score(case, seed = seed))
      cbind(run, has_mean = !is.null(case$formula))
    }))
  }))
  show_runs("All", runs)
  invisible(show_runs("All that were sampled", runs[!runs$is_listed, ]))
}

thresholds <- function() {
  usual <- qsdsmc:::core_thresholds()
  # The slowest models start first, so that neither core waits.
  grid <- expand.grid(factor = c(0.5, 2), model = rev(names(hard_models)), stringsAsFactors = FALSE)
  show_head("Threshold", "Value", "Largest error", "Not right if halved", "Not right if doubled")
  for (name in setdiff(names(usual), "narrowest_bin")) {
    runs <- over(seq_len(nrow(grid)), function(i) {
      withr::local_options(qsdsmc.thresholds = as.list(grid$factor[i] * usual[name]))
      score(hard_models[[grid$model[i]]], seed = 1)
    })
    notes <- sprintf("%s (%s)", grid$model, trimws(paste(percent(runs$error), runs$causes)))
    faults <- function(by) paste(notes[!is_right(runs) & grid$factor == by], collapse = "; ")
    show_row(name, figure(usual[[name]]), percent(max(abs(runs$error))), faults(0.5), faults(2))
  }
}

accuracy <- function() {
  show_head("Model", "Median error", "Largest", "Silent", "Warnings", "Events", "Seconds")
  for (name in names(reference_models)) {
    runs <- over(1:20, function(seed) score(reference_models[[name]], seed = seed))
    show_row(
      name, percent(c(stats::median(abs(runs$error)), max(abs(runs$error)))),
      sum(runs$causes == ""), causes_text(runs$causes),
      format(stats::median(runs$events), digits = 1, scientific = TRUE),
      sprintf("%.1f", stats::median(runs$seconds))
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

show_tables(
  list(hard = hard, random = random, thresholds = thresholds, accuracy = accuracy, poor = poor)
)
