#' Built-in models
#'
#' The models of Griffin et al. (2017), and the SIS epidemic. [model_reactions()] and
#' [model_discrete()] write any other.
#'
#' | Model | State | Moves | Absorbed at |
#' |---|---|---|---|
#' | `model_pure_death()` | `X` | down at `rates[X]` | 0 |
#' | `model_birth_death()` | `X` | up at `beta * X`, down at `gamma * X` | 0 |
#' | `model_transient_immunity()` | `I`, `R` | see below | (0, 0) |
#' | `model_sis()` | `I` | up at `beta * I * (size - I) / size`, down at `gamma * I` | 0 |
#' | `model_wright_fisher()` | `X` | a binomial draw in each generation | 0 and `size` |
#'
#' Under transient immunity, infections come at rate `beta * I`, the infected become immune at rate
#' `gamma * I`, and the immune leave at rate `delta * R`. This model and the birth-death process
#' have a quasi-stationary distribution only if `beta < gamma`.
#'
#' The Wright-Fisher model is in discrete time. `X` counts type 1, and each of `size` offspring
#' picks a parent of type `k` with probability in proportion to `1 + selection[k]`.
#'
#' @param rates A numeric vector of positive rates: `rates[i]` leads from `i` to `i - 1`.
#' @param beta A number, zero or more: the rate of birth or infection.
#' @param gamma A positive number: the rate of death or recovery.
#' @param delta A positive number: the rate at which immunity ends.
#' @param size A whole number: the size of the population.
#' @param selection Two numbers above -1: the selection coefficients of the two types.
#' @inherit model_reactions return
#' @examples
#' model_pure_death(c(3, 2, 3, 1, 3))
#' model_birth_death(beta = 0.4, gamma = 1)
#' model_transient_immunity(beta = 0.5, gamma = 1, delta = 0.6)
#' model_sis(size = 20, beta = 2, gamma = 1)
#' model_wright_fisher(size = 20, selection = c(0, 0.1))
#' @name built_in_models
NULL

built_in_titles <- c(
  model_pure_death = "Pure death process", model_birth_death = "Linear birth-death process",
  model_transient_immunity = "Transient immunity process", model_sis = "SIS epidemic",
  model_wright_fisher = "Wright-Fisher model"
)

#' @param constructor A string, the name of a function whose arguments are the `params`.
#' @noRd
built_in <- function(constructor, reactions, params, absorbed, upper = .Machine$integer.max) {
  model <- model_reactions(reactions, params, absorbed)
  model$title <- built_in_titles[[constructor]]
  model$upper[] <- upper
  model$constructor <- constructor
  model$source <- NULL
  sealed(model)
}

#' @rdname built_in_models
#' @export
model_pure_death <- function(rates) {
  if (!is.numeric(rates) || length(rates) == 0 || !all(is.finite(rates) & rates > 0)) {
    abort_argument("rates", "finite positive numbers", rates)
  }
  built_in(
    "model_pure_death", list(death = c(X = -1) ~ rates[X]), list(rates = rates), ~ X == 0,
    upper = length(rates)
  )
}

#' @rdname built_in_models
#' @export
model_birth_death <- function(beta, gamma) {
  built_in(
    "model_birth_death",
    list(birth = c(X = +1) ~ beta * X, death = c(X = -1) ~ gamma * X),
    check_birth_death(beta, gamma), ~ X == 0
  )
}

#' @rdname built_in_models
#' @export
model_transient_immunity <- function(beta, gamma, delta) {
  built_in(
    "model_transient_immunity",
    list(
      infection = c(I = +1) ~ beta * I,
      recovery = c(I = -1, R = +1) ~ gamma * I,
      waning = c(R = -1) ~ delta * R
    ),
    c(check_birth_death(beta, gamma), delta = check_positive(delta, "delta")), ~ I + R == 0
  )
}

#' @rdname built_in_models
#' @export
model_sis <- function(size, beta, gamma) {
  built_in(
    "model_sis",
    list(infection = c(I = +1) ~ beta * I * (size - I) / size, recovery = c(I = -1) ~ gamma * I),
    c(size = check_count(size, "size"), check_birth_death(beta, gamma)), ~ I == 0,
    upper = size
  )
}

#' @rdname built_in_models
#' @export
model_wright_fisher <- function(size, selection = c(0, 0)) {
  size <- check_count(size, "size", least = 2)
  is_pair <- is.numeric(selection) && length(selection) == 2
  if (!is_pair || !all(is.finite(selection * size) & selection > -1)) {
    abort_argument("selection", "two finite numbers above -1", selection)
  }
  new_model(
    "wright_fisher", built_in_titles[["model_wright_fisher"]], "discrete", "X",
    list(size = size, selection = as.double(selection)),
    constructor = "model_wright_fisher", upper = size
  )
}

# nolint start: object_name, object_length.

#' @export
describe_dynamics.qsd_model_wright_fisher <- function(model) {
  c(
    "Each step: `size` offspring pick parents, type k with weight 1 + selection[k]",
    absorption_line(model)
  )
}

#' @export
absorption_rule.qsd_model_wright_fisher <- function(model) "X == 0 | X == size"

# nolint end
