# Each draw's distribution function and log probability in R, by the call that makes it.
law_function <- function(draw, prefix, ...) {
  name <- sub("^r", prefix, as.character(draw[[1]]))
  parameters <- lapply(as.list(draw)[-1], eval)
  function(x) do.call(name, c(list(x), parameters, list(...)))
}

model_of <- function(updates, params = list(), absorbed = ~ X < 0) {
  bind_start(model_discrete(lapply(updates, eval), params, absorbed), c(X = 0))
}

one_step <- function(model, count) {
  simulate(model, count, seed = sample.int(1e9, 1), start = c(X = 0), times = 1)$X
}

# A value may be far past any count, so the model itself says between which cuts it fell.
expect_drawn_as <- function(draw, cuts, below, count = 4e4) {
  # Each bin must expect enough draws for the chi-squared test.
  least <- 50 / count
  kept <- !duplicated(floor(below / least / 2)) & below > least & below < 1 - least
  kept[kept] <- diff(c(0, below[kept])) > least
  model <- model_of(list(bquote(X ~ sum(.(draw) > cuts))), list(cuts = c(-1, cuts[kept])))
  counts <- tabulate(one_step(model, count), sum(kept) + 1)
  expected <- count * diff(c(0, below[kept], 1))
  p_value <- stats::pchisq(sum((counts - expected)^2 / expected), sum(kept), lower.tail = FALSE)
  testthat::expect(any(kept) && p_value > 1e-6, sprintf("%s has p = %g.", deparse1(draw), p_value))
}

cuts_about <- function(mean, sd) {
  cuts <- floor(c(0:3, mean + sd * seq(-3, 3, by = 0.25), mean * 10^(-3:1)))
  sort(unique(cuts[cuts >= 0]))
}

log_uniform <- function(low, high) 10^stats::runif(1, low, high)

#' `like` is a draw with the same law to within rounding, where R's own functions are too slow or
#' lose their digits.
case_of <- function(draw, mean, variance, like = draw) {
  list(draw = draw, mean = mean, sd = sqrt(variance), like = like)
}

binomial_case <- function(size, prob) {
  draw <- call("rbinom", size, prob)
  like <- if (prob < 1e-25) call("rpois", size * prob) else draw
  case_of(draw, size * prob, size * prob * (1 - prob), like)
}

poisson_case <- function(mean) case_of(call("rpois", mean), mean, mean)

by_prob_case <- function(size, prob, draw = call("rnbinom", size, prob)) {
  mean <- size * (1 - prob) / prob
  case_of(draw, mean, mean / prob)
}

geometric_case <- function(prob) by_prob_case(1, prob, call("rgeom", prob))

by_mean_case <- function(size, mu) {
  draw <- call("rnbinom", size = size, mu = mu)
  case_of(draw, mu, mu + mu^2 / size, if (size > 1e13 * mu^2) call("rpois", mu) else draw)
}

urn_case <- function(white, black, drawn, like = call("rhyper", white, black, drawn)) {
  share <- white / (white + black)
  variance <- drawn * share * (1 - share) * (1 - drawn / (white + black))
  case_of(call("rhyper", white, black, drawn), drawn * share, variance, like)
}

random_urn <- function(low, high) {
  balls <- ceiling(log_uniform(low, high) * stats::runif(2, 1, 5))
  urn_case(balls[1], balls[2], round(sum(balls) * stats::runif(1, 0.2, 0.8)))
}

random_binomial <- function(low, high, mean = log_uniform(-1, min(low - 0.5, 4))) {
  size <- ceiling(log_uniform(low, high))
  binomial_case(size, mean / size)
}

