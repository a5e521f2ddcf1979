# How work grows where it could run away: a cap on events, many species, a large network, exact
# answers that are out of reach, and input past a limit. Run from the repository's root:
#   Rscript bench/growth.R [cap] [species] [network] [exact] [limit]
source("bench/common.R")
install_qsdsmc(others = "callr")
library(qsdsmc)

# lintr does not follow source().
# nolint start: object_usage.

sample_on_one <- function(...) quietly(qsd_smc(..., seed = 1, threads = 1))

cap_table <- function() {
  sir <- model_reactions(
    c("@ -> mu*(N-S-I) -> S", "S -> beta*S*I/N -> I", "I -> (gamma+mu)*I -> @"),
    list(mu = 0.02, beta = 3, gamma = 1, N = 3000), ~ I == 0
  )
  sis <- model_sis(200, 2, 1)
  halves <- regions_when(low = ~ I < 50, high = ~TRUE, particles = c(2e4, 2e4))
  cases <- list(
    "SIR of 3,000, from one case" = list(sir, c(S = 2999, I = 1), max_events = 1e8),
    "SIR of a million" = list(update(sir, N = 1e6), c(S = 1e6 - 1, I = 1), max_events = 1e8),
    "SIS 200, two quotas of 20,000" = list(sis, 100, regions = halves, max_events = 1e7)
  )
  show_head("Call", "`max_events`", "Share used, pilots included", "Seconds")
  for (name in names(cases)) {
    time <- system.time(run <- glance(do.call(sample_on_one, cases[[name]])))
    cap <- cases[[name]]$max_events
    show_row(name, figure(c(cap, (run$events + run$pilot_events) / cap, sum(time[1:2])), 2))
  }
}

species_table <- function() {
  ring <- function(size, ...) {
    names <- paste0("X", seq_len(size))
    model <- model_reactions(c(
      sprintf("%s -> %s -> %s", names, names, c(names[-1], names[1])),
      sprintf("%s -> 0.01*%s -> @", names, names)
    ))
    start <- stats::setNames(c(20, numeric(size - 1)), names)
    function() sample_on_one(model, start, 200, t_end = 100, ...)
  }
  show_head("Regions", "100 species, s", "1,000 species, s", "Ratio")
  for (regions in list(NULL, regions_auto())) {
    times <- back_to_back(lapply(c(100, 1000), ring, regions = regions), rounds = 3)
    show_row(if (is.null(regions)) "None" else "Automatic", figure(c(times, times[2] / times[1])))
  }
}

network_table <- function() {
  set.seed(1)
  nodes <- 1e5
  model <- model_network(matrix(sample(nodes, 6e5, TRUE), ncol = 2), 0.5, 1)
  show_head("Infected at the start", "Default sampling, s", "One sample, s", "Recording's share")
  for (infected in c(1e3, 1e4, 5e4)) {
    start <- model$nodes[seq_len(infected)]
    run <- function(...) function() sample_on_one(model, start, 50, t_end = 1, regions = NULL, ...)
    times <- back_to_back(list(run(), run(burn_in = 1, sample_every = 1)))
    show_row(figure(c(infected, times)), sprintf("%.0f%%", 100 * (1 - times[2] / times[1])))
  }
}

exact_table <- function() {
  discrete <- function(updates, absorbed = ~ X == 0) model_discrete(updates, absorbed = absorbed)
  groups <- discrete(list(
    a ~ A * exp(0.7 * (1 - A / 60)), b ~ B * exp(0.3 * (1 - B / 40)),
    A ~ rpois(0.8 * a + 0.2 * b), B ~ rpois(0.2 * a + 0.8 * b)
  ), ~ A + B == 0)
  signalling <- model_reactions(
    "@ -> .0038 -> R; R -> 4e-4*R -> @; R -> .084*R -> RL; RL -> .01*RL -> R; @ -> 3.21 -> RL
     RL + G -> .011*RL*G -> Ga + Gbg; Ga -> .1*Ga -> Gd; Gd + Gbg -> 1050*Gd*Gbg -> G",
    absorbed = ~ Gbg >= 50
  )
  at_rest <- c(R = 50, RL = 0, G = 50, Ga = 0, Gbg = 0, Gd = 0)
  cases <- list(
    "Negative binomial offspring" = list(discrete(X ~ rnbinom(size = 2, mu = 0.5 * X)), 10),
    "Supercritical Galton-Watson" = list(discrete(X ~ rpois(1.5 * X)), 1),
    "Two Ricker groups" = list(groups, c(A = 60, B = 40)),
    "Stiff signalling, at time 20" = list(signalling, at_rest, 20)
  )
  show_head("`qsd_exact()` on", "First sign", "Seconds")
  for (name in names(cases)) {
    time <- system.time(sign <- tryCatch(
      class(do.call(qsd_exact, cases[[name]]))[1],
      cliMessage = function(message) "Progress", qsdsmc_error = function(error) "Refusal"
    ))
    show_row(name, sign, figure(time[["elapsed"]], 2))
  }
}

limit_table <- function() {
  refusal <- callr::r(function() {
    x <- Matrix::Diagonal(2e7 + 1, -1)
    loadNamespace("qsdsmc")
    peak <- function() {
      as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)))
    }
    before <- peak()
    time <- system.time(tryCatch(qsdsmc::model_matrix(x), qsdsmc_error_limit = identity))
    c(time[["elapsed"]], (peak() - before) / 1024)
  })
  show_head("Input", "Seconds to refuse", "More memory, MB")
  show_row("A diagonal matrix of 20,000,001 states", figure(refusal, 2))
}

# nolint end

show_tables(list(
  cap = cap_table, species = species_table, network = network_table, exact = exact_table,
  limit = limit_table
))
