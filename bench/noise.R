# Rare extinction by bad years, against transition matrices made by quadrature. Run from the
# repository's root: Rscript bench/noise.R
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)
source("tests/testthat/helper-noise.R")

judge <- function(answer, truth, code) {
  warnings <- 0
  spent <- system.time(table <- withCallingHandlers(code, qsdsmc_warning = function(warning) {
    warnings <<- warnings + 1
    invokeRestart("muffleWarning")
  }))
  data.frame(
    answer = answer, truth = truth, is_covered = table$lower <= truth & truth <= table$upper,
    error = abs(table$estimate - truth) / table$se, has_warned = warnings > 0, seconds = spent[[1]]
  )
}

# The hour gives fresh models.
seeds <- floor(as.double(Sys.time()) / 3600) * 1000 + 1:40
rows <- over(seeds, function(seed) {
  set.seed(seed)
  case <- random_noisy_case()
  truth <- solve_noisy_case(case, 30)
  rbind(
    judge("Decay rate", truth$rate, decay_rate(
      qsd_smc(case$model, case$start, seed = seed, threads = 1)
    )),
    judge("Risk by step 30", truth$risk, as.data.frame(
      extinction_risk(case$model, case$start, 30, seed = seed, threads = 1)
    ))
  )
})

cat("Seeds from", seeds[1], "\n")
show_head(
  "Answer", "Under 1e-10", "Smallest", "Covered", "Largest error", "Warned", "Seconds", "Most"
)
for (own in split(rows, rows$answer)) {
  show_row(
    own$answer[1], sum(own$truth < 1e-10), figure(min(own$truth), 1), percent(mean(own$is_covered)),
    figure(max(own$error), 2), sum(own$has_warned),
    figure(c(stats::median(own$seconds), max(own$seconds)), 2)
  )
}
