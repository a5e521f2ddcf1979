#' A continuous-time model from its reactions
#'
#' Describes a Markov process on counts: each reaction adds a jump to the state, at a rate that
#' depends on the state. No compiler is needed.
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
#' @section Jumps that vary:
#' A jump may read the state, and make the draws that [model_discrete()] lists:
#' * `c(X = -X) ~ disaster`, or `"X*X -> disaster -> @"`, removes everyone;
#' * `c(X = -rbinom(X, p)) ~ fire` removes each with probability `p`;
#' * `c(M = 1 + rgeom(q)) ~ burst`, or `"@ -> burst -> (1 + rgeom(q)) * M"`, adds a burst.
#'
#' All of a jump reads the state before it. Each call is an independent draw. To use one twice, name
#' it: `{ n <- rbinom(S, p); c(S = -n, R = n) } ~ rate`. In text, a definition such as
#' `"n <- rbinom(S, p)"` is drawn once for each jump that reads it. With `absorbed = NULL`, a jump
#' that can change nothing does not keep a state alive.
#'
#' @section Time:
#' With a `period`, `t` is the time since the period last began. Rates, and the definitions that
#' they use, may read it, as in `b * (1 + 0.2 * cos(2 * pi * t))`. For a table of values, such as
#' school terms, write `level[findInterval(t, starts)]`. Nothing else can read `t`.
#'
#' Paths start at `t = 0`, and are exact: jumps are thinned against bounds that follow from the
#' expression, so no pulse is too short. A rate that has no bound is an error. See [qsd_cycle()] for
#' results by season. [qsd_occupation()] and [qsd_renewal()] do not take a `period`.
#'
#' @section Expressions:
#' An expression means what it means in R, so `X / 100` is not integer division. It is translated,
#' never run as code, and may use only:
#' * `+ - * / ^ %% %/%`, comparisons, `& | ! && ||` and `%in%`;
#' * `abs`, `sign`, `ceiling`, `floor`, `trunc`, `round`, `sqrt`, `pow`, `choose`, `pmax`, `pmin`;
#' * `exp`, `expm1`, `log`, `log1p`, `log2`, `log10`, `sin`, `cos`, `tan`, `tanh`;
#' * `pnorm` and `plogis`, with R's arguments but not `log.p`;
#' * `ifelse()`, `if ... else`, and `findInterval(x, vec)` with constants in `vec`;
#' * `v[X]` and `M[i, j]` on constants, which are NaN outside each dimension. An index is a
#'   position, never a condition or a negative number;
#' * `c()`, `:` on constants, and `M[i, ]`, which make vectors. Vectors of one length combine
#'   element by element, and `sum`, `prod`, `mean`, `min`, `max`, `any`, `all` or `length` makes
#'   one number of them, as in `sum(M[1, ] * c(A, B))`. These work within one state, never across
#'   states.
#'
#' A name is a species, else a parameter, else a number in the formula's environment (for text, the
#' caller's), read once when the model is built; [update()][update.qsd_model] changes either. The
#' formulas of regions, allocations, `observe` and [qsd_mean()] follow the same rules.
#'
#' A rate that is negative, infinite or NaN in a live state is an error, and so is a jump that takes
#' a count below zero. Rates in an absorbed state are ignored. With `absorbed = NULL`, a NaN rate
#' such as `0/0` counts as zero if no other reaction can fire and either all counts are zero or its
#' reaction has nothing left to remove.
#'
#' @section Explosions:
#' Once a count passes 10,000, its mean drift is traced ahead from time to time. If that overflows
#' the count within the run, or grows without bound at a cost of over 2e9 events (1e12 for
#' `simulate()`), the run stops with an error rather than counting its way there. A model with jumps
#' that vary has no such check.
#'
#' @param reactions A list of two-sided formulas or a character vector. Names label the reactions
#'   in messages.
#' @param params A named list of numbers, numeric vectors or numeric matrices.
#' @param absorbed A one-sided formula that is true in the absorbing states, or `NULL` if they are
#'   the states where no reaction can fire.
#' @param period A positive number: the time after which the rates repeat. `Inf` is for rates that
#'   change with time and never repeat, and `NULL` for rates that do not change.
#' @param index A named list with the values of each index, such as `list(k = 1:20)`, or `NULL`.
#'   See [indices].
#' @return A `qsd_model`: a plain list, which [saveRDS()] can store.
#' @seealso [indices], [built_in_models]; [qsd()], [extinction_risk()] and [simulate.qsd_model()]
#'   for what to ask of a model.
#' @concept compartmental model
#' @concept SIR
#' @concept SEIR
#' @concept epidemic
#' @concept birth-death process
#' @concept Moran model
#' @concept catastrophes
#' @concept seasonal forcing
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
model_reactions <- function(reactions, params = list(), absorbed = NULL, period = NULL,
                            index = NULL) {
  check_given(missing(reactions), "reactions", "list(c(X = -1) ~ 2 * X)")
  absorbed <- force_formulas(absorbed, substitute(absorbed), "absorbed")
  index <- check_index(index)
  context <- list(
    params = check_params(params, !is.null(index)), index = index,
    period = if (!is.null(period)) check_positive(period, "period", infinite = TRUE)
  )
  if (rlang::is_formula(reactions)) reactions <- list(reactions)
  if (!(is.list(reactions) || is.character(reactions)) || length(reactions) == 0) {
    abort_argument("reactions", "a list of `jump ~ rate` formulas or a character vector", reactions)
  }
  check_limit(length(reactions), "reactions")
  parsed <- if (all(vapply(reactions, is.character, NA))) {
    parse_text_reactions(reaction_lines(unlist(reactions)), context, parent.frame())
  } else {
    parse_formula_reactions(reactions, context)
  }
  if (!is.null(absorbed)) absorbed <- freeze_formula(absorbed, "absorbed", "~ I == 0")
  assemble_reactions(parsed$reactions, absorbed, parsed$context)
}

