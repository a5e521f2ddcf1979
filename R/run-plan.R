# Turns settings into the plan that the core runs.

# These bound a fit's memory. Past them a run goes on, and the user is told what was not kept.
most_kept <- list(
  states = 1e6, state_cells = 2e7, states_per_replicate = 1e4, resampling_rows = 1e6,
  snapshot_cells = 2e7, pilot_cells = 2e6
)

most_states <- function(columns) min(most_kept$states, most_kept$state_cells / columns)

#' @param stage A result of `new_stage()`.
#' @noRd
compile_plan <- function(job, stage) {
  model <- job$model
  settings <- stage$settings
  scope <- model_scope(model)
  columns <- names(settings$observe) %||% model$columns
  observed <- if (is.null(settings$observe)) {
    scope$builder$finish(lapply(seq_along(columns), scope$read_column))
  } else {
    compile_formulas(settings$observe, scope)
  }
  grid <- sampling_grid(settings, length(columns))
  most_rows <- most_states(length(columns))
  # A pilot's table only tells how many states there are.
  if (stage$pilot > 0) most_rows <- min(most_rows, most_kept$pilot_cells / length(columns))
  plan <- list(
    starts = job$start$states, log_probs = log(job$start$prob), seed = job$seed,
    scheme = compile_scheme(stage$method, model, settings, grid$times[1]),
    columns = columns, observed = observed,
    t_end = settings$t_end, sample_times = grid$times, burn_in_samples = grid$in_burn_in,
    most_events = stage$most_events / settings$replicates,
    most_rows = floor(min(
      most_rows, max(most_kept$states_per_replicate, most_rows / settings$replicates)
    )),
    most_log_entries = (stage$pilot == 0) * floor(most_kept$resampling_rows / settings$replicates),
    most_batches = most_batches(model, settings),
    # A snapshot is refused by a run that differs in any of these.
    layout = c(
      settings$particles, settings$burn_in, settings$sample_every, length(columns),
      nrow(job$start$states), length(model$nodes), model$upper, utf8ToInt(stage$method)
    ),
    keeps_snapshot = stage$pilot == 0 && stage$method != "rejection" &&
      has_room_for_snapshots(settings$particles * (nrow(job$start$states) + 1), settings)
  )
  if (!is.null(job$survey$fine)) {
    plan$classes <- compile_regions(auto_regions_by(model, job$survey$fine), model_scope(model), 1)
  }
  plan
}

# The constant stands for the overhead of a snapshot's lists.
has_room_for_snapshots <- function(cells, settings) {
  (cells + 2000) * settings$replicates <= most_kept$snapshot_cells
}

# Only these engines know the time of each jump.
times_jumps <- function(model) model$time == "continuous" && model$kind != "function"

compile_scheme <- function(method, model, settings, first_sample_time) {
  if (method == "fleming_viot" && !times_jumps(model)) {
    settings$resampler <- resample_refill("multinomial")
    settings$schedule <- schedule_every(settings$step)
  } else if (!method %in% c("smc", "rejection")) {
    own <- intersect(c("particles", "step", "renew_every", "growth"), names(settings))
    return(c(list(kind = method), settings[own]))
  }
  # Combine-split gives each starting state its exact weight, so that a rare one is not left out.
  spread <- if (method == "smc") resample_combine_split("proportional") else resample_multinomial()
  list(
    kind = "resampling", spread = compile_resampler(spread, model_scope(model, ".weight")),
    resampler = compile_resampler(settings$resampler, model_scope(model, ".weight")),
    regions = compile_regions(settings$regions, model_scope(model), settings$particles),
    schedule = settings$schedule, first_sample_time = first_sample_time,
    presume_lost = !is.null(settings$regions$conditions) && model$kind != "network"
  )
}

most_batches <- function(model, settings) {
  node_cells <- length(model$nodes) * settings$replicates
  check_limit(node_cells, "node_cells", "Use fewer `replicates`.")
  if (settings$replicates >= enough_replicates) 2 else if (node_cells > 1e5) 16 else 64
}
