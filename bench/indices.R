# Times models with indices, on one thread. Run from the repository's root, for all tables or some:
#   Rscript bench/indices.R [ages] [patches]
source("bench/common.R")
install_qsdsmc(others = c("SimInf", "pomp"))
library(qsdsmc)
source("bench/peers.R")

# lintr does not follow source().
# nolint start: object_usage.

# The peers are given each rate written out, with the constants multiplied beforehand.
written_seir <- function(contacts, start) {
  k <- seq_len(nrow(contacts))
  force <- apply(contacts, 1, function(row) paste0(sprintf("%.17g", row), "*I_", k, collapse = "+"))
  moves <- function(from, to) {
    lapply(k, function(i) stats::setNames(c(-1, 1), paste0(c(from, to), "_", i)))
  }
  list(
    rates = c(sprintf("S_%d*(%s)", k, force), sprintf("0.5*E_%d", k), sprintf("0.25*I_%d", k)),
    jumps = c(moves("S", "E"), moves("E", "I"), moves("I", "R")),
    start = stats::setNames(unlist(start), paste0(rep(names(start), each = length(k)), "_", k)),
    time = 60, paths = 128
  )
}

show_ages <- function(k = 1:16, size = 1000) {
  contacts <- (0.01 + 0.1 * exp(-abs(outer(k, k, "-")) / 2)) / size
  model <- model_reactions(
    c(
      "S[k] -> S[k] * sum(C[k, ] * I) -> E[k]", "E[k] -> 0.5 * E[k] -> I[k]",
      "I[k] -> 0.25 * I[k] -> R[k]"
    ),
    list(C = contacts), ~ sum(E + I) == 0,
    index = list(k = k)
  )
  start <- lapply(list(S = size - 10, E = 0, I = 10, R = 0), rep, length(k))
  work <- written_seir(contacts, start)
  sets <- qsdsmc:::core_instruction_sets()
  ours <- lapply(sets, function(instructions) {
    function() {
      withr::local_options(qsdsmc.instructions = instructions)
      simulate(model, work$paths, start = start, times = work$time, threads = 1)
    }
  })
  paths <- ours[[1]]()
  peers <- list(siminf_peer(work), pomp_peer(work))
  # All are timed for our number of events, so they must get as far.
  recovered <- list(
    SimInf::trajectory(peers[[1]]$run())$R_8[-seq_len(work$paths)], peers[[2]]$run()["R_8", , 1]
  )
  for (theirs in recovered) stopifnot(stats::t.test(paths$R_8, theirs)$p.value > 1e-6)
  times <- back_to_back(c(lapply(peers, `[[`, "run"), ours), rounds = 7)
  nanoseconds <- 1e9 * times / attr(paths, "events")
  own <- nanoseconds[-(1:2)]
  show_head("SimInf", "pomp", sets)
  show_row(
    figure(nanoseconds[1:2]), sprintf("%s (%s)", figure(own), figure(min(nanoseconds[1:2]) / own))
  )
}

couplings <- c(
  "Ring" = "I[k] + 0.1 * (I[k %% n + 1] + I[(k - 2) %% n + 1])",
  "Ring, as a sparse matrix" = "sum(C[k, ] * I)",
  "Global" = "I[k] + 0.2 * sum(I) / n"
)

show_patches <- function(n = 10000) {
  k <- seq_len(n)
  ring <- Matrix::sparseMatrix(
    rep(k, 3), c(k, k %% n + 1, (k - 2) %% n + 1),
    x = rep(c(1, 0.1, 0.1), each = n)
  )
  start <- lapply(list(S = 40, I = 5, R = 5), rep, n)
  show_head("Coupling", "Seconds to build", "Seconds to start", "1 path", "16 paths")
  for (name in names(couplings)) {
    reactions <- c(
      sprintf("S[k] -> 0.04 * S[k] * (%s) -> I[k]", couplings[[name]]),
      "I[k] -> I[k] -> R[k]", "R[k] -> 0.5 * R[k] -> S[k]"
    )
    build <- function() {
      model_reactions(reactions, list(n = n, C = ring), ~ sum(I) == 0, index = list(k = k))
    }
    model <- build()
    run <- function(paths, time) simulate(model, paths, 1, start, time, threads = 1)
    fixed <- seconds(function() run(1, 1e-9))
    per_event <- vapply(c(1, 16), function(paths) {
      time <- 10 / sqrt(paths)
      spent <- sum(system.time(events <- attr(run(paths, time), "events"))[1:2])
      1e6 * (spent - fixed) / events
    }, 0)
    show_row(name, figure(c(seconds(build), fixed, per_event), 2))
  }
}

# nolint end

show_tables(list(ages = show_ages, patches = show_patches))
