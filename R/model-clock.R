# A model with a `period` keeps the time in two more cells, after its columns.

# As `kPhases` in src/model/calendar.h. The first of the cells counts twice as many slots.
phases_in_period <- 24

#' @param states A matrix with the model's columns in each of its own.
#' @return Those states at time 0.
#' @noRd
with_clock <- function(states, model) if (has_clock(model)) rbind(states, 0L, 0L) else states

#' @param scope A result of `model_scope()`.
#' @return A node: the number of the phase that is nearest to a state's time.
#' @noRd
phase_node <- function(scope, model) {
  node <- scope$builder$node
  slot <- scope$builder$input(length(model$columns) + 1)
  node("%%", node("%/%", node("+", slot, 1), 2), phases_in_period)
}

phase_times <- function(model) (seq_len(phases_in_period) - 1) * model$period / phases_in_period

#' The core checks the parts of the rates that depend only on time.
#' @noRd
check_clock <- function(model) {
  if (has_clock(model)) check_core(core_engine_traits(model), model)
  model
}

#' @param what A string: what cannot be had.
#' @noRd
check_repeats <- function(model, what) {
  if (never_repeats(model)) {
    abort_qsd(
      "no_period", sprintf("Rates that never repeat (`period = Inf`) have no %s.", what),
      c(
        "Ask about finite times, with `extinction_risk()`, `simulate()` or `qsd_exact(time = )`.",
        "If the rates do repeat, give their `period`."
      )
    )
  }
}

# The names of the tables that a rate looks up.
tables_in <- function(expression) {
  level <- list(expression)
  found <- character()
  while (length(level) > 0) {
    calls <- Filter(is.call, level)
    tables <- lapply(Filter(function(call) rlang::is_call(call, c("[", "[[")), calls), `[[`, 2)
    found <- c(found, vapply(Filter(is.name, tables), as.character, ""))
    level <- unlist(lapply(calls, function(call) as.list(call)[-1]), recursive = FALSE)
  }
  unique(found)
}

table_hint <- function(failure, model) {
  written <- model[["repeats"]]$written[failure$item] %||% failure$item
  expressions <- c(model$rates[written], model$definitions)
  tables <- setdiff(unlist(lapply(expressions, tables_in)), model$columns)
  tables <- intersect(tables, names(shown_params(model)))
  if (length(tables) > 0) {
    sprintf(
      "Check that the table %s covers every time from 0 up to %s: a position outside it is NaN.",
      paste(sprintf("`%s`", tables), collapse = " or "),
      if (has_seasons(model)) paste("the period,", number_text(model$period, 7)) else "the last"
    )
  }
}

clock_failure_messages <- list(
  undefined_season = function(failure, model, context) {
    c(
      sprintf(
        "The rate of %s is not a number at t = %s.", failed_reaction(failure, model),
        number_text(round(failure$value, 9), 6)
      ),
      table_hint(failure, model) %||% "A rate must be finite and zero or more at all times."
    )
  },
  unbounded_rate = function(failure, model, context) {
    c(
      sprintf(
        "The rate of %s cannot be bounded near t = %s%s.", failed_reaction(failure, model),
        number_text(round(failure$value, 9), 6),
        paste(sprintf(" in the state %s", failure$at), collapse = "")
      ),
      "Exact simulation needs a bound. Look for a division by zero, or cap the rate with `min()`.",
      table_hint(failure, model)
    )
  },
  bad_rate = function(failure, model, context) {
    text <- model_failure_messages$bad_rate(failure, model, context)
    if (is.na(failure$since)) {
      return(text)
    }
    when <- sprintf(" at t = %s.", number_text(round(failure$since, 9), 6))
    c(sub("[.]$", when, text[1]), if (is.na(failure$value)) table_hint(failure, model), text[-1])
  },
  no_transitions = function(failure, model, context) {
    c(
      "The model has no one matrix of transitions: its rates change with time.",
      "Use `qsd_exact()` or `extinction_risk()`."
    )
  }
)

# nolint start: object_name, object_length.

#' @export
start_cells.qsd_model_reactions <- function(model, table) with_clock(NextMethod(), model)

#' @export
abort_failure.qsd_model_reactions <- function(model, failure, context) {
  if (!has_clock(model) || !failure$cause %in% names(clock_failure_messages)) {
    return(NextMethod())
  }
  context$state_text <- function(cells) model_state_text(cells, model)
  context$messages <- clock_failure_messages
  abort_failure.default(model, failure, context)
}

# nolint end
