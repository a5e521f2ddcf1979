# Times simulate() beside SimInf on one thread. Run from the repository's root:
#   Rscript bench/simulate.R
# SimInf comes from CRAN and needs the GNU Scientific Library (libgsl-dev on Debian).
source("tools/setup.R")
install_qsdsmc(others = "SimInf")
library(qsdsmc)
source("bench/workloads.R")

rounds <- 5
targets <- c(A = 6, B = 5, C = 2)

# Repeats a short run, because the clock ticks in milliseconds.
cpu_seconds <- function(run) {
  gc()
  began <- proc.time()
  repeats <- 0
  repeat {
    run()
    repeats <- repeats + 1
    spent <- sum((proc.time() - began)[c("user.self", "sys.self")])
    if (spent > 0.3) {
      return(spent / repeats)
    }
  }
}

siminf_runner <- function(workload) {
  SimInf::set_num_threads(1)
  # SimInf reports the state at t + 1 under the label t, so its clock starts at 0 and ends one
  # early. The check of means below would catch a version that differs.
  model <- SimInf::mparse(
    workload$text, names(workload$start),
    u0 = as.data.frame(lapply(workload$start, rep, workload$paths)), tspan = c(0, workload$time - 1)
  )
  function() SimInf::run(model, solver = "ssm")
}

check_same_mean <- function(ours, theirs) {
  se <- sqrt(stats::var(ours) / length(ours) + stats::var(theirs) / length(theirs))
  stopifnot(abs(mean(ours) - mean(theirs)) < 5 * se)
}

measure <- function(workload) {
  ours <- function() {
    simulate(
      workload$model, workload$paths,
      start = workload$start, times = workload$time, threads = 1
    )
  }
  theirs <- siminf_runner(workload)
  # The first call also compiles SimInf's model, which is not timed.
  reference <- SimInf::trajectory(theirs())
  paths <- ours()
  species <- names(workload$start)
  check_same_mean(
    rowSums(paths[species]), rowSums(reference[reference$time > 0, species, drop = FALSE])
  )
  seconds <- replicate(rounds, c(cpu_seconds(ours), cpu_seconds(theirs)))
  per_event <- 1e9 * apply(seconds, 1, stats::median) / attr(paths, "events")
  data.frame(
    qsdsmc_ns = per_event[1], siminf_ns = per_event[2],
    ratio = stats::median(seconds[2, ] / seconds[1, ])
  )
}

cat(R.version.string, "| SimInf", format(utils::packageVersion("SimInf")), "\n")
for (instructions in qsdsmc:::core_instruction_sets()) {
  options(qsdsmc.instructions = instructions)
  results <- do.call(rbind, lapply(workloads[names(targets)], measure))
  print(cbind(instructions, round(results, 1), target = targets))
}
