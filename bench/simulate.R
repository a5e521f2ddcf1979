# Times simulate() on one thread beside SimInf, pomp and hand-written C++. Run from the repository's
# root: Rscript bench/simulate.R
# SimInf comes from CRAN and needs the GNU Scientific Library (libgsl-dev on Debian).
source("bench/common.R")
install_qsdsmc(others = c("SimInf", "pomp"))
library(qsdsmc)
source("bench/workloads.R")
source("bench/peers.R")
Rcpp::sourceCpp("bench/by-hand.cpp")

check_same_mean <- function(ours, theirs) {
  se <- sqrt(stats::var(ours) / length(ours) + stats::var(theirs) / length(theirs))
  stopifnot(abs(mean(ours) - mean(theirs)) < 5 * se)
}

instruction_sets <- qsdsmc:::core_instruction_sets()
cat(R.version.string, "| SimInf", format(utils::packageVersion("SimInf")))
cat(" | pomp", format(utils::packageVersion("pomp")), "\n")
show_head("Workload", "SimInf", "pomp", "By hand", instruction_sets)

for (name in names(workloads)) {
  work <- workloads[[name]]
  ours <- lapply(instruction_sets, function(instructions) {
    function() {
      options(qsdsmc.instructions = instructions)
      simulate(work$model, work$paths, start = work$start, times = work$time, threads = 1)
    }
  })
  paths <- ours[[1]]()
  peers <- Filter(length, list(siminf_peer(work), pomp_peer(work), by_hand_peer(work)))
  for (peer in peers) check_same_mean(rowSums(paths[names(work$start)]), peer$totals(peer$run()))
  times <- back_to_back(c(lapply(peers, `[[`, "run"), ours), rounds = 3)
  nanoseconds <- 1e9 * times / attr(paths, "events")
  own <- nanoseconds[-seq_along(peers)]
  show_row(
    name, figure(nanoseconds[seq_along(peers)]), if (length(peers) == 2) "",
    sprintf("%s (%s)", figure(own), figure(min(nanoseconds[1:2]) / own))
  )
}
