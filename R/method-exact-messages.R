# The exact solver's errors and warnings.

#' As `check_core()`, with the causes that only the exact solver has
#' @param request A result of `exact_request()`.
#' @noRd
check_exact <- function(result, model, request) {
  if (!inherits(result, "qsdsmc_core_failure") || !result$cause %in% names(exact_messages)) {
    return(check_core(result, model))
  }
  if (length(result$state) > 0) result$at <- model_state_text(result$state, model)
  text <- exact_messages[[result$cause]](result, request)
  cause <- switch(result$cause,
    too_many_to_list = "too_many_states",
    no_exit = "survives",
    period_unknown = "periodic",
    result$cause
  )
  abort_qsd(cause, text[1], text[-1])
}

finite_time_hint <- "Give a finite `time` for the law at that time."

rough_coefficients_hint <- "A jump in a coefficient, or a very slow tail, can cause this."

capacity_text <- function(request) {
  sprintf(
    "more than %s states (`max_states`) or %s transitions%s",
    count_text(request$capacity$states), count_text(request$capacity$moves),
    if (request$has_draws) {
      sprintf(", or %s outcomes of its draws", count_text(request$capacity$outcomes))
    } else {
      ""
    }
  )
}

# Each gives the message and then any hints.
exact_messages <- list(
  too_many_states = function(failure, request) {
    c(
      sprintf("An exact answer needs %s.", capacity_text(request)),
      "Use `qsd_smc()`, which lists no states, or set smaller `bounds`, or raise `max_states`.",
      "A process that can grow without bound, or survive for ever, has no limit to find."
    )
  },
  too_many_to_list = function(failure, request) {
    c(
      sprintf("The matrix has %s.", capacity_text(request)),
      "Truncate it with `bounds`, or raise `max_states`. `qsd_smc()` needs no matrix."
    )
  },
  unsettled = function(failure, request) {
    c(
      "The answer does not settle as the truncation grows, or settles too slowly to reach.",
      "Set `bounds`, give a finite `time`, or use `qsd_smc()`. The process may have no limit."
    )
  },
  survives = function(failure, request) {
    c(
      sprintf(
        "The process can survive for ever: it can reach %s, in a class of %s %s with no way out.",
        failure$at, count_text(failure$value), ngettext(failure$value, "state", "states")
      ),
      "Cover those states in `absorbed`, or add a way to leave them.", finite_time_hint
    )
  },
  no_exit = function(failure, request) {
    c(
      "The process may survive for ever: its longest-lived paths meet no absorbing state.",
      "Check `absorbed`. If absorption lies further out, set `bounds` that reach it."
    )
  },
  period_unknown = function(failure, request) {
    c(
      sprintf(
        "The slowest class is periodic (period %s), and its law at each phase needs %s.",
        count_text(failure$value), capacity_text(request)
      ),
      finite_time_hint
    )
  },
  no_survivors = function(failure, request) {
    if (is.finite(request$time)) {
      when <- count_text(request$time)
      return(c(
        sprintf("Every path is absorbed by time %s, so there is no law given survival.", when),
        "Give an earlier `time`."
      ))
    }
    c(
      paste(
        "Every path is absorbed within a fixed number of steps,",
        "so there is no quasi-stationary distribution."
      ),
      short_lived_hint
    )
  },
  all_escape = function(failure, request) {
    c("Every path that survives leaves `bounds`.", "Raise `bounds`, or give an earlier `time`.")
  },
  too_long = function(failure, request) {
    if (request$time == Inf) {
      return(c("Following this chain through its seasons would take too long.", "Use `qsd_smc()`."))
    }
    c(
      sprintf("Time %s is too far off to reach on this chain.", number_text(request$time)),
      "Use `time = Inf` for the limit, an earlier `time`, or `qsd_smc()`."
    )
  },
  range = function(failure, request) {
    c(
      "The model's rates span too wide a range for an accurate answer.",
      "Give a finite `time`, or use `qsd_smc()`."
    )
  },
  memory = function(failure, request) {
    c("The calculation ran out of memory.", "Set smaller `bounds`, or use `qsd_smc()`.")
  }
)

warn_if_inexact <- function(fit) {
  if (!fit$converged) {
    warn_qsd(
      "not_converged",
      sprintf(
        "The calculation has not converged: its relative error may be %s.",
        number_text(fit$error, 2)
      ),
      if (is.null(fit[["edges"]])) {
        "Parts of the chain may hardly communicate. Compare a finite `time`, or `qsd_smc()`."
      } else {
        rough_coefficients_hint
      }
    )
  }
  if (is_cut_short(fit)) {
    warn_qsd(
      "truncated",
      sprintf(
        "`bounds` cuts off paths that may change the answer. The mass at the edge is %s.",
        number_text(fit$edge_mass, 2)
      ),
      "Raise `bounds`, or leave it out to have it chosen."
    )
  }
}
