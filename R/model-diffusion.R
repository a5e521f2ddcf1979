#' A diffusion that is absorbed or killed
#'
#' Describes a process on real numbers by its stochastic differential equation, in Ito's sense:
#' `dX = drift dt + noise dB`. It ends at a boundary, at a rate, or both.
#'
#' Each column has a Brownian motion of its own. For noise that columns share, give each of them a
#' vector of one length, whose elements multiply so many shared Brownian motions:
#' `list(S ~ c(-a, 0), I ~ c(a, -b))`. An [indexed][indices] left side such as `X[k]` takes one
#' number for each column.
#'
#' @section The boundary:
#' `absorbed` compares continuous functions of the state, as in `X <= 0 | X >= 1` or
#' `sum(X^2) >= 1`, and may join them with `|`, `&`, `!`, `any()` and `all()`. A path ends when it
#' first touches the boundary, so `<`, `<=` and `==` mean the same. It stays at that point, or where
#' it was killed.
#'
#' Noise such as `sqrt(X)` may also vanish at a fixed value of its column that does not absorb. A
#' path then stays within that edge, unless the drift takes it out. Guard an edge that involves
#' several columns yourself, as in `sqrt(pmax(0, 1 - X - Y))`. A value that is infinite or NaN is an
#' error.
#'
#' @section The time step:
#' Paths are simulated in Euler steps. The chance of touching the boundary between two steps is that
#' of a Brownian bridge, so the error is in proportion to the step and not to its square root. Steps
#' shorten near a boundary where the noise fades and the drift leads away. If such a boundary can
#' only just be reached, the error falls as a lower power of the step, which is allowed for.
#'
#' Each call first answers its question roughly at a long step, and at a quarter of it. The gap
#' between those answers, plus twice its standard error, bounds the bias. The step is then the one
#' that scales this bound to a third of `precision`, in the decay rate or the risks, and in each
#' mean beside its column's spread; up to all of it, if the rough answers ran out of work. Half the
#' bound is added to the standard errors of a risk and of a fit on a [map][qsd_map].
#' [simulate()][simulate.qsd_model] and the other samplers compare plain paths, and `simulate()`
#' aims below the noise of `nsim` of them. A sampler that stops its paths very often shortens the
#' steps in proportion.
#'
#' `print()` shows the step and the bound. There is a warning of class `qsdsmc_warning_step` if no
#' step would do, or if the `step` that you gave is seen to be too long. `simulate()` takes a given
#' step unchecked, and has its own as the attribute `step`.
#'
#' @section What works:
#' All the samplers do, but not [resample_combine_split()]: no two states are equal.
#' [as.data.frame()][as.data.frame.qsd_fit] of a fit is a histogram, while [qsd_mean()] and
#' [quantile()][quantile.qsd_fit] read the particles themselves. For one column and no `period`,
#' [qsd_exact()] needs no time step, and [qsd()] and [extinction_risk()] use it.
#'
#' @param drift,noise Lists of two-sided formulas, `column ~ expression`. A column that one of them
#'   leaves out has 0 there. [model_reactions()] says what an expression may contain.
#' @param absorbed A one-sided formula of the state that is true from the boundary on, or `NULL`.
#' @param killing A one-sided formula for the rate at which a path is killed, or `NULL`.
#' @param period A positive number after which `drift`, `noise` and `killing` repeat, or `Inf` if
#'   they never do. They may then read the time as `t`.
#' @param step A positive number: the longest time step, or `NULL` to have it chosen.
#' @inheritParams model_reactions
#' @inherit model_reactions return
#' @seealso `vignette("ecology")` and `vignette("genetics")`
#' @concept stochastic differential equation
#' @concept SDE
#' @concept Wright-Fisher diffusion
#' @concept environmental noise
#' @examples
#' # An Ornstein-Uhlenbeck process, whose decay rate is `a`.
#' ou <- model_diffusion(X ~ -a * X, X ~ 1, params = list(a = 1), absorbed = ~ X <= 0)
#' qsd(ou, start = 1)
#'
#' # A Brownian motion in a disc.
#' disc <- model_diffusion(
#'   noise = X[k] ~ 1, absorbed = ~ sum(X^2) >= 1, index = list(k = 1:2)
#' )
#' extinction_risk(disc, start = list(X = c(0, 0)), times = c(0.2, 1), seed = 1)
#' @export
model_diffusion <- function(drift = list(), noise = list(), params = list(), absorbed = NULL,
                            killing = NULL, period = NULL, index = NULL, step = NULL) {
  index <- check_index(index)
  equations <- c(parse_equations(drift, "drift"), parse_equations(noise, "noise"))
  if (length(equations) == 0) abort_argument("noise", "a list such as `list(X ~ 1)`", noise)
  absorbed <- force_formulas(absorbed, substitute(absorbed), "absorbed")
  killing <- force_formulas(killing, substitute(killing), "killing")
  if (is.null(absorbed) && is.null(killing)) {
    abort_qsd(
      "argument", "A diffusion needs `absorbed` or `killing`, or it would never end.",
      "For example, `absorbed = ~ X <= 0`."
    )
  }
  source <- list(
    equations = equations,
    absorbed = if (!is.null(absorbed)) freeze_formula(absorbed, "absorbed", "~ X <= 0"),
    killing = if (!is.null(killing)) freeze_formula(killing, "killing", "~ X^2")
  )
  model <- new_model(
    "diffusion", "Diffusion", "continuous", character(), check_params(params, !is.null(index)),
    source = source, optional = list(
      index = index, time_step = if (!is.null(step)) check_positive(step, "step"),
      period = if (!is.null(period)) check_positive(period, "period", infinite = TRUE)
    )
  )
  compile_diffusion(model)
}

