#' Each node's probability of being infected
#'
#' For a fit of a [model_network()], the probability that each node is infected, given that the
#' epidemic has survived.
#'
#' @inheritParams qsd_mean
#' @return A data frame with a row for each node: `node`, `prob` and its standard error `se`.
#' @examples
#' star <- data.frame(from = "hub", to = c("a", "b", "c"))
#' qsd_nodes(qsd_smc(model_network(star, beta = 1, gamma = 1), start = "hub", seed = 1))
#' @export
qsd_nodes <- function(fit) {
  check_fit(fit)$nodes %||% abort_qsd(
    "argument", "`fit` has no nodes: its model is not from `model_network()`."
  )
}

#' @param tallies A list with each replicate's tally of infected nodes.
#' @noRd
collect_nodes <- function(fit, tallies) {
  nodes <- fit$model$nodes
  tally <- stack_tallies(tallies)
  averages <- tally_averages(tally, length(nodes), spread_level(fit))
  # Rejection's one sample is of independent survivors.
  if (fit$method == "rejection") averages$se <- share_errors(averages$mean, final_survivors(fit))
  list2DF(list(node = nodes, prob = averages$mean, se = rep_len(averages$se, length(nodes))))
}

#' @param nodes A vector of node labels, or `NULL`.
#' @param cells An integer vector of a network's states, one after another.
#' @return A list with a column for each node, `node_` and its label: is it infected?
#' @noRd
node_columns <- function(nodes, cells) {
  width <- 1 + ceiling(length(nodes) / nodes_per_cell)
  columns <- lapply(seq_along(nodes) - 1, function(node) {
    cell <- cells[seq(2 + node %/% nodes_per_cell, length(cells), by = width)]
    bitwAnd(cell, as.integer(2^(node %% nodes_per_cell))) != 0
  })
  rlang::set_names(columns, sprintf("node_%s", nodes))
}

exact_nodes <- function(nodes, cells, prob) {
  probs <- vapply(node_columns(nodes, cells), function(infected) sum(prob[infected]), 0)
  list2DF(list(node = nodes, prob = unname(probs), se = numeric(length(nodes))))
}

#' Exit rates do not depend on which nodes are infected, so the first ones will do.
#' @param counts An integer matrix with one row: the numbers infected.
#' @param width A whole number: the cells in a state.
#' @noRd
with_first_nodes <- function(counts, width) {
  in_cell <- outer(-nodes_per_cell * (seq_len(width - 1) - 1), c(counts), `+`)
  rbind(counts, 2^pmax(pmin(in_cell, nodes_per_cell), 0) - 1)
}
