# Shows that memory does not grow with the number of events. Each run has a process of its own and
# reports its peak resident memory, which Linux keeps in /proc. Run from the repository's root:
#   Rscript bench/memory.R
source("tools/setup.R")
install_qsdsmc(others = "callr")

measure <- function(t_end, schedule) {
  library(qsdsmc)
  fit <- qsd_smc(model_sis(1000, 2, 1), 500,
    t_end = t_end, regions = regions_by(~I, breaks = 500), seed = 1,
    schedule = if (schedule == "fixed") schedule_every(1) else schedule_depletion(0.1, t_max = 1)
  )
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  megabytes <- as.numeric(gsub("\\D", "", peak)) / 1024
  data.frame(schedule, events = signif(glance(fit)$events, 2), peak_mb = round(megabytes))
}

runs <- expand.grid(t_end = 10^(1:3), schedule = c("fixed", "depletion"), stringsAsFactors = FALSE)
print(do.call(rbind, Map(function(...) callr::r(measure, list(...)), runs$t_end, runs$schedule)))
