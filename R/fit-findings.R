# Words the signs that a fit's intervals cannot be trusted, which src/estimate/ finds.

rate_unknown_text <- c(
  "No particle came near absorption, so the decay rate is unknown.",
  "If extinction is rare, it needs `qsd_smc()` with `regions`, such as `regions_auto()`.",
  "Otherwise the model may never be absorbed: check `absorbed` and the rates."
)

# Each gives a message and then a remedy. Warnings come in this order.
finding_texts <- list(
  long_step = function(found) {
    c(
      "Few paths survive a step, so the estimate is slow to forget the start.",
      "Use a shorter `step`."
    )
  },
  few_renewals = function(found) {
    c(
      sprintf(
        "The restart law was renewed under %d times in the burn-in, so it may not have settled.",
        found$value
      ),
      "Lower `renew_every`, or raise `burn_in`."
    )
  },
  subcritical = function(found) {
    c(
      sprintf(
        "The population shrinks: `growth` is under the decay rate, %s.", number_text(found$value)
      ),
      "Raise `growth`."
    )
  },
  part_cycle = function(found) {
    c(
      sprintf(
        "The samples span %s periods, so some seasons count for more than others.",
        number_text(found$value, 3)
      ),
      "Make `t_end - burn_in` a whole number of periods, or leave them out."
    )
  },
  rate_unknown = function(found) rate_unknown_text,
  lost_class = function(found) {
    if (is.null(found$state)) {
      return(c(
        paste(
          "The particles lost a class of states,",
          "and `max_events` left too few to tell if that matters."
        ),
        "Raise `max_events`."
      ))
    }
    c(
      paste(
        sprintf("The particles lost the class of the state %s,", found$state),
        "which dies out more slowly than the rest, so the estimate is that of another start."
      ),
      "Use `qsd_smc()` with `regions_auto()`, more `particles` or a shorter step."
    )
  },
  drift = function(found) {
    c(
      sprintf("The estimate is still drifting: %s has not settled after the burn-in.", found$name),
      "Raise `burn_in` and `t_end`, or leave them out. `plot(fit, \"trace\")` shows the drift."
    )
  },
  concentrated = function(found) {
    c(
      sprintf(
        "%s (in effect %s of %d stretches of the run), so it may be far too low.",
        "A few particles or moments carry the decay rate", number_text(found$value, 2), found$out_of
      ),
      "Use a shorter step in `schedule`, more `particles` or a longer run, or leave those out."
    )
  },
  map_disagrees = function(found) {
    c(
      sprintf(
        "A survey of the model puts the decay rate near %s, so this run has not found the limit.",
        number_text(found$value, 2)
      ),
      "Leave out `t_end`, `burn_in`, `sample_every`, `resampler` and `schedule`."
    )
  },
  replicates_disagree = function(found) {
    c(
      sprintf("The replicates disagree on %s by more than their own noise explains.", found$name),
      "They may have settled in different parts of the state space.",
      "Use more `particles` and `regions_auto()`."
    )
  },
  few_particles = function(found) {
    c(
      sprintf(
        "There are too few particles: the bias in %s is larger than its standard error.", found$name
      ),
      "Raise `particles`. A longer run or more replicates will not remove it."
    )
  }
)

#' @param more A list of findings that took more than the fit to make, each a list with a `cause`.
#' @return A list of character vectors, named by cause.
#' @noRd
run_findings <- function(fit, more) {
  all <- c(check_core(core_findings(fit, method_traits(fit$method)$restarts)), more)
  names(all) <- vapply(all, `[[`, "", "cause")
  lapply(all[order(match(names(all), names(finding_texts)))], function(found) {
    found$name <- switch(found$kind %||% "",
      rate = "the decay rate",
      mean = sprintf("the mean of `%s`", names(fit$trace$means)[found$column]),
      class = "the weight of a class of states"
    )
    finding_texts[[found$cause]](found)
  })
}

finding_lines <- function(fit, label) {
  vapply(fit$findings, function(finding) paste(label, finding[1]), "", USE.NAMES = FALSE)
}

# As `finding_texts`, for a run on a map, whose times are not the user's to change.
map_finding_texts <- list(
  rate_unknown = function(found) {
    c(
      "The search found no way to absorption, so the decay rate is unknown.",
      "The model may never be absorbed: check `absorbed` and the rates.",
      "If it can be, raise `max_events`."
    )
  },
  drift = function(found) {
    c(
      sprintf("The estimate is still drifting: %s has not settled.", found$name),
      "Raise `max_events`. `plot(fit, \"trace\")` shows the drift."
    )
  },
  concentrated = function(found) c(finding_texts$concentrated(found)[1], more_work_hint),
  map_disagrees = function(found) {
    c(
      sprintf(
        "The particles' own flux and the map's decay rate differ by a factor of %s.",
        number_text(found$value, 2)
      ),
      "The weights had not settled, or something slow is hidden within cells.", more_work_hint
    )
  },
  open_edge = function(found) {
    c(
      "The search ended while the flow across the map's edge could still change the decay rate.",
      "The process may grow without bound. If not, raise `max_events`."
    )
  },
  coarse_map = function(found) {
    c(
      "The map had room only for wide cells, which may hide the way to absorption.",
      "Raise `max_events`, or leave `particles` out. `plot(fit, \"map\")` shows the cells."
    )
  },
  hidden_quantity = function(found) {
    c(
      sprintf("`%s` changes slowly, and the map had no room for it.", found$name),
      "A regime that lasts longer may have been missed. Compare runs from other starts."
    )
  },
  tied_classes = function(found) {
    c(
      "Two classes of states decay at rates that the run cannot tell apart.",
      "The rate holds, but the distribution may be the other's, or a mixture set by the start.",
      "Lower `precision`, or use `qsd_exact()`."
    )
  }
)

more_work_hint <- "Raise `max_events`, or leave `particles` out."
