# Gives each of a fit's troubles as a warning.
warn_about <- function(fit) {
  warn_lost_regions(fit)
  warn_about_step(fit$model[["stepping"]])
  for (cause in names(fit$findings)) {
    warn_qsd(cause, fit$findings[[cause]][1], fit$findings[[cause]][-1])
  }
  if (fit$dropped > 0) warn_qsd("table_full", table_full_text(fit), observe_hint)
  fit
}

warn_lost_regions <- function(fit) {
  lost <- fit$lost_regions
  if (NROW(lost) == 0) {
    return()
  }
  first <- lost[!duplicated(lost$region), ]
  regions <- list_text(
    sprintf("`%s` (last occupied at time %s)", first$region, number_text(first$time))
  )
  replicates <- fit$settings$replicates
  share <- if (replicates > 1) {
    sprintf(" in %d of %d replicates", length(unique(lost$replicate)), replicates)
  } else {
    ""
  }
  warn_qsd(
    "lost_region",
    sprintf("Lost %s %s%s.", ngettext(nrow(first), "region", "regions"), regions, share),
    c(
      "No particle can get back there, so the estimate may be that of another start.",
      "Use more particles or a shorter step; in continuous time `schedule_depletion()` loses none."
    )
  )
}

warn_about_step <- function(stepping) {
  if (!is.null(stepping$finding)) warn_qsd("step", stepping$finding[1], stepping$finding[-1])
}

#' @param stepping A model's, or `NULL` if it has none.
#' @noRd
step_lines <- function(stepping) {
  if (!is.null(stepping$bias)) {
    c(
      sprintf(
        "Time step: %s, with a bias under %s%%", number_text(stepping$step),
        number_text(100 * stepping$bias, 2)
      ),
      sprintf("Warning: %s", stepping$finding[1])
    )
  }
}
