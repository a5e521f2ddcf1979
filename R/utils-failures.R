# The one place where failures of the C++ core become R errors.

#' @param result What a `core_*()` function returned.
#' @param model The model that it ran, if any.
#' @param context A list of what messages may need besides: `observed` names, a `remedy` for the
#'   death of all particles, or a function `state_text` of a state's cells.
#' @return `result`, unless it is a failure.
#' @noRd
check_core <- function(result, model = NULL, context = list()) {
  if (inherits(result, "qsdsmc_core_failure")) abort_failure(model, result, context)
  result
}

abort_failure <- function(model, failure, context) UseMethod("abort_failure")

#' @export
abort_failure.default <- function(model, failure, context) { # nolint: object_name.
  if (length(failure$state) > 0) failure$at <- context$state_text(failure$state)
  text <- c(context$messages, failure_messages)[[failure$cause]](failure, model, context)
  abort_qsd(c(failure$cause, wider_causes[[failure$cause]]), text[1], text[-1], failure = failure)
}

wider_causes <- list(
  explosion = "overflow", update_overflow = "overflow",
  short_lived = c("no_survivors", "all_absorbed")
)

short_lived_hint <- c(
  "No state can be returned to, as in an age matrix where all die by the last age.",
  "For the law at an earlier time, use `qsd_exact(time = )` or `qsd_rejection()`."
)

# Each gives the message and then any hints.
failure_messages <- list(
  never_absorbed = function(failure, model, context) {
    c(
      sprintf(
        "The process is never absorbed from the state %s, so it can survive for ever.", failure$at
      ),
      "Check the rates and which states are absorbing."
    )
  },
  absorbed_undefined = function(failure, model, context) {
    sprintf("`absorbed` is NA in the state %s; it must be TRUE or FALSE.", failure$at)
  },
  stuck = function(failure, model, context) {
    c(
      sprintf(
        "The state %s is not absorbed but has no way out, so the process can survive for ever.",
        failure$at
      ),
      "Cover that state in `absorbed`, or add a way to leave it."
    )
  },
  all_absorbed = function(failure, model, context) {
    c(
      sprintf(
        "Every particle was absorbed between time %s and time %s.",
        number_text(failure$since, 6), number_text(failure$value, 6)
      ),
      context$remedy
    )
  },
  short_lived = function(failure, model, context) {
    c(
      sprintf(
        "Every path is absorbed within %s, so there is no quasi-stationary distribution.",
        counted(failure$value, "step")
      ),
      short_lived_hint
    )
  },
  unsolved = function(failure, model, context) {
    c(
      "The chain's limit could not be solved for.",
      "`qsd_exact()` gives the reason. With `regions = NULL`, particles can sample it."
    )
  },
  no_region = function(failure, model, context) {
    c(
      sprintf("The state %s is in no region.", failure$at),
      "Regions must cover every live state, and not be NA there.",
      "In `regions_when()`, end with `rest = ~ TRUE`."
    )
  },
  too_many_regions = function(failure, model, context) {
    c(
      sprintf(
        "There are too few particles for the %s occupied regions.", count_text(failure$value)
      ),
      "Each needs one, or two under `schedule_depletion()`.",
      "Use more particles, or fewer regions by giving `breaks`."
    )
  },
  bad_allocation = function(failure, model, context) {
    sprintf(
      "`allocation` is %s in the state %s; it must be finite and zero or more.",
      number_text(failure$value), failure$at
    )
  },
  bad_observation = function(failure, model, context) {
    sprintf(
      "In `observe`, `%s` is %s in the state %s; it must be a finite number.",
      context$observed[failure$item], number_text(failure$value), failure$at
    )
  },
  instructions = function(failure, model, context) {
    sprintf(
      "On this machine the option `qsdsmc.instructions` must be NULL or one of %s.",
      list_text(dQuote(core_instruction_sets(), FALSE))
    )
  },
  cap = function(failure, model, context) "The run passed its cap on events.",
  memory = function(failure, model, context) {
    c("The run ran out of memory.", "Use fewer particles, or `observe` to keep fewer states.")
  },
  damaged_run = function(failure, model, context) {
    c("The run's saved state is damaged, or its settings were edited.", "Start the run again.")
  },
  damaged = function(failure, model, context) {
    c(
      paste0(
        "The model or a setting is damaged",
        if (nzchar(failure$part)) sprintf(": `%s` is not valid", failure$part), "."
      ),
      "Make it again with its constructor. To change a model's parameters, use `update()`."
    )
  }
)
