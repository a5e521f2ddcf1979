#' A discrete-time model from its updates
#'
#' Describes one step of a Markov chain on counts as a list of assignments with random draws. The
#' lines run in order, and each sees the values set by those above it.
#'
#' The state is made of the left-hand sides that `start` names. The others are intermediates: they
#' may be fractional or vectors, and must be set before they are read.
#'
#' With `index`, a left side such as `X[k]` sets all those elements at once, from the old values.
#' See [indices].
#'
#' @section Draws:
#' Besides all that [model_reactions()] allows, an update may call these, with R's parameters but no
#' `n` (a leading `1` is accepted). Each call is an independent draw.
#' * `rbinom(size, prob)`
#' * `rpois(lambda)`
#' * `rnbinom(size, prob)` or `rnbinom(size, mu = )`
#' * `rgeom(prob)`
#' * `rhyper(m, n, k)`
#' * `rmultinom(size, prob)`, which is one joint draw of a vector of counts
#' * `rnorm(mean, sd)` and `rlnorm(meanlog, sdlog)`
#' * `rgamma(shape, rate)` or `rgamma(shape, scale = )`, and `rexp(rate)`
#' * `rbeta(shape1, shape2)` and `runif(min, max)`
#'
#' The defaults are R's. So `rnorm(1, 0.2)` has a mean of 1, and `rnorm(1)` is refused as ambiguous.
#' A draw with vectors as parameters is a vector of independent draws. A column stays whole unless
#' `real` names it, so a real number must otherwise feed a count or be rounded, as in
#' `N ~ rpois(N * exp(r + rnorm(0, sigma)))`.
#'
#' Parameters may be of any size: `rnbinom(Inf, mu = 5)` is Poisson. `rhyper()` rounds its
#' parameters, as R does. A draw of `size` 0 is 0 whatever its `prob`. Any other draw with a
#' parameter out of range is NaN, which is an error if it reaches the state.
#'
#' @section Decay rate:
#' The exit estimator of [decay_rate()] and [qsd_exact()] list the outcomes of a step. That is
#' limited to about four million outcomes: for each state in `qsd_exact()`, and for all the states
#' of a run in [qsd_smc()], which past that uses the survival estimator. Real numbers cannot be
#' listed: [qsd_exact()] refuses a model that draws them, and [qsd()] and [extinction_risk()]
#' sample it.
#'
#' @param updates A list of two-sided formulas, `name ~ expression`.
#' @param absorbed A one-sided formula of the state that is true in the absorbing states.
#' @param real A character vector: the columns, or whole vectors, that hold any finite number and
#'   not a count. A fit is then read as that of a [model_diffusion()] is.
#' @inheritParams model_reactions
#' @inherit model_reactions return
#' @concept Wright-Fisher model
#' @concept genetic drift
#' @concept Ricker model
#' @concept Galton-Watson process
#' @concept chain binomial
#' @concept environmental noise
#' @examples
#' ricker <- model_discrete(
#'   list(X ~ rpois(X * exp(r * (1 - X / K)))),
#'   params = list(r = 0.5, K = 10), absorbed = ~ X == 0
#' )
#' qsd(ricker, start = c(X = 10))
#'
#' # A chain-binomial epidemic, with `cases` as an intermediate.
#' model_discrete(
#'   list(cases ~ rbinom(N - I, 1 - (1 - p)^I), I ~ cases + rbinom(I, 0.5)),
#'   params = list(N = 30, p = 0.03), absorbed = ~ I == 0
#' )
#'
#' # Good and bad years.
#' model_discrete(
#'   N ~ rpois(N * exp(r * (1 - N / K) + rnorm(0, sigma))),
#'   params = list(r = 0.5, K = 50, sigma = 0.3), absorbed = ~ N == 0
#' )
#'
#' # A control chart, whose state is a real number.
#' chart <- model_discrete(S ~ max(0, S + rnorm(-0.5, 1)), absorbed = ~ S >= 4, real = "S")
#' extinction_time(extinction_risk(chart, start = 0, seed = 1))
#' @export
model_discrete <- function(updates, params = list(), absorbed, index = NULL, real = NULL) {
  check_given(missing(updates), "updates", "list(X ~ rpois(0.8 * X))")
  check_given(missing(absorbed), "absorbed", "absorbed = ~ X == 0")
  absorbed <- force_formulas(absorbed, substitute(absorbed), "absorbed")
  if (rlang::is_formula(updates)) updates <- list(updates)
  if (!is.list(updates) || length(updates) == 0) {
    abort_argument("updates", "a list of `name ~ expression` formulas", updates)
  }
  check_limit(length(updates), "updates")
  index <- check_index(index)
  updates <- lapply(unname(updates), parse_update)
  model <- new_model(
    "discrete", "Model of updates", "discrete", character(), check_params(params, !is.null(index)),
    updates = updates, absorbed = freeze_formula(absorbed, "absorbed", "~ X == 0"),
    constants = list(), optional = list(index = index)
  )
  model$real <- check_real(real, assigned_names(model))
  check_index_names(
    index, list("A parameter" = names(model$params), "An update" = assigned_names(model))
  )
  # This finds faults in the expressions now; the program is made again once `start` is known.
  model <- lay_out_updates(model, unique(assigned_names(model)))
  carried <- check_column_names(carried_names(model), "A state column")
  compile_updates(model, carried)
}

