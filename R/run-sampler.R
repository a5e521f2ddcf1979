# Runs the replicates in the core.

# These bound a fit's memory. Past them a run goes on, and the user is told what was not kept.
most_kept <- list(
  states = 1e6, state_cells = 2e7, states_per_replicate = 1e4, resampling_rows = 1e6
)

most_states <- function(columns) min(most_kept$states, most_kept$state_cells / columns)

#' @param settings A result of `complete_settings()`.
#' @param run A list: the `method`, `"smc"` or `"rejection"`; a resampler to `spread` the first
#'   particles over the starting states; the `remedy` if all are absorbed; `seed`, `threads` and
#'   `progress`. Optionally the number of the `pilot` that this is, the `most_events` to allow, and
#'   an expression for the `classes` to watch.
#' @noRd
run_sampler <- function(model, start, settings, run) {
  plan <- c(compile_plan(model, start, settings, run$spread), run[c("seed", "threads")])
  plan$most_events <- (run$most_events %||% Inf) / settings$replicates
  if (!is.null(run$classes)) {
    plan$classes <- compile_regions(auto_regions_by(model, run$classes), model_scope(model), 1)
  }
  is_pilot <- isTRUE(run$pilot > 0)
  report <- start_progress(run$progress, if (is_pilot) "Choosing settings" else "Sampling")
  runs <- lapply(seq_len(settings$replicates), function(replicate) {
    report_part <- if (!is.null(report)) {
      function(fraction) report((replicate - 1 + fraction) / settings$replicates)
    }
    if (!is.null(report)) report_part(0)
    check_core(
      core_smc(model, plan, if (is_pilot) -run$pilot else replicate, report_part), model,
      list(observed = plan$columns, remedy = run$remedy)
    )
  })
  fit <- collect_runs(run$method, model, start, settings, plan, runs)
  if (is_pilot) {
    fit$cloud <- list(
      states = matrix(runs[[1]]$cloud$states, nrow(start$states)),
      log_weights = runs[[1]]$cloud$log_weights, reached = !is_unknown(log_decay_rate(fit, "exit"))
    )
  } else {
    fit$distribution$se <- probability_errors(fit)
    if (!is.null(model$nodes)) fit$nodes <- collect_nodes(fit, lapply(runs, `[[`, "sites"))
  }
  fit
}

# Gives each of a fit's troubles as a warning.
warn_about <- function(fit) {
  warn_lost_regions(fit)
  for (cause in names(fit$findings)) {
    warn_qsd(
      cause, fit$findings[[cause]][1], fit$findings[[cause]][-1]
    )
  }
  if (fit$dropped > 0) warn_qsd("table_full", table_full_text(fit), observe_hint)
  fit
}

compile_plan <- function(model, start, settings, spread) {
  weighted_scope <- function() model_scope(model, ".weight")
  scope <- model_scope(model)
  columns <- names(settings$observe) %||% model$columns
  observed <- if (is.null(settings$observe)) {
    scope$builder$finish(lapply(seq_along(columns), scope$read_column))
  } else {
    compile_formulas(settings$observe, scope)
  }
  grid <- sampling_grid(settings, length(columns))
  most_rows <- most_states(length(columns))
  list(
    starts = start$states, log_probs = log(start$prob),
    spread = compile_resampler(spread, weighted_scope()),
    resampler = compile_resampler(settings$resampler, weighted_scope()),
    regions = compile_regions(
      settings$regions, model_scope(model), settings$particles
    ),
    schedule = settings$schedule,
    columns = columns, observed = observed,
    t_end = settings$t_end, sample_times = grid$times, burn_in_samples = grid$in_burn_in,
    most_rows = min(
      most_rows, max(most_kept$states_per_replicate, most_rows / settings$replicates)
    ),
    most_log_entries = most_kept$resampling_rows / settings$replicates,
    most_batches = most_batches(model, settings),
    presume_lost = !is.null(settings$regions$conditions) && model$kind != "network"
  )
}

most_batches <- function(model, settings) {
  node_cells <- length(model$nodes) * settings$replicates
  check_limit(node_cells, "node_cells", "Use fewer `replicates`.")
  if (settings$replicates >= enough_replicates) 2 else if (node_cells > 1e5) 16 else 64
}

warn_lost_regions <- function(fit) {
  lost <- fit$lost_regions
  if (nrow(lost) == 0) {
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

observe_hint <- "Use `observe` to tabulate a few quantities in place of whole states."

table_full_text <- function(fit) {
  sprintf(
    "Too many distinct states to keep: the table holds %s and leaves out %s%% of the mass.",
    count_text(nrow(fit$distribution)), number_text(100 * fit$dropped, 2)
  )
}

check_whole_table <- function(fit) {
  if (fit$dropped > 0) abort_qsd("table_full", table_full_text(fit), observe_hint)
  fit
}
