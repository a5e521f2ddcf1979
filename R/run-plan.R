# Turns settings into the plan that the core runs.

#' @param stage A result of `new_stage()`.
#' @noRd
compile_plan <- function(problem, stage, seed, classes) {
  model <- problem$model
  start <- problem$start
  traits <- method_traits(stage$method)
  settings <- stage$settings
  scope <- model_scope(model)
  columns <- names(settings$observe) %||% model$columns
  outputs <- if (is.null(settings$observe)) {
    lapply(seq_along(columns), scope$read_column)
  } else {
    lapply(settings$observe, translate_number, scope)
  }
  is_seasonal <- has_seasons(model) && traits$is_averaged
  observed <- scope$builder$finish(c(outputs, if (is_seasonal) phase_node(scope, model)))
  observed$inputs <- max(observed$inputs, length(model$columns) + is_seasonal)
  grid <- sampling_grid(settings, length(columns))
  most_rows <- most_states(length(columns))
  # A pilot's table only tells how many states there are.
  if (stage$pilot > 0) most_rows <- min(most_rows, most_kept$pilot_cells / length(columns))
  plan <- list(
    starts = start$states, log_probs = log(start$prob), seed = seed, is_pilot = stage$pilot > 0,
    scheme = traits$scheme(problem, settings, grid$times[1]),
    columns = columns, observed = observed, has_seasons = is_seasonal,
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
      nrow(start$states), length(model$nodes), model$upper, utf8ToInt(stage$method)
    ),
    keeps_snapshot = stage$pilot == 0 && traits$is_averaged &&
      has_room_for_snapshots(settings$particles * (nrow(start$states) + 1), settings)
  )
  if (!is.null(classes)) {
    plan$classes <- compile_regions(auto_regions_by(model, classes), model_scope(model), 1)
  }
  plan
}
