limits <- list(
  species = list(most = 1e5, what = "species in a model"),
  reactions = list(most = 2e5, what = "reactions in a model"),
  updates = list(most = 2000, what = "updates in a discrete model"),
  real_columns = list(most = 1000, what = "real columns in a model"),
  draws = list(most = 1e5, what = "draws in a step"),
  matrix_states = list(most = 2e7, what = "states in a matrix"),
  nodes = list(most = 1e6, what = "nodes in a network"),
  file_bytes = list(most = 2.5e8, what = "bytes in a table's file, once unpacked"),
  file_columns = list(most = 1e4, what = "columns in a table's file"),
  file_cells = list(most = 5e7, what = "cells in a table's file (rows times columns)"),
  cell_bytes = list(most = 1e5, what = "bytes in one cell of a table's file"),
  node_cells = list(most = 1e7, what = "node probabilities (nodes times replicates)"),
  depth = list(most = 5000, what = "levels of nesting in an expression"),
  terms = list(most = 1e5, what = "terms in an expression"),
  cells = list(most = 5e6, what = "numbers in a part of an expression, over all its indices"),
  definition_depth = list(most = 50, what = "definitions within each other, with indices"),
  operations = list(most = 1e7, what = "operations in all of a model's expressions"),
  particles = list(most = 2e7, what = "particles"),
  particle_cells = list(most = 2e8, what = "cells in all particles (particles times state size)"),
  replicates = list(most = 1e5, what = "replicates"),
  trace_cells = list(most = 1e8, what = "cells in the trace (sampling times, replicates, columns)"),
  scheduled = list(most = 1e9, what = "scheduled resamplings or checks in a run"),
  steps = list(most = 1e15, what = "steps in discrete time"),
  path_cells = list(most = 1e9, what = "cells in simulated paths (rows times columns)"),
  risk_times = list(most = 1e4, what = "times in a risk"),
  outcomes = list(most = 20, what = "outcomes in a risk"),
  sweep_rows = list(most = 1e5, what = "rows in a sweep"),
  threads = list(most = 256, what = "threads")
)

#' @param count A number.
#' @param limit A string, one of `names(limits)`.
#' @param hint A string: how to get under the limit.
#' @noRd
check_limit <- function(count, limit, hint = NULL) {
  limit <- limits[[limit]]
  if (count > limit$most) {
    abort_qsd("limit", sprintf(
      "Too many %s: %s, where the limit is %s.",
      limit$what, count_text(count), count_text(limit$most)
    ), hint)
  }
}

describe_limits <- function() {
  lines <- vapply(limits, function(limit) paste("*", count_text(limit$most), limit$what), "")
  paste(lines, collapse = "\n")
}
