# Keeps a table's totals from being read as a state.

#' A state may be called "total", so the name counts only with entries that add up
#' @param entries Entries (see read-square.R).
#' @noRd
check_no_totals <- function(entries) {
  for (state in which(is_total_name(entries$labels))) {
    is_sum <- holds_sums(state, entries$from, entries$to, entries) ||
      holds_sums(state, entries$to, entries$from, entries)
    if (is_sum) {
      abort_two_meanings(
        sprintf("%s holds the sums of the other entries, so it", cells_text(entries$labels[state])),
        "a total", "a state", "Remove it if it is a total, and rename it if not.", "total"
      )
    }
  }
}

#' @param line,across The row and the column of each entry, or the other way round.
#' @noRd
holds_sums <- function(state, line, across, entries) {
  value <- replace(entries$value, is.na(entries$value), 0)
  sums <- function(chosen) sum_by(value * (chosen & line != state), line, entries$size)
  stated <- sums(across == state)
  whole <- sums(across != state)
  leaving <- sums(across != state & across != line)
  # A generator's rows add up to nothing, which is no evidence.
  adds_up <- function(sums) any(stated != 0) && all(is_near(stated, sums) | stated == sums)
  isTRUE(adds_up(whole) || adds_up(leaving))
}

#' A margin that does not add up may be out of date, or hold some other summary
#' @param grid A grid (see read-square.R).
#' @param absorbing The argument of `model_matrix()`.
#' @noRd
warn_if_margin <- function(grid, absorbing) {
  if (!grid$blanks_are_zero || is.null(grid$row_names) || is.null(grid$column_names)) {
    return()
  }
  sides <- list(label_text(grid$row_names), label_text(grid$column_names))
  one_sided <- setdiff(unlist(sides), c(intersect(sides[[1]], sides[[2]]), absorbing))
  margins <- one_sided[is_total_name(one_sided)]
  if (length(margins) > 0) {
    warn_qsd(
      "total", sprintf("%s was read as an absorbing state, not as a total.", cells_text(margins[1])),
      "Remove it if it is a total, and name it in `absorbing` if not."
    )
  }
}
