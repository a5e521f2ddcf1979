# A model with `nodes` keeps, after its columns, one bit for each: is it infected?

# As `kNodesPerCell` in src/model/network.h.
nodes_per_cell <- 31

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

#' States with the first nodes infected, for a network whose nodes all recover at one rate
#' @param counts An integer matrix with one row: the numbers infected.
#' @param width A whole number: the cells in a state.
#' @noRd
with_first_nodes <- function(counts, width) {
  in_cell <- outer(-nodes_per_cell * (seq_len(width - 1) - 1), c(counts), `+`)
  rbind(counts, 2^pmax(pmin(in_cell, nodes_per_cell), 0) - 1)
}
