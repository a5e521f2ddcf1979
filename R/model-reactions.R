#' A continuous-time model from its reactions
#'
#' Describes a Markov process on counts: each reaction adds a fixed jump to the state, at a rate
#' that depends on the state. No compiler is needed.
#'
#' @section Notations:
#' As formulas, `reactions` is a list of `jump ~ rate`, such as
#' `c(S = -1, I = +1) ~ beta * S * I / N`. The species are the names in the jumps.
#'
#' As text, it is a character vector in the notation of the SimInf package:
#' * `"S -> beta*S*I/N -> I"`: the jump is the right side minus the left, and the rate in the middle
#'   is the whole propensity;
#' * `"@ -> 10 -> 5*X"`: `@` is nothing;
#' * `"N <- S + I + R"` defines a name for use in any expression, and `"(int)N <- ..."` rounds it
#'   towards zero;
#' * `2*I`, `2 I` and `2I` are the same on either side, and C's `a ? b : c` is `ifelse(a, b, c)`.
#'
#' One string may hold many reactions, on separate lines or parted by `;`, with blank lines and `#`
#' comments. A typeset arrow stands for `->`.
#'
#' @section Expressions:
#' An expression means what it means in R, so `X / 100` is not integer division. It is translated,
#' never run as code, and may use only:
#' * `+ - * / ^ %% %/%`, comparisons, `& | ! && ||` and `%in%`;
#' * `abs`, `sign`, `ceiling`, `floor`, `trunc`, `round`, `sqrt`, `pow`, `choose`, `pmax`, `pmin`;
#' * `exp`, `expm1`, `log`, `log1p`, `log2`, `log10`, `sin`, `cos`, `tan`, `tanh`;
#' * `pnorm` and `plogis`, with R's arguments but not `log.p`;
#' * `ifelse()` and `if ... else`;
#' * `v[X]` and `M[i, j]` on constants, which are NaN outside each dimension. An index is a
#'   position, never a condition or a negative number;
#' * `c()`, `:` on constants, and `M[i, ]`, which make vectors. Vectors of one length combine
#'   element by element, and `sum`, `prod`, `mean`, `min`, `max` or `length` makes one number of
#'   them, as in `sum(M[1, ] * c(A, B))`. These work within one state, never across states.
#'
#' A name is a species, else a parameter, else a number in the formula's environment (for text, the
#' caller's), read once when the model is built; [update()][update.qsd_model] changes either. Rates
#' cannot depend on time. The formulas of regions, allocations, `observe` and [qsd_mean()] follow
#' the same rules.
#'
#' A rate that is negative, infinite or NaN in a live state is an error, and so is a jump that takes
#' a count below zero. Rates in an absorbed state are ignored. With `absorbed = NULL`, a NaN rate
#' such as `0/0` counts as zero if no other reaction can fire and either all counts are zero or its
#' reaction has nothing left to remove.
#'
#' @section Explosions:
#' Once a count passes 10,000, its mean drift is traced ahead from time to time. If that overflows
#' the count within the run, or grows without bound at a cost of over 2e9 events (1e12 for
#' `simulate()`), the run stops with an error rather than counting its way there.
#'
#' @param reactions A list of two-sided formulas or a character vector. Names label the reactions
#'   in messages.
#' @param params A named list of numbers, numeric vectors or numeric matrices.
#' @param absorbed A one-sided formula that is true in the absorbing states, or `NULL` if they are
#'   the states where no reaction can fire.
#' @return A `qsd_model`: a plain list, which [saveRDS()] can store.
#' @seealso [built_in_models], [qsd_smc()], [simulate.qsd_model()]
#' @examples
#' model_reactions(
#'   list(
#'     infection = c(I = +1) ~ beta * I * (N - I) / N,
#'     recovery = c(I = -1) ~ gamma * I
#'   ),
#'   params = list(beta = 2, gamma = 1, N = 20),
#'   absorbed = ~ I == 0
#' )
#'
#' model_reactions(
#'   c("S -> beta*S*I/N -> I", "I -> gamma*I -> R", "R -> 0.2*R -> S", "N <- S + I + R"),
#'   params = list(beta = 2, gamma = 1),
#'   absorbed = ~ I == 0
#' )
#' @export
model_reactions <- function(reactions, params = list(), absorbed = NULL) {
  check_given(missing(reactions), "reactions", "list(c(X = -1) ~ 2 * X)")
  params <- check_params(params)
  if (rlang::is_formula(reactions)) reactions <- list(reactions)
  if (!(is.list(reactions) || is.character(reactions)) || length(reactions) == 0) {
    abort_argument("reactions", "a list of `jump ~ rate` formulas or a character vector", reactions)
  }
  check_limit(length(reactions), "reactions")
  parsed <- if (all(vapply(reactions, is.character, NA))) {
    parse_text_reactions(reaction_lines(unlist(reactions)), params, parent.frame())
  } else {
    parse_formula_reactions(reactions, params)
  }
  if (!is.null(absorbed)) absorbed <- freeze_formula(absorbed, "absorbed", "~ I == 0")
  assemble_reactions(parsed$reactions, parsed$params, parsed$definitions, absorbed)
}

