# Runs the replicates in the core.

# These bound a fit's memory. Past them a run goes on, and the user is told what was not kept.
most_kept <- list(
  states = 1e6, state_cells = 2e7, states_per_replicate = 1e4, resampling_rows = 2e6
)

#' @param method `"smc"` or `"rejection"`.
#' @param settings A result of `complete_settings()`.
#' @param spread A resampler that makes the first particles from the starting states.
#' @param remedy A string: what to do if every particle is absorbed.
#' @noRd
run_sampler <- function(method, model, start, settings, spread, remedy, seed, threads, progress) {
  plan <- compile_plan(model, start, settings, spread)
  plan$threads <- check_count(threads, "threads", limit = "threads")
  report <- start_progress(progress, "Sampling")
  plan$seed <- check_seed(seed)
  runs <- lapply(seq_len(settings$replicates), function(replicate) {
    report_part <- if (!is.null(report)) {
      function(fraction) report((replicate - 1 + fraction) / settings$replicates)
    }
    if (!is.null(report)) report_part(0)
    check_core(
      core_smc(model, plan, replicate, report_part), model,
      list(observed = plan$columns, remedy = remedy)
    )
  })
  fit <- collect_runs(method, model, start, settings, plan, runs)
  warn_lost_regions(fit)
  if (method == "smc" && is_unknown(log_decay_rate(fit, "exit"))) warn_rate_unknown()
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
  most_rows <- min(most_kept$states, most_kept$state_cells / length(columns))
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
