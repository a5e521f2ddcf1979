# A chain on 1..n as reactions. `rates[i, j]` leads from i to j, and `exit[i]` to absorption.
chain_model <- function(rates, exit) {
  n <- length(exit)
  full <- cbind(exit, rates * (1 - diag(n)))
  jumps <- setdiff(seq(-n, n - 1), 0)
  tables <- lapply(jumps, function(jump) {
    to <- seq_len(n) + jump
    ifelse(to >= 0 & to <= n, full[cbind(seq_len(n), pmin(pmax(to, 0), n) + 1)], 0)
  })
  names(tables) <- paste0("r", seq_along(jumps))
  reactions <- sprintf("c(X = %d) ~ %s[X]", jumps, names(tables))
  model_reactions(lapply(reactions, stats::as.formula), tables, ~ X == 0)
}

law_on <- function(fit, n) replace(numeric(n), fit$distribution[[1]], fit$distribution$prob)

# The law after 2^squarings steps of a non-negative matrix, given survival.
late_law <- function(step, start, squarings) {
  reached <- start > 0
  for (i in seq_along(start)) reached <- reached | colSums(step[reached, , drop = FALSE]) > 0
  step <- step[reached, reached, drop = FALSE]
  for (i in seq_len(squarings)) {
    step <- step %*% step
    step <- step / max(step)
  }
  law <- replace(start, reached, start[reached] %*% step)
  law / sum(law)
}

# Classes of one to three states with moves only to later classes. Repeating a class, with the same
# rates of leaving it, forces ties. All rates are multiples of 1/8, so the ties are exact.
random_reducible_chain <- function() {
  kinds <- replicate(2, simplify = FALSE, {
    size <- sample(3, 1)
    list(inside = matrix(sample(8, size^2, TRUE) / 8, size), leak = sample(8, size, TRUE) / 4)
  })
  classes <- kinds[sample(2, sample(3:5, 1), TRUE)]
  leak <- unlist(lapply(classes, `[[`, "leak"))
  class <- rep(seq_along(classes), lengths(lapply(classes, `[[`, "leak")))
  rates <- as.matrix(Matrix::bdiag(lapply(classes, `[[`, "inside")))
  diag(rates) <- 0
  exit <- leak
  for (i in which(class < max(class) & stats::runif(length(class)) < 0.6)) {
    later <- which(class > class[i])
    rates[i, later[sample(length(later), 1)]] <- exit[i] <- leak[i] / 2
  }
  start <- sample(0:2, length(exit), TRUE) + (seq_along(exit) == 1)
  list(rates = rates, exit = exit, start = start / sum(start))
}

generator_of <- function(chain) chain$rates - diag(rowSums(chain$rates) + chain$exit)

start_table <- function(prob) data.frame(X = seq_along(prob), prob = prob)

exact_sir <- function(size) {
  model_reactions(
    list(
      c(S = +1) ~ 0.2 * N, c(S = -1) ~ 0.2 * S, c(S = -1, I = +1) ~ 3.6 * S * I / N,
      c(I = -1) ~ 1.2 * I
    ),
    list(N = size), ~ I == 0
  )
}

exact_ring <- function(patches, size = 20) {
  own <- paste0("I", seq_len(patches))
  neighbours <- paste(own[c(patches, seq_len(patches - 1))], "+", own[c(2:patches, 1)])
  model_reactions(c(
    sprintf("@ -> (n - %s) / n * (1.6 * %s + 0.2 * (%s)) -> %s", own, own, neighbours, own),
    sprintf("%s -> %s -> @", own, own)
  ), list(n = size))
}

ring_start <- function(patches, each) {
  stats::setNames(rep(each, patches), paste0("I", seq_len(patches)))
}

# qsd_exact() with elimination ruled out.
exact_by_sweeps <- function(model, start) {
  start <- read_start(start, model)
  request <- exact_request(model, start, NULL, 1e6)
  solve_exactly(model, start, utils::modifyList(request, list(most_work = 0)))
}

# expect_equal() turns to absolute differences for small numbers, and averages over a vector.
expect_relative <- function(actual, expected, tolerance) {
  testthat::expect_length(actual, length(expected))
  testthat::expect_lt(max(ifelse(actual == expected, 0, abs(actual / expected - 1))), tolerance)
}

# `text` is the value as it is quoted, which sets the number of digits.
expect_digits <- function(actual, text) {
  digits <- nchar(sub("^0+", "", gsub("e.*|[.]", "", text)))
  expect_relative(signif(actual, digits), as.numeric(text), 1e-13)
}

rate_of <- function(fit) decay_rate(fit)$estimate

mean_of <- function(fit, formula) qsd_mean(fit, formula)$estimate