#' @param reactions A list of reactions, as R/model-reaction-notations.R reads them.
#' @param context A list of the model's `params`, `definitions` (a named list of expressions),
#'   `defined_over` (the indices of those that have some), `period` and `index`.
#' @noRd
assemble_reactions <- function(reactions, absorbed, context) {
  changed <- unique(unlist(lapply(reactions, changed_species)))
  check_name_clashes(check_column_names(changed, "A species"), context)
  computed <- Filter(function(reaction) !is.null(reaction[["terms"]]), reactions)
  context$vectors <- species_vectors(if (is.null(context$index)) computed else reactions, context)
  species <- expand_names(changed, context$vectors)
  check_limit(length(species), "species")
  check_name_clashes(species, context)
  built <- compile_reactions(reactions, absorbed, species, context)
  rates <- lapply(reactions, `[[`, "rate")
  formulas <- c(rates, list(absorbed), lapply(computed, `[[`, "jump_formula"))
  hidden <- c(changed, species, unlist(lapply(context[c("params", "definitions", "index")], names)))
  check_clock(new_model(
    "reactions", "Reaction model", "continuous", species, context$params,
    definitions = context$definitions,
    constants = shared_constants(formulas, hidden),
    labels = built$labels,
    jumps = built$jumps,
    rates = lapply(rates, `[[`, "expression"),
    absorbed = absorbed$expression,
    program = built$program,
    source = list(reactions = reactions, absorbed = absorbed),
    optional = list(
      period = context$period, drawn_jumps = built$drawn_jumps, index = context$index,
      vectors = context$vectors, defined_over = context$defined_over, repeats = built$repeats
    )
  ))
}

species_vectors <- function(reactions, context) {
  targets <- lapply(reactions, function(reaction) reaction_terms(reaction)$species)
  formulas <- rep(lapply(reactions, jump_carrier), lengths(targets))
  targets <- unlist(targets, recursive = FALSE)
  vectors <- find_vectors(targets, formulas, context)
  is_whole <- function(target) is.name(target) && as.character(target) %in% names(vectors)
  at <- Position(is_whole, targets)
  if (!is.na(at)) {
    problem <- sprintf("`%s` needs an index, as it has elsewhere.", target_name(targets[[at]]))
    abort_expression(formulas[[at]], problem, cause = "reaction")
  }
  vectors
}

