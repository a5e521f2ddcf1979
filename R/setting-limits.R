# What a run keeps.

# These bound a fit's memory. Past them a run goes on, and the user is told what was not kept.
most_kept <- list(
  states = 1e6, state_cells = 2e7, states_per_replicate = 1e4, resampling_rows = 1e6,
  snapshot_cells = 2e7, pilot_cells = 2e6
)

most_states <- function(columns) min(most_kept$states, most_kept$state_cells / columns)

# The constant stands for the overhead of a snapshot's lists.
has_room_for_snapshots <- function(cells, settings) {
  (cells + 2000) * settings$replicates <= most_kept$snapshot_cells
}

most_batches <- function(model, settings) {
  node_cells <- length(model$nodes) * settings$replicates
  check_limit(node_cells, "node_cells", "Use fewer `replicates`.")
  # With so many replicates, errors come from their spread alone.
  if (settings$replicates >= 10) 2 else if (node_cells > 1e5) 16 else 64
}
