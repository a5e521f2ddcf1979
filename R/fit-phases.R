# The law at each phase of a cycle. A fit whose law does not cycle has no `phases`.

#' @param row An integer vector: for each entry, its row of the fit's table.
#' @param phase,prob,se Numeric vectors, by entry.
#' @noRd
new_phases <- function(row, phase, prob, se) {
  columns <- list(row = row, phase = as.double(phase), prob = prob, se = rep_len(se, length(row)))
  take_rows(columns, order(phase, row))
}

phases_of <- function(fit) {
  table <- fit$distribution
  fit[["phases"]] %||% new_phases(seq_len(nrow(table)), numeric(nrow(table)), table$prob, table$se)
}

phase_table <- function(fit) {
  phases <- phases_of(fit)
  columns <- c(phases["phase"], take_rows(fit_states(fit), phases$row), phases[c("prob", "se")])
  list2DF(rlang::set_names(columns, make.unique(names(columns))))
}

cycle_sentence <- function(fit) {
  if (!is.null(fit[["phases"]])) {
    sprintf(
      "The law given survival cycles with period %s, and these are means over a cycle.",
      count_text(max(fit$phases$phase) + 1)
    )
  }
}
