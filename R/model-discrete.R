#' A discrete-time model from its updates
#'
#' Describes one step of a Markov chain on counts as a list of assignments with random draws. The
#' lines run in order, and each sees the values set by those above it.
#'
#' The state is made of the left-hand sides that `start` names. The others are intermediates: they
#' may be fractional, and must be set before they are read.
#'
#' @section Draws:
#' Besides all that [model_reactions()] allows, an update may call these, with R's parameters but no
#' `n` (a leading `1` is accepted). Each call is an independent draw.
#' * `rbinom(size, prob)`
#' * `rpois(lambda)`
#' * `rnbinom(size, prob)` or `rnbinom(size, mu = )`
#' * `rgeom(prob)`
#' * `rhyper(m, n, k)`
#'
#' Parameters may be of any size: `rnbinom(Inf, mu = 5)` is Poisson. `rhyper()` rounds its
#' parameters, as R does. A draw of `size` 0 is 0 whatever its `prob`. Any other draw with a
#' parameter out of range is NaN, which is an error if it reaches the state.
#'
#' @section Decay rate:
#' The exit estimator of [decay_rate()] and [qsd_exact()] list the outcomes of a step. That is
#' limited to about four million outcomes: for each state in `qsd_exact()`, and for all the states
#' of a run in [qsd_smc()], which past that uses the survival estimator.
#'
#' @param updates A list of two-sided formulas, `name ~ expression`.
#' @param absorbed A one-sided formula of the state that is true in the absorbing states.
#' @inheritParams model_reactions
#' @inherit model_reactions return
#' @examples
#' ricker <- model_discrete(
#'   list(X ~ rpois(X * exp(r * (1 - X / K)))),
#'   params = list(r = 0.5, K = 10), absorbed = ~ X == 0
#' )
#' qsd_smc(ricker, start = c(X = 10), seed = 1)
#'
#' # A chain-binomial epidemic, with `cases` as an intermediate.
#' model_discrete(
#'   list(cases ~ rbinom(N - I, 1 - (1 - p)^I), I ~ cases + rbinom(I, 0.5)),
#'   params = list(N = 30, p = 0.03), absorbed = ~ I == 0
#' )
#' @export
model_discrete <- function(updates, params = list(), absorbed) {
  check_given(missing(updates), "updates", "list(X ~ rpois(0.8 * X))")
  check_given(missing(absorbed), "absorbed", "absorbed = ~ X == 0")
  if (rlang::is_formula(updates)) updates <- list(updates)
  if (!is.list(updates) || length(updates) == 0) {
    abort_argument("updates", "a list of `name ~ expression` formulas", updates)
  }
  check_limit(length(updates), "updates")
  updates <- lapply(unname(updates), parse_update)
  assigned <- unique(vapply(updates, `[[`, "", "name"))
  model <- new_model(
    "discrete", "Model of updates", "discrete", assigned, check_params(params),
    updates = updates, absorbed = freeze_formula(absorbed, "absorbed", "~ X == 0"),
    constants = shared_constants(updates, assigned)
  )
  # This finds faults in the expressions now; the program is made again once `start` is known.
  check_column_names(carried_names(model), "A state column")
  compile_updates(model)
}

parse_update <- function(update) {
  if (!rlang::is_formula(update, lhs = TRUE) || !is.name(update[[2]])) {
    abort_argument("updates", "a list of `name ~ expression` formulas", update)
  }
  name <- as.character(update[[2]])
  formula <- freeze_expression(
    update[[3]], environment(update), sprintf("the update of `%s`", name)
  )
  formula$name <- name
  formula
}

assigned_names <- function(model) vapply(model$updates, `[[`, "", "name")

# The names that must be in the state: those that a step reads before it sets them.
carried_names <- function(model) {
  assigned <- assigned_names(model)
  reads <- function(formula) expression_names(formula$expression, formula$where)
  early <- lapply(
    seq_along(assigned),
    function(line) setdiff(reads(model$updates[[line]]), assigned[seq_len(line - 1)])
  )
  intersect(assigned, c(unlist(early), reads(model$absorbed)))
}

compile_updates <- function(model) {
  scope <- new_scope(model$columns, model)
  width <- length(model$columns)
  draws <- list()
  scope$draw <- function(family, parameters) {
    draws[[length(draws) + 1]] <<- list(family = family, parameters = c(parameters, 0, 0)[1:3])
    check_limit(length(draws), "updates")
    scope$builder$input(width + length(draws))
  }
  for (update in model$updates) assign(update$name, translate_number(update, scope), scope$defined)
  parameters <- unlist(lapply(draws, `[[`, "parameters"), recursive = FALSE)
  model$program <- scope$builder$finish(c(parameters, mget(model$columns, scope$defined)))
  model$program$inputs <- width + length(draws)
  model$families <- vapply(draws, `[[`, "", "family")
  model$test <- compile_formulas(list(model$absorbed), new_scope(model$columns, model))
  sealed(model)
}

# nolint start: object_name, object_length.

#' @export
bind_start.qsd_model_discrete <- function(model, start) {
  assigned <- unique(assigned_names(model))
  carried <- carried_names(model)
  given <- start_names(start) %||% if (length(carried) > 0) carried else utils::tail(assigned, 1)
  model$columns <- check_column_names(intersect(assigned, c(given, carried)), "A state column")
  if (length(model$columns) == 0) model$columns <- assigned
  model$upper <- rep(.Machine$integer.max, length(model$columns))
  compile_updates(model)
}

#' @export
describe_dynamics.qsd_model_discrete <- function(model) {
  lines <- vapply(
    model$updates, function(update) sprintf("  %s %s", update$name, formula_text(update)), ""
  )
  c(
    "Each step:", first_lines(lines),
    paste("Absorbed when:", expression_text(model$absorbed$expression))
  )
}

#' @export
abilities.qsd_model_discrete <- function(model) {
  new_abilities(takes_any_counts = TRUE, has_draws = length(model$families) > 0)
}

#' @export
with_values.qsd_model_discrete <- function(model, params, constants) {
  model$params <- params
  model$updates <- lapply(model$updates, with_constants, constants)
  model$absorbed <- with_constants(model$absorbed, constants)
  model$constants <- shared_constants(model$updates, assigned_names(model))
  compile_updates(model)
}

# nolint end