# Those with few enough outcomes to list.
narrow_cases <- function() {
  list(
    binomial_case(1e13, 5e-13), binomial_case(1e17, 5e-17), binomial_case(1e15, 3e-14),
    binomial_case(1e308, 2e-307), binomial_case(2e9, 1 - 1e-9), binomial_case(1e13, 1 - 1e-11),
    binomial_case(1, 0.3), binomial_case(1e6, 0.4), random_binomial(1, 4), random_binomial(4, 10),
    random_binomial(10, 20), random_binomial(30, 300),
    poisson_case(0.02), poisson_case(9.99), poisson_case(10), poisson_case(log_uniform(-1, 6)),
    by_mean_case(1e16, 5), by_mean_case(Inf, 5), by_mean_case(1e300, 1e4), by_mean_case(1e15, 0.1),
    by_mean_case(0.01, 2), by_mean_case(log_uniform(-1, 4), log_uniform(-1, 1.5)),
    by_prob_case(2^55, 1 - 2^-52), by_prob_case(log_uniform(-1, 3), stats::runif(1, 0.05, 0.9)),
    geometric_case(0.01), geometric_case(stats::runif(1, 0.05, 0.95)),
    urn_case(9, 4, 6), urn_case(8.5, 3.5, 6.4, quote(rhyper(8, 4, 6))),
    urn_case(1e13, 3e13, 20), urn_case(20, 1e13, 4e12),
    urn_case(1e12, 30, 7e11), urn_case(5, 1e300, 5e299, quote(rbinom(5, 0.5))),
    urn_case(1e200, 3e200, 50, quote(rbinom(50, 0.25))), random_urn(0.5, 3), random_urn(3, 6)
  )
}

wide_cases <- function() {
  list(
    binomial_case(2^34, 0.5), binomial_case(2^34 + 1, 0.7), binomial_case(1e15, 0.3),
    binomial_case(log_uniform(16, 20), stats::runif(1, 0.1, 0.9)), binomial_case(1e300, 1e-285),
    poisson_case(2^34), poisson_case(2^34 + 0.5), poisson_case(9e14), poisson_case(2e15),
    poisson_case(log_uniform(6, 16)), poisson_case(1e20),
    by_mean_case(1e15, 1e15), by_mean_case(2, 1e100), by_mean_case(1e-3, 1e6),
    by_prob_case(log_uniform(11, 18), 0.5), by_prob_case(0.01, 1e-100),
    geometric_case(1e-17), geometric_case(log_uniform(-150, -3)),
    random_urn(7, 9), urn_case(1e8, 1e100, 3e99, quote(rbinom(1e8, 0.3))),
    urn_case(1e40, 1e40, 1e16, quote(rbinom(1e16, 0.5)))
  )
}

test_that("every draw has a case", {
  withr::local_seed(1)
  for (cases in list(narrow_cases(), wide_cases())) {
    drawn <- vapply(cases, function(case) as.character(case$draw[[1]]), "")
    # The others are in test-noise.R.
    expect_setequal(drawn, setdiff(names(draw_functions), c(real_draws, "rmultinom")))
  }
})

test_that("draws follow R's distributions, from tiny parameters to huge", {
  withr::local_seed(1)
  for (case in c(narrow_cases(), wide_cases())) {
    cuts <- cuts_about(case$mean, case$sd)
    # phyper() can walk the whole range from a cut outside it.
    if (identical(case$like[[1]], quote(rhyper))) cuts <- cuts[abs(cuts - case$mean) < 4 * case$sd]
    expect_drawn_as(case$draw, cuts, law_function(case$like, "p")(cuts))
  }
})

test_that("a huge urn gives the normal limit", {
  withr::local_seed(1)
  for (case in list(urn_case(1e15, 1e15, 1e15), random_urn(12, 15), random_urn(16, 20))) {
    scores <- seq(-3, 3, by = 0.25)
    expect_drawn_as(case$draw, case$mean + case$sd * scores, stats::pnorm(scores))
  }
})

# The log probability that the list of outcomes gives to one value.
listed_log <- function(draw, value) {
  model <- model_of(list(bquote(X ~ .(draw) != .(value))), absorbed = ~ X == 0)
  core_log_exit_rates(model, matrix(1L))
}

log_in_r <- function(draw, values) {
  # dbinom() loses digits at a value near a huge size, so the failures are counted instead.
  if (rlang::is_call(draw, "rbinom") && draw[[3]] > 0.5) {
    return(stats::dbinom(draw[[2]] - values, draw[[2]], 1 - draw[[3]], log = TRUE))
  }
  law_function(draw, "d", log = TRUE)(values)
}

test_that("listed outcomes have R's probabilities, far into the tails", {
  withr::local_seed(1)
  for (case in narrow_cases()) {
    values <- unique(pmax(0, round(case$mean + case$sd * c(-30, -1, 0, 3, 30))))
    expected <- log_in_r(case$like, values)
    held <- expected > -700
    actual <- vapply(values[held], listed_log, 0, draw = case$draw)
    expect_lt(max(abs(actual - expected[held])), 1e-9, label = deparse1(case$draw))
  }
})

