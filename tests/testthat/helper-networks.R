# Weighted networks, and their epidemic worked out in plain R.

# `weights[i, j]` is the weight with which i infects j. State s has the nodes of its bits infected.
dense_epidemic <- function(weights, beta, gamma) {
  size <- nrow(weights)
  infected <- outer(seq_len(2^size - 1), seq_len(size), function(s, j) s %/% 2^(j - 1) %% 2)
  by_node <- function(values) rep(rep_len(values, size), each = nrow(infected))
  flips <- ifelse(infected == 1, by_node(gamma), infected %*% weights * by_node(beta))
  targets <- row(flips) + (1 - 2 * infected) * 2^(col(flips) - 1)
  generator <- diag(-rowSums(flips))
  generator[cbind(row(flips)[targets > 0], targets[targets > 0])] <- flips[targets > 0]
  list(generator = generator, infected = infected)
}

dense_limit <- function(epidemic) {
  spectrum <- eigen(t(epidemic$generator))
  slowest <- which.max(Re(spectrum$values))
  law <- Re(spectrum$vectors[, slowest])
  list(rate = -Re(spectrum$values[slowest]), nodes = drop(law %*% epidemic$infected) / sum(law))
}

dense_law_at <- function(epidemic, start, time) {
  law <- as.matrix(Matrix::expm(epidemic$generator * time))[sum(2^(start - 1)), ]
  list(
    survival = sum(law), nodes = drop(law %*% epidemic$infected) / sum(law),
    hazard = -sum(law %*% epidemic$generator) / sum(law)
  )
}
