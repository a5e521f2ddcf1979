# The settings of the other methods that spoil a run.

rival_findings <- function(fit) {
  settings <- fit$settings
  if (is.null(settings$step)) {
    return(NULL)
  }
  rate <- exp(log_decay_rate(fit, "survival")$mean)
  is_long <- rate * settings$step > 1.5 && (fit$model$time == "continuous" || settings$step > 1)
  list(
    long_step = if (fit$method %in% restarting_methods && is_long) {
      c(
        "Few paths survive a step, so the estimate is slow to forget the start.",
        "Use a shorter `step`."
      )
    },
    few_renewals = if (isTRUE(settings$burn_in < 5 * settings$renew_every) && rate > 0) {
      c(
        "The restart law was renewed under 5 times in the burn-in, so it may not have settled.",
        "Lower `renew_every`, or raise `burn_in`."
      )
    },
    subcritical = if (isTRUE(rate >= settings$growth)) {
      c(
        sprintf("The population shrinks: `growth` is under the decay rate, %s.", number_text(rate)),
        "Raise `growth`."
      )
    }
  )
}