#' @param part `"drift"` or `"noise"`.
#' @noRd
parse_equations <- function(formulas, part) {
  if (rlang::is_formula(formulas)) formulas <- list(formulas)
  if (!is.null(formulas) && !is.list(formulas)) {
    abort_argument(part, "a list of `name ~ expression` formulas", formulas)
  }
  check_limit(length(formulas), "real_columns")
  lapply(unname(formulas), function(formula) {
    equation <- parse_update(formula, part, part)
    equation$part <- part
    equation
  })
}

# nolint start: object_name, object_length.

#' @export
describe_dynamics.qsd_model_diffusion <- function(model) {
  source <- model$source
  lines_of <- function(part, title) {
    own <- Filter(function(equation) equation$part == part, source$equations)
    if (length(own) > 0) c(title, first_lines(vapply(own, update_line, "")))
  }
  c(
    lines_of("drift", "Drift:"), lines_of("noise", "Noise:"),
    sprintf("Absorbed when: %s", optional_text(source$absorbed)),
    sprintf("Killed at rate: %s", optional_text(source$killing)),
    sprintf("Time step: %s", number_text(model[["time_step"]], 7))
  )
}

optional_text <- function(formula) if (!is.null(formula)) expression_text(formula$expression)

#' @export
absorption_rule.qsd_model_diffusion <- function(model) {
  killed <- sprintf("it is killed, at rate %s", optional_text(model$source$killing))
  paste(c(optional_text(model$source$absorbed), killed), collapse = ", or ")
}

#' @export
abilities.qsd_model_diffusion <- function(model) {
  why <- if (has_clock(model)) "with a `period`" else "of several columns"
  real_abilities(
    model,
    takes_steps = TRUE, has_fine_chain = length(model$columns) == 1 && !has_clock(model),
    why_unlisted = if (length(model$columns) > 1 || has_clock(model)) {
      paste("it is a diffusion", why)
    } else {
      "a diffusion has no jumps"
    }
  )
}

#' @export
bind_start.qsd_model_diffusion <- function(model, start) {
  if (is.null(model$coding$scales)) model else compile_diffusion(model)
}

#' @export
with_scales.qsd_model_diffusion <- function(model, scales) {
  model$coding <- new_coding(model, model$columns, model$source$absorbed, scales)
  sealed(model)
}

#' @export
with_values.qsd_model_diffusion <- function(model, params, constants) {
  model$params <- params
  model$source$equations <- lapply(model$source$equations, with_constants, constants)
  for (part in c("absorbed", "killing")) {
    model$source[part] <- list(with_constants(model$source[[part]], constants))
  }
  compile_diffusion(model)
}

#' @export
abort_failure.qsd_model_diffusion <- function(model, failure, context) {
  if (!failure$cause %in% c("bad_coefficient", "real_overflow")) {
    return(NextMethod())
  }
  column <- model$columns[failure$item]
  at <- model_state_text(failure$state, model)
  if (has_clock(model)) at <- paste(at, "at t =", number_text(failure$since, 6))
  text <- if (failure$cause == "real_overflow") {
    own <- c(failure$item, length(model$columns) + which(model$noise_terms$column == failure$item))
    texts <- unique(unlist(lapply(own, coefficient_text, model)))
    sprintf("`%s` has become %s, by %s.", column, failure$value, paste(texts, collapse = " and "))
  } else {
    sprintf(
      "In the state %s, %s is %s.", at, coefficient_text(failure$item, model),
      number_text(failure$value)
    )
  }
  abort_qsd("not_finite", text, c(
    "The drift and the noise must be finite in every live state, and `killing` zero or more.",
    "Cover that state in `absorbed`. If only a step's overshoot gets there, use `pmax(0, ...)`."
  ), failure = failure)
}

# nolint end

#' @param output A number: the position among the outputs of the model's program.
#' @noRd
coefficient_text <- function(output, model) {
  formulas <- c(model$source$equations, list(model$source$killing))
  formula <- formulas[model$written_in[output]]
  if (length(formula) == 0) {
    return(NULL)
  }
  text <- expression_text(formula[[1]]$expression)
  column <- model$columns[c(seq_along(model$columns), model$noise_terms$column)[output]]
  if (is.na(column)) {
    return(sprintf("`killing` (`%s`)", text))
  }
  sprintf("the %s of `%s` (`%s`)", formula[[1]]$part, column, text)
}
