# Keeps a table's totals from being read as a state, a node or a transition.

total_hint <- "Remove it if it is a total, and rename it if not."

is_total_name <- function(labels) {
  if (!is.character(labels)) {
    return(logical(length(labels)))
  }
  words <- "totals?|totale|totaal|sums?|summe|gesamt|somme|suma|soma|all"
  has_pattern(labels, sprintf("(?i)^((grand|sub|row|col|column)[ ._]?)?(%s)[ .:]*$", words))
}

total_rows <- function(sheet, ends) {
  rows <- which(has_gap(sheet, ends))
  names_total <- lapply(sheet$columns, function(column) is_total_name(column[rows]))
  rows <- rows[Reduce(`|`, names_total)]
  labels <- if (length(rows) > 0) unlist(lapply(sheet$columns[ends], `[`, -rows))
  rows[!sheet$columns[[ends[1]]][rows] %in% labels & !sheet$columns[[ends[2]]][rows] %in% labels]
}

# Where labels are numbers, a spreadsheet adds them up too.
check_last_row <- function(sheet, ends, how) {
  last <- length(sheet$rows)
  cells <- row_cells(sheet, max(last, 1))
  is_named <- is_total_name(cells[ends])
  if (last < 2 || comes_again(sheet, last, ends)[which.max(is_named)]) {
    return()
  }
  adds_up <- vapply(sheet$columns, ends_with_sum, NA)
  subject <- quoted_row_text(sheet, last, how)
  if (any(is_total_name(cells)) && all(is_named | adds_up[ends] | cells[ends] == last - 1)) {
    abort_two_meanings(subject, "a total", "a row like the others", total_hint, "total")
  }
  # Fewer rows add up by chance too often.
  if (last > 3 && all(adds_up[filled_columns(sheet)])) {
    warn_qsd("total", paste(subject, "adds up the rows above, but was read as data."), total_hint)
  }
}

ends_with_sum <- function(column) {
  last <- length(column)
  is_numeral(column[last]) && all(is_numeral(first_cells(column))) &&
    isTRUE(is_near(rough_numbers(column[last]), sum(rough_numbers(column[-last]))))
}

# A total of rounded numbers can be off by this share.
is_near <- function(a, b) abs(a - b) <= 0.02 * pmax(abs(a), abs(b))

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
        "a total", "a state", total_hint, "total"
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
      "total", sprintf("%s was read as a state, not as a total.", cells_text(margins[1])),
      "Remove it if it is a total, and name it in `absorbing` if not."
    )
  }
}