check_name_clashes <- function(species, context) {
  clashes <- intersect(names(context$definitions), c(species, names(context$params)))
  if (length(clashes) > 0) {
    abort_qsd(
      "reaction",
      sprintf("%s is defined, but is also a species or parameter.", names_text(clashes[1]))
    )
  }
  names <- list(
    "A species" = species, "A parameter" = names(context$params),
    "A definition" = names(context$definitions)
  )
  check_index_names(context$index, names)
  is_time <- vapply(c(names, list("An index" = names(context$index))), is.element, NA, el = "t")
  if (!is.null(context$period) && any(is_time)) {
    abort_qsd(
      "reserved_name", sprintf("%s cannot be called `t`.", names(which(is_time))[1]),
      "With `period`, `t` is time. Choose another name."
    )
  }
}

reaction_with_values <- function(reaction, params, constants, index) {
  reaction$rate <- with_constants(reaction$rate, constants)
  if (is.null(reaction[["jump_formula"]])) {
    return(reaction)
  }
  formula <- reaction$jump_formula <- with_constants(reaction$jump_formula, constants)
  if (is.null(reaction[["terms"]])) {
    reaction$jump <- parse_jump(formula, params)
  } else if (is.name(formula$expression)) {
    reaction$terms <- formula_terms(jump_parts(formula), reaction$rate, !is.null(index))
  }
  reaction
}

# nolint start: object_name, object_length.

#' @export
describe_dynamics.qsd_model_reactions <- function(model) {
  shown <- utils::head(seq_along(model$rates), 20)
  jumps <- vapply(shown, jump_text, "", model = model)
  rates <- vapply(model$rates[shown], expression_text, "")
  labels <- model$labels[shown]
  if (!is.null(model[["index"]])) {
    labels <- vapply(model$source$reactions[shown], `[[`, "", "label")
    counts <- tabulate(model$repeats$written, length(shown))
    rates <- paste0(rates, ifelse(counts == 1, "", sprintf("  (%s times)", count_text(counts))))
  }
  lines <- sprintf("  %s  %s  at rate %s", format(labels), format(jumps), rates)
  definitions <- vapply(names(model$definitions), function(name) {
    over <- sprintf("[%s]", toString(model[["defined_over"]][[name]]))
    paste0(name, if (over != "[]") over, " = ", expression_text(model$definitions[[name]]))
  }, "")
  c(
    "Reactions:",
    first_lines(lines, length(model$rates)),
    if (length(definitions) > 0) paste("Where:", list_text(definitions)),
    absorption_line(model)
  )
}

#' @export
absorption_rule.qsd_model_reactions <- function(model) {
  if (is.null(model$absorbed)) {
    return("no reaction can fire (`absorbed` was left out)")
  }
  expression_text(model$absorbed)
}

#' @export
abilities.qsd_model_reactions <- function(model) {
  jumps <- if (!is.null(model[["drawn_jumps"]])) lapply(model$source$reactions, `[[`, "terms")
  real <- real_draws_in(c(unlist(jumps), if (!is.null(jumps)) model$definitions))
  why <- why_draws_unlisted(real)
  if (has_clock(model) && is.null(jumps)) why <- "its rates change with time"
  new_abilities(
    takes_any_counts = TRUE, has_reactions = TRUE, may_be_listed = length(real) == 0,
    why_unlisted = why
  )
}

#' @export
with_values.qsd_model_reactions <- function(model, params, constants) {
  source <- model[["source"]] %||% abort_qsd(
    "format", "This model was saved by an earlier version, without the numbers that it read.",
    "Build it again."
  )
  reactions <- lapply(source$reactions, reaction_with_values, params, constants, model[["index"]])
  parts <- c("definitions", "defined_over", "period", "index")
  context <- c(list(params = params), lapply(rlang::set_names(parts), function(part) model[[part]]))
  fresh <- assemble_reactions(reactions, with_constants(source$absorbed, constants), context)
  fresh$source$has_lost_jumps <- source$has_lost_jumps
  if (identical(fresh$columns, model$columns)) fresh$upper <- model$upper
  sealed(fresh)
}

# nolint end
