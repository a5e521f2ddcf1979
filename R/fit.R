# Builds a `qsd_fit` from what the core recorded.

#' @param method A string, which also names the subclass that decides how errors are estimated.
#' @param distribution A data frame: the state columns, `prob` and `se`.
#' @param dropped A number: the mass of the states that the table leaves out.
#' @param ... What the method keeps besides.
#' @noRd
new_fit <- function(method, model, start, settings, distribution, ...,
                    seed = NA_real_, events = 0, dropped = 0) {
  structure(
    list(
      format_version = format_version, method = method, model = model, start = start,
      settings = settings, seed = seed, distribution = distribution, events = events,
      dropped = dropped, ...
    ),
    class = c(paste0("qsd_fit_", method), "qsd_fit")
  )
}

fit_states <- function(fit) fit$distribution[setdiff(names(fit$distribution), c("prob", "se"))]

collect_runs <- function(method, model, start, settings, plan, runs) {
  part <- function(name) lapply(runs, `[[`, name)
  tally <- collect_tally(part("tally"), plan$columns)
  states <- tally$states
  if (is.null(settings$observe)) states[] <- lapply(states, as.integer)
  samples <- sum(tally$batches$samples)
  states$prob <- as.vector(rowsum(tally$entries$sum, tally$entries$row)) / samples
  lost <- stack_replicates(part("lost"))
  fit <- new_fit(
    method, model, start, settings, states,
    seed = plan$seed, events = sum(unlist(part("events"))), dropped = tally$dropped / samples,
    tally = tally[c("batches", "entries")],
    trace = collect_trace(part("trace"), plan),
    resamplings = stack_replicates(part("log")),
    resampling_counts = unlist(part("resamplings")),
    region_labels = plan$regions$labels,
    lost_regions = list2DF(list(
      replicate = lost$replicate,
      region = region_names(lost$key, settings$regions, plan$regions$labels),
      time = lost$time
    ))
  )
  fit$distribution$se <- probability_errors(fit)
  fit
}

stack_replicates <- function(tables) {
  rows <- vapply(tables, function(table) length(table[[1]]), 0L)
  list2DF(c(list(replicate = rep(seq_along(tables), rows)), stack_tables(tables)))
}

# Renumbers each replicate's rows to one sorted table of states.
collect_tally <- function(tallies, columns) {
  all <- stack_tables(tallies)
  sizes <- function(name) vapply(tallies, function(tally) length(tally[[name]]), 0L)
  distinct <- distinct_rows(split_cells(all$cells, columns))
  rows_before <- cumsum(c(0, sizes("cells") / length(columns)))[seq_along(tallies)]
  list(
    states = distinct$rows,
    batches = list(replicate = rep(seq_along(tallies), sizes("samples")), samples = all$samples),
    entries = list(
      batch = rep(seq_along(all$entries), all$entries),
      row = distinct$id[all$row + rep(rows_before, sizes("row"))],
      sum = all$sum
    ),
    dropped = sum(all$dropped)
  )
}

collect_trace <- function(traces, plan) {
  all <- stack_tables(traces)
  times <- plan$sample_times
  c(
    list(
      replicate = rep(seq_along(traces), each = length(times)),
      time = rep(times, length(traces)),
      burn_in = rep(seq_along(times) <= plan$burn_in_samples, length(traces)),
      means = split_cells(all$means, plan$columns)
    ),
    all[c("log_exit_rate", "log_loss", "survivors", "ess")]
  )
}