test_that("the ends of a range keep their probability, however small", {
  ends <- list(
    list(quote(rbinom(1e9, 1e-4)), c(0, 1e9)), list(quote(rbinom(5, 1e-200)), 5),
    list(quote(rpois(1e6)), 0), list(quote(rnbinom(1e4, 0.3)), 0),
    list(quote(rnbinom(5e3, mu = 1e4)), 0), list(quote(rhyper(3e4, 2e4, 2.5e4)), c(5e3, 2.5e4)),
    list(quote(rhyper(1e3, 1e12, 2e3)), 1e3)
  )
  for (end in ends) {
    expect_equal(
      vapply(end[[2]], listed_log, 0, draw = end[[1]]),
      law_function(end[[1]], "d", log = TRUE)(end[[2]]),
      tolerance = 1e-12
    )
  }
  expect_equal(listed_log(quote(rnbinom(2, mu = 1e-30)), 1), log(1e-30))
})

test_that("huge sizes with a mean of 5 are Poisson, drawn and exactly", {
  withr::local_seed(1)
  draws <- expression(
    rnbinom(size = 1e16, mu = 5), rnbinom(size = Inf, mu = 5), rbinom(1e13, 5e-13)
  )
  for (draw in draws) {
    model <- model_of(list(bquote(X ~ .(draw))))
    drawn <- one_step(model, 2e5)
    expect_mean(drawn, 5)
    expect_mean((drawn - 5)^2, 5)
    listed <- as.data.frame(qsd_exact(model, c(X = 0), time = 1, bounds = 400))
    expect_equal(listed$prob, stats::dpois(listed$X, 5), tolerance = 1e-10)
  }
})

test_that("a draw with too many outcomes to list is refused", {
  for (draw in expression(rpois(1e300), rgeom(1e-9), rbinom(1e18, 0.5), rhyper(1e15, 1e15, 1e15))) {
    model <- model_of(list(bquote(X ~ min(.(draw), 3))), absorbed = ~ X == 0)
    expect_qsd_error(qsd_exact(model, c(X = 1)), "no_transitions")
  }
})

test_that("any parameters give a count, or NaN just where R gives NA", {
  withr::local_seed(1)
  edges <- c(0, 0.5, 1, 2.5, 7, 1e-300, 2^-1074, 2^53, 1e300, Inf, -0.25, -1, -Inf, NaN)
  # Whether R refuses the parameters. Its rhyper() can take hours, and a size of 0 is our own rule.
  refused <- function(values) is.na(suppressWarnings(values))
  draws <- list(
    list(quote(rpois(a)), function(a, ...) refused(stats::rpois(length(a), a))),
    list(quote(rgeom(a)), function(a, ...) refused(stats::rgeom(length(a), a))),
    list(quote(rbinom(a, b)), function(a, b, ...) {
      !a %in% 0 & refused(stats::rbinom(length(a), ifelse(a > 1e9 & a < Inf, 9, a), b))
    }),
    list(quote(rnbinom(a, b)), function(a, b, ...) {
      !a %in% 0 & refused(stats::rnbinom(length(a), a, b))
    }),
    list(quote(rnbinom(a, mu = b)), function(a, b, ...) {
      !a %in% 0 & refused(stats::rnbinom(length(a), a, mu = b))
    }),
    list(quote(rhyper(a, b, k)), function(a, b, k) {
      spare <- pmax(round(a), round(b)) - round(k) + pmin(round(a), round(b))
      !is.finite(a + b + k) | pmin(round(a), round(b), round(k), spare) < 0
    })
  )
  grid <- expand.grid(a = edges, b = edges, k = edges)
  # A table cannot hold NaN, but gives it past its end.
  picks <- lapply(expand.grid(rep(list(seq_along(edges)), 3)), as.double)
  for (draw in draws) {
    model <- model_discrete(
      list(
        row ~ row + 1, a ~ edges[i[row]], b ~ edges[j[row]], k ~ edges[l[row]],
        eval(bquote(Y ~ .(draw[[1]]))), X ~ (Y >= 0 & Y < Inf & Y == floor(Y)) %in% 1,
        is_number ~ (Y == Y) %in% 1
      ),
      list(edges = edges[!is.na(edges)], i = picks[[1]], j = picks[[2]], l = picks[[3]]), ~ X < 0
    )
    path <- simulate(
      model,
      seed = 1, start = c(row = 0, X = 0, is_number = 0), times = seq_len(nrow(grid))
    )
    expect_equal(path$X, path$is_number)
    expect_equal(path$X == 0, do.call(draw[[2]], grid), label = deparse1(draw[[1]]))
  }
})
