# The failures of the core that are worded in a model's own terms.

#' @export
abort_failure.qsd_model <- function(model, failure, context) { # nolint: object_name.
  context$state_text <- function(cells) model_state_text(cells, model)
  context$messages <- model_failure_messages
  if (failure$cause == "bad_update" && has_reals(model)) abort_real_update(failure, model)
  abort_failure.default(model, failure, context)
}

failed_reaction <- function(failure, model) {
  repeats <- model[["repeats"]]
  rate <- model$rates[[repeats$written[failure$item] %||% failure$item]]
  text <- reaction_text(model$labels[failure$item], paste("rate", expression_text(rate)))
  at <- index_text(model[["index"]], lapply(repeats$positions, `[`, failure$item))
  if (nzchar(at)) paste(text, "at", at) else text
}

failed_update <- function(failure, model, problem) {
  sprintf(
    "From the state %s, the update of `%s` gives %s, %s.",
    failure$at, model$columns[failure$item], exact_text(failure$value), problem
  )
}

# The core shows only that the column's level is not a number.
abort_real_update <- function(failure, model) {
  column <- model$columns[failure$item]
  at <- model_state_text(failure$state, model)
  if (is.na(column)) abort_qsd("absorbed_undefined", sprintf("`absorbed` is NA after %s.", at))
  if (column %in% real_columns(model)) {
    is_own <- function(update) column %in% expand_names(update$name, model[["vectors"]])
    text <- expression_text(Find(is_own, model$updates, right = TRUE)$expression)
    abort_qsd(
      c("not_finite", "bad_update"),
      sprintf("From the state %s, the update of `%s` (`%s`) is infinite or NaN.", at, column, text),
      c("Check for 0/0, and for a draw with a parameter out of range.", unbounded_hint)
    )
  }
}

unbounded_hint <- "A process that grows without bound has no quasi-stationary distribution."

model_failure_messages <- list(
  bad_rate = function(failure, model, context) {
    kind <- if (isTRUE(failure$value < 0)) "negative" else "too large"
    if (is.na(failure$value)) kind <- "not a number"
    c(
      sprintf(
        "The rate of %s is %s (%s) in the state %s.",
        failed_reaction(failure, model), kind, number_text(failure$value), failure$at
      ),
      "A rate must be finite and zero or more in every live state.",
      "Guard it with `max(0, ...)` or `ifelse()`."
    )
  },
  negative_count = function(failure, model, context) {
    species <- model$columns[failure$value + 1]
    c(
      sprintf(
        "In the state %s, %s takes `%s` below zero.", failure$at, failed_reaction(failure, model),
        species
      ),
      sprintf(
        "Make its rate zero where `%s` is too low, or cover that state in `absorbed`.", species
      )
    )
  },
  overflow = function(failure, model, context) {
    c(
      sprintf(
        "In the state %s, %s makes `%s` overflow: counts cannot pass %s.", failure$at,
        failed_reaction(failure, model), model$columns[failure$value + 1],
        count_text(.Machine$integer.max)
      ),
      unbounded_hint
    )
  },
  bad_jump = function(failure, model, context) {
    c(
      sprintf(
        "In the state %s, %s changes `%s` by something other than a whole number.", failure$at,
        failed_reaction(failure, model), model$columns[failure$value + 1]
      ),
      "Round the jump, and check for 0/0 and for a draw with a parameter out of range."
    )
  },
  explosion = function(failure, model, context) {
    c(
      sprintf(
        "The process explodes: from the state %s, `%s` is set to overflow in about %s time units.",
        failure$at, model$columns[failure$item], number_text(failure$value, 2)
      ),
      unbounded_hint
    )
  },
  update_overflow = function(failure, model, context) {
    c(failed_update(failure, model, "which overflows a count"), unbounded_hint)
  },
  bad_update = function(failure, model, context) {
    c(
      failed_update(failure, model, "but a state must be a whole number, zero or more"),
      if (is.na(failure$value)) "Check for 0/0, and for a draw with a parameter out of range."
    )
  },
  no_transitions = function(failure, model, context) {
    reason <- abilities(model)$why_unlisted
    c(sprintf("The model's transitions cannot be listed: %s.", reason), "Use `qsd_smc()`.")
  }
)
