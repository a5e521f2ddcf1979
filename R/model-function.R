#' A model from any simulator written in R
#'
#' Wraps a function that moves particles forward in time, for a process that the other constructors
#' cannot describe. The state columns are the names in `start`, and hold whole numbers unless
#' `real` names them.
#'
#' `step` must move each row independently, by a law that does not depend on time or on the past. In
#' continuous time, a particle that is absorbed within `dt` must come back in an absorbing state. In
#' discrete time `dt` is always 1. Absorbed particles are not passed in again. Use R's random
#' numbers: the run's `seed` fixes them. Errors in either function reach you unchanged.
#'
#' @section What the functions read:
#' A run notes the values that `step` and `absorbed` read from outside themselves, directly or
#' through helpers, lists and environments, and the workers of a future plan are given the same.
#' Fits that read different values cannot be pooled, and a fit cannot be continued once one has
#' changed. A value that the functions change as they run, such as a counter, is left out of that
#' test. A name that is computed, as in `get(paste0("p", i))`, and a file are not seen.
#'
#' @section What falls back:
#' The package cannot see inside `step`, so:
#' * the [map][qsd_map] counts the moves that happen, so it misses rare links, side exits and long
#'   leaps, and cannot warn of them;
#' * without a map, [decay_rate()] uses the survival estimator;
#' * [schedule_depletion()] in continuous time has no exact stopping time. It looks at the counts
#'   about eight times between resamplings, so a small region can still be lost;
#' * any region of [regions_when()] that empties and stays empty is reported as lost;
#' * the run uses one thread, and `events` counts the moves of particles, not their jumps;
#' * [qsd_exact()] is not available.
#'
#' @param step A function `step(states, dt)`. It gets a numeric matrix with a row for each particle
#'   and named columns, and returns the states after time `dt` in the same shape.
#' @param absorbed A one-sided formula of the state, or a function of such a matrix that returns a
#'   logical vector.
#' @param time A string: `"continuous"` or `"discrete"`.
#' @inheritParams model_discrete
#' @inherit model_reactions return
#' @examples
#' # Each individual dies at rate 0.5.
#' thinning <- model_function(
#'   step = function(states, dt) {
#'     states[, "X"] <- rbinom(nrow(states), states[, "X"], exp(-0.5 * dt))
#'     states
#'   },
#'   absorbed = ~ X == 0, time = "continuous"
#' )
#' qsd_smc(thinning, start = c(X = 3), t_end = 40, seed = 1)
#' @export
model_function <- function(step, absorbed, time, real = NULL) {
  check_given(missing(step), "step", "function(states, dt) states")
  check_given(missing(absorbed), "absorbed", "absorbed = ~ X == 0")
  absorbed <- force_formulas(absorbed, substitute(absorbed), "absorbed")
  check_given(missing(time), "time", "time = \"continuous\"")
  arguments <- if (is.function(step)) names(formals(args(step)))
  if (length(arguments) < 2 && !"..." %in% arguments) {
    abort_argument("step", "a function of `states` and `dt`", step)
  }
  if (!is.function(absorbed)) absorbed <- freeze_formula(absorbed, "absorbed", "~ X == 0")
  new_model(
    "function", "Model from a function", check_choice(time, "time", c("continuous", "discrete")),
    character(), list(),
    step = step, absorbed = absorbed, lower = -.Machine$integer.max,
    optional = list(real = check_real(real))
  )
}

cells_as_matrix <- function(cells, model) {
  values <- matrix(as.double(cells), shown_cell_count(model))
  if (has_reals(model)) values <- real_values(values, model)
  `colnames<-`(t(values), model$columns)
}

# The other way, with a state in each column.
matrix_as_cells <- function(states, model) {
  if (has_reals(model)) real_cells(t(states), model) else t(states)
}

#' Called by the core.
#' @param cells An integer vector of states, one after another.
#' @param seed An integer, from the move's key.
#' @param most_events A number of moves, past which the core will discard the result.
#' @noRd
advance_by_function <- function(model, cells, duration, seed, most_events) {
  states <- cells_as_matrix(cells, model)
  live <- seq_len(nrow(states))
  dt <- if (model$time == "discrete") 1 else duration
  events <- 0
  # withr::local_seed() would cost more than a typical step.
  saved <- globalenv()$.Random.seed %||% RNGkind()
  on.exit(restore_generator(saved))
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  ends <- rep(Inf, nrow(states))
  now <- 0
  while (now < duration && length(live) > 0) {
    events <- events + length(live)
    if (events > most_events) break
    before <- states[live, , drop = FALSE]
    states[live, ] <- after <- check_moved(model$step(before, dt), before, model)
    now <- now + dt
    has_ended <- is_absorbed(model, after)
    ends[live[has_ended]] <- now
    live <- live[!has_ended]
  }
  list(states = as.integer(matrix_as_cells(states, model)), ends = ends, events = events)
}

