# Shows that memory does not grow with the number of events, and grows linearly with the particles.
# Each run has a process of its own and reports its peak resident memory, which Linux keeps in
# /proc. Run from the repository's root: Rscript bench/memory.R
source("bench/common.R")
install_qsdsmc(others = "callr")

peak_megabytes <- function(t_end, particles = 1000, depletion = FALSE) {
  callr::r(args = list(t_end, particles, depletion), function(t_end, particles, depletion) {
    library(qsdsmc)
    suppressWarnings(qsd_smc(model_sis(1000, 2, 1), 500, particles,
      t_end = t_end, regions = regions_by(~I, breaks = 500), seed = 1, threads = 1,
      schedule = if (depletion) schedule_depletion(0.1, t_max = 1) else schedule_every(1)
    ))
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    round(as.numeric(gsub("\\D", "", peak)) / 1024)
  })
}

# A particle makes about 1,000 jumps in a unit of time.
lengths <- 10^(1:4)
show_head("Events", sprintf("1e%d", log10(1e6 * lengths)))
show_row("Fixed schedule", sapply(lengths, peak_megabytes))
show_row("Depletion schedule", sapply(lengths, peak_megabytes, depletion = TRUE))

particles <- 10^(3:6)
show_head("Particles", figure(particles))
show_row("Fixed schedule", sapply(particles, peak_megabytes, t_end = 2))