#' @param state A character vector: the plain names and the vectors that make up the state.
#' @noRd
lay_out_updates <- function(model, state) {
  targets <- lapply(model$updates, update_target)
  context <- list(params = model$params, index = model[["index"]])
  model$vectors <- find_vectors(targets, model$updates, context)
  all <- expand_names(unique(assigned_names(model)), model[["vectors"]])
  model$constants <- shared_constants(
    model$updates, c(assigned_names(model), all, names(model[["index"]]))
  )
  model$columns <- expand_names(state, model[["vectors"]])
  model$upper <- rep(.Machine$integer.max, length(model$columns))
  model$coding <- new_coding(model, model[["real"]], model$absorbed)
  model
}

# nolint start: object_name, object_length.

#' @export
bind_start.qsd_model_discrete <- function(model, start) {
  assigned <- unique(assigned_names(model))
  carried <- carried_names(model)
  given <- owner_names(start_names(start), model) %||%
    if (length(carried) > 0) carried else utils::tail(assigned, 1)
  state <- check_column_names(intersect(assigned, c(given, carried)), "A state column")
  is_known <- length(state) > 0
  compile_updates(lay_out_updates(model, if (is_known) state else assigned), if (is_known) state)
}

#' @export
describe_dynamics.qsd_model_discrete <- function(model) {
  c("Each step:", first_lines(vapply(model$updates, update_line, "")), absorption_line(model))
}

#' @export
absorption_rule.qsd_model_discrete <- function(model) expression_text(model$absorbed$expression)

#' @export
abilities.qsd_model_discrete <- function(model) {
  if (has_reals(model)) {
    return(real_abilities(model))
  }
  real <- real_draws_in(lapply(model$updates, `[[`, "expression"))
  new_abilities(
    takes_any_counts = TRUE, has_draws = length(model$families) > 0,
    may_be_listed = length(real) == 0, why_unlisted = why_draws_unlisted(real)
  )
}

#' @export
with_scales.qsd_model_discrete <- function(model, scales) {
  model$coding <- new_coding(model, model$real, model$absorbed, scales)
  compile_updates(model, unique(owner_names(model$columns, model)))
}

#' @export
with_values.qsd_model_discrete <- function(model, params, constants) {
  model$params <- params
  model$updates <- lapply(model$updates, with_constants, constants)
  model$absorbed <- with_constants(model$absorbed, constants)
  compile_updates(lay_out_updates(model, unique(owner_names(model$columns, model))))
}

# nolint end
