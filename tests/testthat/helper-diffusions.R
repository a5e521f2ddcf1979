# Diffusions with known answers, and random ones.

# Each has a model, a start, its decay rate, and the mean and distribution function of its limit.
reference_diffusions <- function() {
  case <- function(model, start, rate, mean, cdf) as.list(environment())
  list(
    interval = case(
      model_diffusion(noise = X ~ 0.7, absorbed = ~ X <= 0 | X >= 2), 0.6,
      (pi * 0.7 / 2)^2 / 2, 1, function(x) (1 - cos(pi * x / 2)) / 2
    ),
    ornstein_uhlenbeck = case(
      model_diffusion(X ~ -a * X, X ~ 1, list(a = 1.5), ~ X <= 0), 1,
      1.5, sqrt(pi / 6), function(x) 1 - exp(-1.5 * x^2)
    ),
    wright_fisher = case(
      model_diffusion(noise = X ~ sqrt(X * (1 - X)), absorbed = ~ X == 0 | X == 1), 0.3,
      1, 0.5, identity
    ),
    feller = case(
      model_diffusion(X ~ -a * X, X ~ sqrt(X), list(a = 0.8), ~ X <= 0), 1,
      0.8, 1 / 1.6, function(x) 1 - exp(-1.6 * x)
    )
  )
}

double_well <- function(noise) model_diffusion(X ~ X - X^3, X ~ s, list(s = noise), ~ X >= 0.5)

unit_ball <- function(dimensions) {
  model_diffusion(noise = X[k] ~ 1, absorbed = ~ sum(X^2) >= 1, index = list(k = 1:dimensions))
}

# The chance that a Brownian motion with drift has come down by `x`.
hitting_chance <- function(t, x, drift, noise) {
  spread <- noise * sqrt(t)
  pnorm((-x - drift * t) / spread) + exp(-2 * drift * x / noise^2) * pnorm((drift * t - x) / spread)
}

diffusion_families <- c(
  "wells", "logistic", "environment", "selection", "immigration", "killed", "mutation", "kinked"
)

# One of one column, in units of length and time that are far from 1.
random_diffusion <- function(family = sample(diffusion_families, 1)) {
  between <- function(low, high) exp(runif(1, log(low), log(high)))
  p <- list(u = between(1e-3, 1e4), r = between(0.01, 100), a = runif(1), b = runif(1))
  p$s <- between(0.25, 1)
  build <- function(start, ...) list(model = model_diffusion(..., params = p), start = start)
  case <- switch(family,
    wells = build(
      -p$u, X ~ r * u * (X / u - (X / u)^3 + (a - 0.5) / 2),
      X ~ sqrt(r) * u * s * (1 + b * tanh(X / u) / 2),
      absorbed = ~ X >= u * (1 + b)
    ),
    logistic = build(
      p$u * p$b, X ~ r * X * (1 - X / u), X ~ s * sqrt(r * u * X),
      absorbed = ~ X <= 0
    ),
    environment = build(
      p$u, X ~ r * X * (1 - X / u), X ~ s * sqrt(r) * X,
      absorbed = ~ X < u * 10^(-0.3 - 2 * a)
    ),
    selection = build(
      p$b, X ~ r * 30 * s * X * (1 - X) * (a - X), X ~ sqrt(r * X * (1 - X)),
      absorbed = ~ X <= 0 | X >= 1
    ),
    immigration = build(
      p$u, X ~ r * (0.35 * a * u - X), X ~ sqrt(r * u * X),
      absorbed = ~ X <= 0
    ),
    killed = build(
      0, X ~ -r * X, X ~ sqrt(r) * u * s,
      killing = ~ r * 10^(-6 * a) * (X / u > 2 * b) * (X / u)^2
    ),
    mutation = build(
      p$b, X ~ r * (3 * (s - 0.5) * X * (1 - X) - a * X), X ~ sqrt(r * X * (1 - X)),
      absorbed = ~ X == 0
    ),
    kinked = build(
      0, X ~ -r * u * ifelse(X > u * (a - 0.5), 1, -b), X ~ sqrt(r) * u * s,
      absorbed = ~ abs(X) >= u
    )
  )
  c(case, family = family)
}
