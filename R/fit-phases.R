# The law at each phase of a cycle. A fit whose law does not cycle has no `phases`.

#' @param row An integer vector: for each entry, its row of the fit's table.
#' @param phase,prob,se Numeric vectors, by entry.
#' @noRd
new_phases <- function(row, phase, prob, se) {
  columns <- list(row = row, phase = as.double(phase), prob = prob, se = rep_len(se, length(row)))
  take_rows(columns, order(phase, row))
}

#' @param numbers A numeric vector of phases, counted from 0.
#' @noRd
in_time_units <- function(numbers, model) {
  if (has_seasons(model)) phase_times(model)[numbers + 1] else numbers
}

# A run's table has a row for each state and phase until this merges the phases.
with_phases <- function(fit) {
  period <- max(fit$row_phases) + 1
  if (has_seasons(fit$model)) {
    period <- length(unique(fit$row_phases))
    fit <- with_even_phases(fit, period)
  }
  shares <- check_core(core_shares(fit, seq_len(nrow(fit$distribution)), NULL))
  # The rows are in order of state, and then of phase.
  is_new <- Reduce(`|`, lapply(fit$distribution, function(x) c(TRUE, x[-1] != x[-length(x)])))
  row <- cumsum(is_new)
  fit$phases <- new_phases(
    row, in_time_units(fit$row_phases, fit$model), period * shares$mean, period * shares$se
  )
  fit$distribution <- take_rows(fit$distribution, which(is_new))
  fit$tally$entries$row <- row[fit$tally$entries$row]
  if (is_mapped(fit)) fit$tally$parts$row <- row[fit$tally$parts$row]
  fit$row_phases <- NULL
  fit
}

# A run gives more weight to a phase that more paths live to see, or that more samples fall in.
with_even_phases <- function(fit, count) {
  entries <- fit$tally$entries
  totals <- sum_by(entries$sum, fit$row_phases[entries$row] + 1, phases_in_period)
  factors <- (sum(totals) / count / totals)[fit$row_phases + 1]
  fit$tally$entries$sum <- entries$sum * factors[entries$row]
  if (is_mapped(fit)) fit$tally$parts$share <- fit$tally$parts$share * factors[fit$tally$parts$row]
  fit
}

#' Each phase's share of a cycle's hazard, with a jackknife error.
#' @param tables A list with each replicate's `loss` and `time`, by batch and then by phase.
#' @noRd
collect_hazards <- function(tables) {
  both <- lapply(stack_tables(tables), matrix, nrow = phases_in_period)
  shares <- function(but) {
    hazards <- (rowSums(both$loss) - but$loss) / (rowSums(both$time) - but$time)
    hazards / sum(hazards, na.rm = TRUE)
  }
  count <- ncol(both$loss)
  prob <- shares(list(loss = 0, time = 0))
  without <- vapply(seq_len(count), function(i) shares(lapply(both, `[`, , i)), prob)
  se <- sqrt(rowSums((without - prob)^2) * (count - 1) / count)
  list2DF(lapply(list(prob = prob, se = se), function(x) replace(x, is.nan(x), NA)))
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
  if (is.null(fit[["phases"]])) {
    return(NULL)
  }
  model <- fit$model
  period <- count_text(max(fit$phases$phase) + 1)
  if (has_seasons(model)) period <- number_text(model$period, 7)
  hazards <- fit[["hazards"]]
  peak <- which.max(hazards$prob)
  # The highest of many is above the mean by chance alone.
  is_clear <- isTRUE(phases_in_period * (hazards$prob[peak] - 3 * hazards$se[peak]) > 1.05)
  c(
    sprintf(
      "The law given survival cycles with period %s, and these are means over a cycle.", period
    ),
    if (is_clear) {
      sprintf(
        "Extinction is likeliest near t = %s, at %s times the mean rate; see `qsd_cycle()`.",
        number_text(phase_times(model)[peak], 3),
        number_text(phases_in_period * fit$hazards$prob[peak], 2)
      )
    }
  )
}
