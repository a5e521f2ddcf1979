seasonal_logistic <- function(size, period = 1, swing = 0.6) {
  model_reactions(
    list(c(X = 1) ~ 2 * (1 + swing * cos(2 * pi * t / span)) * X * (1 - X / size), c(X = -1) ~ X),
    list(size = size, span = period, swing = swing), ~ X == 0,
    period = period
  )
}

# The plain-R twin of `seasonal_logistic()`: moves the rows of `laws`, on 1 to `size`, by RK4.
logistic_twin <- function(laws, from, to, size, period = 1, swing = 0.6) {
  x <- seq_len(size)
  slope <- function(time, laws) {
    up <- 2 * (1 + swing * cos(2 * pi * time / period)) * x * (1 - x / size)
    generator <- diag(-up - x)
    generator[cbind(x[-size], x[-1])] <- up[-size]
    generator[cbind(x[-1], x[-size])] <- x[-1]
    laws %*% generator
  }
  steps <- ceiling(600 * (to - from))
  step <- (to - from) / steps
  for (time in from + step * (seq_len(steps) - 1)) {
    first <- slope(time, laws)
    second <- slope(time + step / 2, laws + step / 2 * first)
    third <- slope(time + step / 2, laws + step / 2 * second)
    fourth <- slope(time + step, laws + step * third)
    laws <- laws + step / 6 * (first + 2 * second + 2 * third + fourth)
  }
  laws
}

# One individual, whose chance of being alive is exp(-integral of the rate).
lone_death <- function(rate, period = 1, params = list()) {
  model_reactions(sprintf("X -> X * (%s) -> @", rate), params, period = period)
}

random_forcing <- function(period) {
  angle <- sprintf("2 * pi * (t / %s + %s)", period, within_range(0, 1))
  one_of(
    sprintf("(1 + %s * cos(%s))", within_range(0.1, 1), angle),
    sprintf("exp(%s * sin(%s))", within_range(0.1, 0.8), angle),
    sprintf("ifelse(t < %s, 1.4, %s)", within_range(0.2, 0.8) * period, one_of(0, 0.7)),
    sprintf("c(%s)[1 + floor(5 * t / %s)]", toString(round(stats::runif(5, 0.5, 1.5), 2)), period),
    sprintf("(0.7 + 0.3 * %1$s * (abs(t / %2$s - 0.4) < 0.5 / %1$s))", one_of(30, 1e5), period)
  )
}

random_jump <- function(size) {
  one_of(
    sprintf("X*X -> %s -> @", within_orders(-9, -1)),
    sprintf("rbinom(X, %s) * X -> %s -> @", within_range(0.1, 0.8), within_orders(-4, -0.3)),
    sprintf("floor(X / 2) * X -> %s -> @", within_orders(-3, 0)),
    sprintf(
      "@ -> %s * X * max(0, 1 - X / %s) -> rpois(%s) * X",
      within_range(0.1, 0.4), size, within_range(0.3, 3)
    )
  )
}

# A logistic population, in half the cases with a juvenile stage, and with seasons, jumps or both.
random_seasons_case <- function(has_seasons = TRUE, has_jumps = by_chance(0.3)) {
  period <- if (has_seasons) within_orders(-0.7, 1.3)
  forced <- function(chance) if (has_seasons && by_chance(chance)) random_forcing(period) else "1"
  has_stage <- by_chance(0.5)
  size <- round(if (has_stage) within_range(8, 30) else within_range(15, 120))
  birth <- sprintf(
    "%s * %s * X * max(0, 1 - %s / %s)", within_range(1.4, 2.6), forced(0.8),
    if (has_stage) "(X + J)" else "X", size
  )
  reactions <- c(
    sprintf("@ -> %s -> %s", birth, if (has_stage) "J" else "X"),
    sprintf("X -> %s * X -> @", forced(0.4)),
    if (has_stage) sprintf("J -> %s * %s * J -> X", within_range(1, 4), forced(0.3)),
    if (has_jumps) random_jump(size)
  )
  list(
    model = model_reactions(reactions, period = period), reactions = reactions,
    start = c(X = ceiling(size / 3), J = if (has_stage) 0)
  )
}
