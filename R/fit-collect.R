# Builds a `qsd_fit` from what the core recorded.

#' @return A fit whose table has states but no estimates yet: see `with_estimates()`.
#' @noRd
collect_runs <- function(method, model, start, settings, plan, runs) {
  part <- function(name) lapply(runs, `[[`, name)
  has_phases <- plan$has_seasons || isTRUE(settings$regions$facts$period > 1)
  tally <- collect_tally(runs, c(plan$columns, if (has_phases) ".phase"))
  states <- tally$states[plan$columns]
  if (is.null(settings$observe)) states <- decode_observed(states, model)
  lost <- stack_replicates(lapply(part("lost"), `[`, c("key", "time")))
  fit <- new_fit(
    method, model, start, settings, states,
    seed = plan$seed, events = sum(unlist(part("events"))),
    dropped = sum(unlist(part("dropped"))) / sum(tally$batches$samples),
    tally = tally[c("batches", "entries")],
    trace = collect_trace(part("trace"), plan, model, settings),
    resamplings = stack_replicates(part("log")),
    resampling_counts = unlist(part("resamplings")),
    class_trace = runs[[1]]$class_trace, lost_classes = stack_tables(part("lost_classes")),
    region_labels = plan$scheme$regions$labels,
    lost_regions = list2DF(list(
      replicate = lost$replicate,
      region = region_names(lost$key, settings$regions, plan$scheme$regions$labels),
      time = lost$time
    ))
  )
  fit$row_phases <- tally$states[[".phase"]]
  if (plan$has_seasons) fit$hazards <- collect_hazards(part("seasons"))
  if (has_map(settings$regions)) with_map(fit, runs, tally$rows) else fit
}

stack_replicates <- function(tables) {
  rows <- vapply(tables, function(table) length(table[[1]]), 0L)
  list2DF(c(list(replicate = rep(seq_along(tables), rows)), stack_tables(tables)))
}

stack_tallies <- function(tallies) {
  all <- stack_tables(tallies)
  batches <- vapply(tallies, function(tally) length(tally$samples), 0L)
  list(
    batches = list(replicate = rep(seq_along(tallies), batches), samples = all$samples),
    entries = list(batch = rep(seq_along(all$entries), all$entries), row = all$row, sum = all$sum)
  )
}

# Renumbers each replicate's rows to one sorted table of states.
collect_tally <- function(runs, columns) {
  tally <- stack_tallies(lapply(runs, `[[`, "tally"))
  cells <- lapply(runs, `[[`, "cells")
  distinct <- distinct_rows(split_cells(unlist(cells), columns))
  rows_before <- cumsum(c(0, lengths(cells) / length(columns)))
  replicate <- tally$batches$replicate[tally$entries$batch]
  tally$entries$row <- distinct$id[tally$entries$row + rows_before[replicate]]
  rows <- split(distinct$id, rep(seq_along(cells), diff(rows_before)))
  c(tally, list(states = distinct$rows, rows = rows))
}

collect_trace <- function(traces, plan, model, settings) {
  all <- stack_tables(traces)
  # One estimator must serve the whole run.
  if (anyNA(all$log_exit_rate)) all$log_exit_rate[] <- NA
  is_code <- is.null(settings$observe) && !is.null(model$states) && is.null(
    label_numbers(model$states)
  )
  outputs <- c(plan$columns, if (plan$has_seasons) ".phase")
  times <- pmin(utils::head(plan$sample_times, -1), settings$t_end)
  c(
    list(
      replicate = rep(seq_along(traces), each = length(times)),
      time = rep(times, length(traces)),
      burn_in = rep(seq_along(times) <= plan$burn_in_samples, length(traces)),
      means = if (is_code) list() else split_cells(all$means, outputs)[plan$columns]
    ),
    all[c("log_exit_rate", "log_loss", "survivors", "ess")]
  )
}

#' @param tallies A list with each replicate's tally of infected nodes.
#' @noRd
collect_nodes <- function(fit, tallies) {
  nodes <- fit$model$nodes
  fit$tally <- stack_tallies(tallies)
  shares <- check_core(core_shares(fit, seq_along(nodes), NULL))
  list2DF(list(node = nodes, prob = shares$mean, se = shares$se))
}

with_estimates <- function(fit, runs) {
  if (!is.null(fit[["row_phases"]])) fit <- with_phases(fit)
  shares <- check_core(core_shares(fit, seq_len(nrow(fit$distribution)), NULL))
  fit$distribution <- list2DF(c(fit$distribution, list(prob = shares$mean, se = shares$se)))
  if (!is.null(fit$model$nodes)) {
    fit$nodes <- collect_nodes(fit, lapply(runs, `[[`, "sites"))
    cloud <- runs[[1]]$cloud
    fit$whole_states <- if (!is.null(cloud)) whole_states(cloud$states, cloud$log_weights)
  }
  fit
}
