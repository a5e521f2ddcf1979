# Accuracy per second: the mean squared relative error of the decay rate, times the CPU seconds of a
# run. Lower is better. Run from the repository's root, for all models or some:
#   Rscript bench/efficiency.R [easy] [reducible] [rare] [network]
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)
source("bench/reference-models.R")

# lintr does not follow source().
# nolint start: object_usage.

seeds <- 1:100

# Too large for qsd_smc() to list.
ring <- model_network(cbind(1:18, c(2:18, 1)), 3.297848 / 2, 1)
reference_models[["Contact process, ring of 18"]] <- known(
  ring, 1:18, decay_rate(qsd_exact(ring, 1:18, progress = FALSE))$estimate
)

paper_smc <- function(...) function(model, start, seed) qsd_smc(model, start, ..., seed = seed)

# The paper's Figure 4. It has no rare or network example, so these serve there too.
figure_4 <- paper_smc(
  particles = 100, t_end = 80, burn_in = 40, sample_every = 2, regions = NULL,
  resampler = resample_combine_split("uniform"), schedule = schedule_every(4)
)

figure_7 <- paper_smc(
  t_end = 450, burn_in = 40, sample_every = 1,
  regions = regions_when(over = ~ I == 0, going = ~ I > 0, particles = c(4000, 2000)),
  resampler = resample_combine_split("proportional"), schedule = schedule_depletion(0.6, 12)
)

# Rejection has no default length. Each is about where its bias and its noise are equal.
cases <- list(
  easy = list("Birth-death", figure_4, t_end = 7, paths = 1e6),
  reducible = list("Immunity, delta 0.6", figure_7, t_end = 16, paths = 1e6),
  rare = list("SIS, size 100", figure_4, t_end = 10, paths = 1e5),
  network = list("Contact process, ring of 18", figure_4, t_end = 20, paths = 1e4)
)

by_default <- function(method) function(model, start, seed) method(model, start, seed = seed)

score_method <- function(run, known, seed) {
  warned <- FALSE
  began <- proc.time()
  fit <- withCallingHandlers(
    tryCatch(run(known$model, known$start, seed), qsdsmc_error_all_absorbed = function(e) NULL),
    qsdsmc_warning = function(warning) {
      warned <<- TRUE
      invokeRestart("muffleWarning")
    }
  )
  seconds <- sum((proc.time() - began)[1:2])
  rate <- if (is.null(fit)) NA else quietly(decay_rate(fit)$estimate)
  data.frame(error = rate / known$rate - 1, seconds = seconds, warned = warned)
}

compare <- function(case) {
  known <- reference_models[[case[[1]]]]
  runs <- list(
    "`qsd_smc()`" = by_default(qsd_smc), "The paper's settings" = case[[2]],
    "`qsd_rejection()`" = function(model, start, seed) {
      qsd_rejection(model, start, case$paths, case$t_end, seed, sample_every = case$t_end)
    },
    "`qsd_fleming_viot()`" = by_default(qsd_fleming_viot),
    "`qsd_occupation()`" = by_default(qsd_occupation), "`qsd_renewal()`" = by_default(qsd_renewal),
    "`qsd_branching()`" = by_default(qsd_branching)
  )
  show_head(case[[1]], "RMS error", "Seconds", "Product", "Warned", "No estimate")
  for (name in names(runs)) {
    # The first run loads code, which is not timed.
    score_method(runs[[name]], known, 0)
    scores <- over(seeds, function(seed) score_method(runs[[name]], known, seed))
    # A run with no estimate counts as an error of 100%.
    squared <- mean(ifelse(is.na(scores$error), 1, scores$error^2))
    show_row(
      name, paste0(figure(100 * sqrt(squared), 2), "%"), figure(mean(scores$seconds), 2),
      sprintf("%.1e", squared * mean(scores$seconds)), sum(scores$warned), sum(is.na(scores$error))
    )
  }
}

# nolint end

options(qsdsmc.threads = 1)
show_tables(lapply(cases, function(case) function() compare(case)))
