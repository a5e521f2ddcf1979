# A fit as the start of another calculation.

#' @export
fit_as_start.qsd_fit <- function(fit, model) { # nolint: object_name.
  fit <- check_whole_table(check_fit(fit, "start"))
  if (!is.null(model$nodes)) {
    return(network_start(fit, model))
  }
  unkept <- setdiff(intersect(model$columns, fit$model$columns), names(fit$distribution))
  if (length(unkept) > 0) {
    abort_qsd(
      "start", sprintf("The fit given as `start` did not keep %s.", names_text(unkept)),
      "Fit it again without `observe`."
    )
  }
  table <- fit$distribution
  # Paths begin at time 0.
  if (has_seasons(fit$model) && has_clock(model) && !is.null(fit[["phases"]])) {
    first <- fit$phases[fit$phases$phase == 0, ]
    table <- replace(take_rows(table, first$row), "prob", list(first$prob))
  }
  if (!is.null(fit$settings$observe)) {
    table <- table[intersect(names(table), c(model$columns, "prob"))]
  }
  start_distribution(model, table)
}

#' Some of a network's states, which its fit's table does not tell apart.
#' @param cells An integer vector of states, one after another.
#' @return A list: a matrix of `states`, and their `log_weights`.
#' @noRd
whole_states <- function(cells, log_weights) {
  most_cells <- 2e5
  states <- matrix(cells, ncol = length(log_weights))
  counts <- states[1, ]
  most <- max(1, most_cells / nrow(states) / length(unique(counts)))
  if (length(cells) > most_cells) {
    # A systematic draw within each number infected, so that the rare ones stay.
    drawn <- lapply(split(seq_along(counts), counts), function(own) {
      weights <- cumsum(exp(log_weights[own] - max(log_weights[own], -1e300)))
      points <- (seq_len(ceiling(most)) - 0.5) / ceiling(most) * weights[length(own)]
      rle(own[findInterval(points, weights, left.open = TRUE) + 1])
    })
    kept <- unlist(lapply(drawn, `[[`, "values"), use.names = FALSE)
    states <- states[, kept, drop = FALSE]
    log_weights <- log(unlist(lapply(drawn, `[[`, "lengths"), use.names = FALSE))
  }
  list(states = states, log_weights = log_weights)
}

# The number infected has the fit's law, and the whole states say which nodes those are.
network_start <- function(fit, model) {
  if (!identical(fit$model$nodes, model$nodes)) {
    abort_qsd("start", "The fit given as `start` is not of a network with the model's nodes.")
  }
  whole <- fit[["whole_states"]]
  table <- fit$distribution
  counts <- whole$states[1, ]
  covered <- sum(table$prob[table[["infected"]] %in% counts])
  if (covered < 0.95) {
    abort_qsd(
      "start", "The fit given as `start` kept too few of the network's states.",
      "Fit it again with `qsd()`, and without `observe`."
    )
  }
  weights <- exp(whole$log_weights - stats::ave(whole$log_weights, counts, FUN = log_sum))
  prob <- weights * table$prob[match(counts, table$infected)] / covered
  is_kept <- (prob > 0) %in% TRUE
  list(states = whole$states[, is_kept, drop = FALSE], prob = prob[is_kept])
}
