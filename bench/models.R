# Shows that the cost of an event does not grow with a network or a matrix. Run from the
# repository's root: Rscript bench/models.R
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)

nanoseconds <- function(model, start, time) {
  seconds <- system.time(paths <- simulate(model, 1, 1, start, time, threads = 1))[["user.self"]]
  round(1e9 * seconds / attr(paths, "events"))
}

# A random graph of mean degree 6, well above its threshold.
network_cost <- function(size) {
  edges <- matrix(sample.int(size, 6 * size, replace = TRUE), ncol = 2)
  nanoseconds(model_network(edges, beta = 0.5, gamma = 1), edges[, 1], 1e7 / size)
}

# A walk on a circle that is almost never absorbed, with `size` states in all.
matrix_cost <- function(size) {
  states <- seq_len(size)
  steps <- data.frame(
    from = c(states, states, 1), to = c(states %% size + 1, (states - 2) %% size + 1, 0),
    rate = c(rep(1, 2 * size), 1e-12)
  )
  nanoseconds(model_matrix(steps), 1, 1e7)
}

set.seed(1)
sizes <- 10^(3:5)
show_head("Nodes or states", figure(sizes))
show_row("Network", sapply(sizes, network_cost))
show_row("Matrix", sapply(sizes, matrix_cost))
