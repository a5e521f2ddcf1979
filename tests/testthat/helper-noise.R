# Models of one count with a real-valued draw, and their transition matrices by quadrature.

# The quantile of a law at a normal score, which keeps both tails.
at_score <- function(quantile, ...) {
  function(z) {
    tail <- stats::pnorm(-abs(z))
    ifelse(z < 0, quantile(tail, ...), quantile(tail, ..., lower.tail = FALSE))
  }
}

#' @param noise A call: the draw, whose value multiplies the mean of a Beverton-Holt model.
#' @param factor A function that gives that value at a normal score.
#' @param least A number: the smallest count that is alive.
noisy_case <- function(noise, factor, growth, size, least) {
  update <- bquote(N ~ rpois(.(growth) * N / (1 + .(growth - 1) * N / .(size)) * .(noise)))
  scores <- seq(-12, 12, by = 0.1)
  weights <- stats::dnorm(scores) * 0.1
  factors <- factor(scores)
  # Above the last state the mean hardly depends on the count.
  states <- least:ceiling(4 * size + 30)
  top <- max(states)
  rows <- vapply(growth * states / (1 + (growth - 1) * states / size), function(mean) {
    means <- mean * factors
    logs <- outer(log(pmax(means, 1e-300)), states) - outer(means, lgamma(states + 1), "+")
    chances <- exp(logs)
    chances[, length(states)] <- stats::ppois(top - 1, means, lower.tail = FALSE)
    c(sum(weights * stats::ppois(least - 1, means)), colSums(weights * chances))
  }, numeric(length(states) + 1))
  list(
    model = model_discrete(eval(update), absorbed = eval(bquote(~ N < .(least)))),
    states = states, exits = rows[1, ], moves = t(rows[-1, ]), start = c(N = size)
  )
}

# The decay rate, the mean under the limit, and the risk by `time`. No step subtracts.
solve_noisy_case <- function(case, time) {
  law <- as.double(case$states == case$start)
  risk <- 0
  for (step in seq_len(time)) {
    risk <- risk + sum(law * case$exits)
    law <- drop(law %*% case$moves)
  }
  for (step in 1:300) law <- drop(prop.table(law) %*% case$moves)
  law <- prop.table(law)
  list(rate = -log1p(-sum(law * case$exits)), mean = sum(law * case$states), risk = risk)
}

random_noisy_case <- function() {
  between <- function(low, high) signif(exp(stats::runif(1, log(low), log(high))), 3)
  sd <- between(0.08, 0.5)
  shape <- between(2, 60)
  other <- between(0.5, 10)
  low <- between(0.1, 0.7)
  gamma <- at_score(stats::qgamma, shape, shape)
  beta <- at_score(stats::qbeta, shape, other)
  # Bad years come from each tail of each law.
  noise <- sample(list(
    list(bquote(exp(rnorm(0, .(sd)))), function(z) exp(sd * z)),
    list(bquote(1 / rlnorm(0, .(sd))), function(z) exp(-sd * z)),
    list(bquote(rgamma(.(shape), .(shape))), gamma),
    list(bquote(exp(1 - rgamma(.(shape), scale = .(1 / shape)))), function(z) exp(1 - gamma(z))),
    list(bquote(rbeta(.(shape), .(other))), beta),
    list(bquote(1 - rbeta(.(other), .(shape))), beta),
    list(bquote(runif(.(low), 1.5)), at_score(stats::qunif, low, 1.5)),
    list(bquote(runif()^.(sd)), function(z) stats::pnorm(z)^sd),
    list(bquote(exp(-rexp(.(2 / sd)))), function(z) stats::pnorm(z)^(sd / 2)),
    list(bquote(rexp()^.(sd)), function(z) at_score(stats::qexp)(z)^sd)
  ), 1)[[1]]
  size <- round(between(30, 120))
  noisy_case(noise[[1]], noise[[2]], between(2, 5), size, sample(c(1, 1, 3, size %/% 8), 1))
}
