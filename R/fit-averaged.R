# How a fit that averages over sampling times answers the questions of fit-base.R.

# nolint start: object_name, object_length.

#' @export
log_decay_rate.qsd_fit_averaged <- function(fit, method) {
  check_core(core_run_rate(fit, method == "exit"))
}

#' @export
law_time.qsd_fit_averaged <- function(fit) Inf

#' @export
pooling_size.qsd_fit_averaged <- function(fit) {
  fit$settings$particles * fit$settings$sample_every * sum(!fit$trace$burn_in)
}

#' @export
describe_method.qsd_fit_averaged <- function(fit) {
  settings <- fit$settings
  traits <- method_traits(fit$method)
  numbers <- c("particles", "replicates", "t_end", "burn_in", "sample_every", traits$own)
  resamples <- !is.null(settings$resampler)
  values <- c(
    vapply(Filter(length, settings[intersect(numbers, names(settings))]), code_text, ""),
    if (resamples) {
      vapply(settings[c("resampler", "regions", "schedule")], function(x) x$text %||% "NULL", "")
    },
    observe = if (!is.null(settings$observe)) {
      sprintf("list(%s)", toString(formulas_text(settings$observe)))
    },
    seed = format(fit$seed, scientific = FALSE)
  )
  counts <- c(
    paste(count_text(fit$events), "events"),
    if (resamples) paste(count_text(round(mean(fit$resampling_counts))), "resamplings a run"),
    paste(count_text(nrow(fit$distribution)), "states seen")
  )
  c(
    paste0(traits$title, ": ", toString(counts)),
    paste0(
      "  ", names(values), " = ", values, ifelse(names(values) == "seed", "", ","),
      ifelse(names(values) %in% settings$chosen, "  # chosen", "")
    ),
    if (nrow(fit$lost_regions) > 0) {
      paste("Lost regions:", names_text(unique(fit$lost_regions$region)))
    },
    if (lacks_exit_rates(fit)) "Exit rates are unknown, so the decay rate is from survival.",
    finding_lines(fit, "Warning:"),
    if (fit$dropped > 0) table_full_text(fit)
  )
}

#' @export
method_sentences.qsd_fit_averaged <- function(fit) {
  settings <- fit$settings
  several <- settings$replicates > 1
  c(
    sprintf(
      "was estimated by %s, from %s of %s to time %s.", method_traits(fit$method)$phrase,
      counted(settings$replicates, if (several) "independent run" else "run"),
      counted(settings$particles, "particle"), number_text(settings$t_end, 7)
    ),
    sprintf(
      "%s was sampled at intervals of %s %s, which gave %s.",
      if (several) "Each run" else "The run", number_text(settings$sample_every, 7),
      if (settings$burn_in > 0) {
        paste("after a burn-in of", number_text(settings$burn_in, 7))
      } else {
        "with no burn-in"
      },
      counted(sum(!fit$trace$burn_in) / settings$replicates, "sample")
    ),
    if (!is.null(settings$resampler)) resampling_sentence(fit)
  )
}

# nolint end

resampling_sentence <- function(fit) {
  count <- mean(fit$resampling_counts)
  if (count == 0) {
    return("The particles were never resampled.")
  }
  resampler <- fit$settings$resampler
  sprintf(
    "The particles were resampled %s%s, by %s%s.", counted(round(count, 1), "time"),
    if (fit$settings$replicates > 1) " a run on average" else "",
    switch(resampler$kind,
      redraw = paste(resampler$method, "resampling"),
      refill = paste(resampler$method, "refilling"),
      combine_split = "combine-split resampling",
      resampler$text
    ),
    if (is.null(fit$settings[["regions"]])) "" else " within regions"
  )
}
