# Times qsd_exact() beside RSpectra on the same matrix. Each run has a process of its own and
# reports its CPU time and peak resident memory, which Linux keeps in /proc. Run from the
# repository's root: Rscript bench/exact.R
source("tools/setup.R")
install_qsdsmc(others = c("callr", "RSpectra"))
library(qsdsmc)
source("tests/testthat/helper-exact.R")

peer_limit <- 300

measure <- function(solver, model, start, bounds) {
  if (solver == "RSpectra") {
    generator <- Matrix::t(qsdsmc::qsd_matrix(model, start, bounds)$matrix)
    loadNamespace("RSpectra")
    time <- system.time(rate <- -Re(RSpectra::eigs(generator, 1, sigma = 0)$values))
    result <- list(states = nrow(generator), log_rate = log(rate))
  } else {
    loadNamespace("qsdsmc")
    time <- system.time(fit <- qsdsmc::qsd_exact(model, start, bounds = bounds))
    result <- list(states = fit$listed, log_rate = fit$log_rate, bounds = fit$settings$bounds)
  }
  peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  c(result, cpu = sum(time[1:2]), megabytes = as.numeric(gsub("\\D", "", peak)) / 1024)
}

report <- function(name, solver, model, start, bounds = NULL) {
  run <- tryCatch(
    callr::r(measure, list(solver, model, start, bounds), timeout = peer_limit),
    callr_timeout_error = function(error) NULL
  )
  cat(sprintf("%-20s %-10s", name, solver), if (is.null(run)) {
    sprintf("stopped after %d s\n", peer_limit)
  } else {
    sprintf(
      "%8d states %7.3f s %5.0f MB  rate %.9e  log %.6f\n",
      run$states, run$cpu, run$megabytes, exp(run$log_rate), run$log_rate
    )
  })
  invisible(run)
}

for (size in 10^(4:6)) report("SIS", "qsd_exact", model_sis(size, 2, 1), size / 2)

sir <- exact_sir(1000)
endemic <- c(S = 333, I = 111)
chosen <- report("SIR, no bounds", "qsd_exact", sir, endemic)$bounds
for (solver in c("qsd_exact", "RSpectra")) report("SIR, those bounds", solver, sir, endemic, chosen)

for (solver in c("qsd_exact", "RSpectra")) {
  report("Ring of 4", solver, exact_ring(4), ring_start(4, 10))
}