#' @param saved R's seed or, if there was none yet, the kinds of its generators.
#' @noRd
restore_generator <- function(saved) {
  name <- ".Random.seed"
  if (is.character(saved)) {
    suppressWarnings(RNGkind(saved[1], saved[2], saved[3]))
    rm(list = name, envir = globalenv())
  } else {
    rlang::env_poke(globalenv(), name, saved)
    # R takes the kinds from the seed only when it next reads it.
    RNGkind()
  }
}

# Called by the core.
absorbed_by_function <- function(model, cells) is_absorbed(model, cells_as_matrix(cells, model))

is_absorbed <- function(model, states) {
  flags <- if (is.function(model$absorbed)) {
    model$absorbed(states)
  } else {
    check_core(core_evaluate(model$test, matrix_as_cells(states, model))) != 0
  }
  if (!is.logical(flags) || length(flags) != nrow(states)) {
    abort_qsd(
      "function_output",
      sprintf(
        "`absorbed` must return TRUE or FALSE for each of the %d rows, not %s.", nrow(states),
        value_text(flags)
      )
    )
  }
  if (anyNA(flags)) {
    at <- state_text(rlang::set_names(states[which(is.na(flags))[1], ], model$columns))
    abort_qsd("absorbed_undefined", failure_messages$absorbed_undefined(list(at = at)))
  }
  as.vector(flags)
}

check_moved <- function(after, before, model) {
  after <- shape_like(after, before)
  is_bad <- !is_whole(after) | abs(after) > .Machine$integer.max
  reals <- model[["coding"]]$reals
  is_bad[, reals] <- !is.finite(after[, reals])
  bad <- which(is_bad)
  if (length(bad) > 0) {
    at <- arrayInd(bad[1], dim(before))
    from <- state_text(rlang::set_names(before[at[1], ], colnames(before)))
    too_large <- isTRUE(abs(after[bad[1]]) > .Machine$integer.max)
    abort_qsd(
      c(if (at[2] %in% reals) "not_finite", if (too_large) "overflow" else "function_output"),
      sprintf(
        "From the state %s, `step` made `%s` %s.", from, colnames(before)[at[2]],
        exact_text(after[bad[1]])
      ),
      if (too_large) unbounded_hint else "States must be whole numbers, or finite where `real`."
    )
  }
  after
}

shape_like <- function(after, before) {
  given <- after
  if (is.data.frame(after)) after <- as.matrix(after)
  if (is.numeric(after) && is.null(dim(after)) && ncol(before) == 1) {
    dim(after) <- c(length(after), 1L)
  }
  if (!is.numeric(after) || !identical(dim(after), dim(before))) {
    shape <- if (is.matrix(given)) {
      sprintf("a %s one of %d by %d", mode(given), nrow(given), ncol(given))
    } else {
      value_text(given)
    }
    abort_qsd(
      "function_output",
      sprintf(
        "`step` must return a numeric matrix of %d by %d, not %s.", nrow(before), ncol(before),
        shape
      )
    )
  }
  order_like(after, colnames(before))
}

order_like <- function(after, columns) {
  names <- colnames(after)
  if (setequal(names, columns)) {
    return(after[, columns, drop = FALSE])
  }
  # cbind() names only some columns, so other names are fine if none is in the wrong place.
  if (any(names %in% columns & names != columns)) {
    abort_qsd(
      "function_output",
      sprintf("`step` returned the columns %s, not %s.", names_text(names), names_text(columns))
    )
  }
  after
}

# nolint start: object_name, object_length.

#' @export
bind_start.qsd_model_function <- function(model, start) {
  by_formula <- !is.function(model$absorbed)
  read <- if (by_formula) {
    setdiff(
      expression_names(model$absorbed$expression, "`absorbed`"), names(model$absorbed$constants)
    )
  }
  columns <- start_names(start) %||% if (length(read) == 1) read else c(model[["real"]], "X")[1]
  model$columns <- check_column_names(unique(columns), "A state column")
  check_limit(length(columns), "species")
  model$upper <- rep(.Machine$integer.max, length(model$columns))
  check_real(model[["real"]], model$columns)
  with_scales(model, NULL)
}

#' @export
with_scales.qsd_model_function <- function(model, scales) {
  formula <- if (!is.function(model$absorbed)) model$absorbed
  model$coding <- new_coding(model, model[["real"]], formula, scales)
  if (!is.null(formula)) model$test <- compile_formulas(list(formula), cell_scope(model))
  sealed(model)
}

#' @export
describe_dynamics.qsd_model_function <- function(model) {
  c("Moves by: an R function", absorption_line(model))
}

#' @export
absorption_rule.qsd_model_function <- function(model) {
  if (is.function(model$absorbed)) {
    return("the function `absorbed` says so")
  }
  expression_text(model$absorbed$expression)
}

#' @export
abilities.qsd_model_function <- function(model) {
  build <- if (has_reals(model)) function(...) real_abilities(model, ...) else new_abilities
  build(is_opaque = TRUE, why_unlisted = "`model_function()` hides them")
}

# nolint end