#' @param reactions A list with a `label`, a named `jump` and a frozen `rate` for each reaction.
#' @param definitions A named list of expressions.
#' @noRd
assemble_reactions <- function(reactions, params, definitions, absorbed) {
  jumps <- lapply(reactions, check_jump)
  species <- check_column_names(unique(unlist(lapply(jumps, names))), "A species")
  check_limit(length(species), "species")
  clashes <- intersect(names(definitions), c(species, names(params)))
  if (length(clashes) > 0) {
    abort_qsd(
      "reaction",
      sprintf("%s is defined, but is also a species or parameter.", names_text(clashes[1]))
    )
  }
  changes <- lapply(jumps, function(jump) jump[jump != 0])
  rates <- lapply(reactions, `[[`, "rate")
  formulas <- c(rates, if (!is.null(absorbed)) list(absorbed))
  scope <- new_scope(species, list(params = params, definitions = definitions))
  new_model(
    "reactions", "Reaction model", "continuous", species, params,
    definitions = definitions,
    constants = shared_constants(formulas, c(species, names(params), names(definitions))),
    labels = vapply(reactions, `[[`, "", "label"),
    jumps = list(
      reaction = rep(seq_along(changes), lengths(changes)),
      species = match(unlist(lapply(changes, names)), species),
      amount = as.integer(unlist(changes))
    ),
    rates = lapply(rates, `[[`, "expression"),
    absorbed = absorbed$expression,
    program = compile_formulas(formulas, scope),
    source = list(reactions = reactions, absorbed = absorbed)
  )
}

check_jump <- function(reaction) {
  jump <- reaction[["jump"]]
  problem <- if (!all(is_whole(jump) & abs(jump) <= .Machine$integer.max)) {
    "a jump must be in whole numbers that an integer can hold."
  } else if (anyDuplicated(names(jump))) {
    sprintf("the jump names `%s` twice.", names(jump)[duplicated(names(jump))][1])
  } else if (all(jump == 0)) {
    "the jump changes nothing."
  }
  if (!is.null(problem)) abort_expression(reaction$rate, problem, cause = "reaction")
  jump
}

# nolint start: object_name, object_length.

#' @export
describe_dynamics.qsd_model_reactions <- function(model) {
  shown <- utils::head(seq_along(model$labels), 20)
  jumps <- vapply(shown, function(reaction) {
    own <- model$jumps$reaction == reaction
    list_text(sprintf("%s %+d", model$columns[model$jumps$species[own]], model$jumps$amount[own]))
  }, "")
  rates <- vapply(model$rates[shown], expression_text, "")
  lines <- sprintf("  %s  %s  at rate %s", format(model$labels[shown]), format(jumps), rates)
  definitions <- vapply(model$definitions, expression_text, "")
  c(
    "Reactions:",
    first_lines(lines, length(model$labels)),
    if (length(definitions) > 0) {
      paste(
        "Where:", list_text(paste(names(definitions), "=", definitions))
      )
    },
    paste(
      "Absorbed when:",
      if (is.null(model$absorbed)) "no reaction can fire" else expression_text(model$absorbed)
    )
  )
}

#' @export
abilities.qsd_model_reactions <- function(model) {
  new_abilities(takes_any_counts = TRUE, has_reactions = TRUE)
}

#' @export
with_values.qsd_model_reactions <- function(model, params, constants) {
  source <- model[["source"]] %||% abort_qsd(
    "format", "This model was saved by an earlier version, without the numbers that it read.",
    "Build it again."
  )
  reactions <- lapply(source$reactions, function(reaction) {
    reaction$rate <- with_constants(reaction$rate, constants)
    if (!is.null(reaction[["jump_formula"]])) {
      reaction$jump_formula <- with_constants(reaction$jump_formula, constants)
      reaction$jump <- parse_jump(reaction$jump_formula, params)
    }
    reaction
  })
  fresh <- assemble_reactions(
    reactions, params, model$definitions, with_constants(source$absorbed, constants)
  )
  fresh$source$has_lost_jumps <- source$has_lost_jumps
  if (identical(fresh$columns, model$columns)) fresh$upper <- model$upper
  sealed(fresh)
}

# nolint end
