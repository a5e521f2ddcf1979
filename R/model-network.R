#' An SIS epidemic on a network
#'
#' The contact process: each infected node recovers at rate `gamma`, and infects each susceptible
#' neighbour at rate `beta`. It is absorbed when no node is infected. The simulation is exact, a
#' state takes one bit for each node, and the cost of an event does not grow with the graph.
#'
#' `start` is a vector of the infected nodes, or a logical vector with one value for each node.
#' Results and formulas see one column, `infected`, the number of infected nodes; [qsd_nodes()]
#' gives each node's probability. [qsd_exact()] needs up to `2^nodes` states.
#'
#' @param graph One of:
#'   * an edge list, which is undirected: a data frame or matrix with two columns of node names, or
#'     with columns `from` and `to`;
#'   * an adjacency matrix of zeros and ones (base, Matrix or data frame), in which row `i` infects
#'     column `j`;
#'   * an igraph object, directed or not.
#'
#'   Node names may be any text or numbers. Loops are ignored and a repeated edge counts once.
#'   Weighted edges are refused.
#' @param beta A number, zero or more: the rate of infection along one edge.
#' @param gamma A positive number: the rate of recovery.
#' @inherit model_reactions return
#' @examples
#' ring <- data.frame(from = 1:12, to = c(2:12, 1))
#' model <- model_network(ring, beta = 1.5, gamma = 1)
#' qsd_smc(model, start = 1:6, seed = 1)
#' @export
model_network <- function(graph, beta, gamma) {
  check_given(missing(graph), "graph", "data.frame(from = 1:2, to = 2:3)")
  params <- check_birth_death(beta, gamma)
  edges <- read_graph(graph)
  check_limit(length(edges$labels), "nodes")
  if (length(edges$labels) == 0) abort_qsd("graph", "`graph` has no nodes.")
  arcs <- edges[c("from", "to")]
  if (!edges$directed) arcs <- Map(c, arcs, rev(arcs))
  arcs <- lapply(arcs, function(ends) as.integer(ends[arcs$from != arcs$to]))
  if (length(arcs$from) > 0) arcs <- distinct_rows(arcs)$rows
  new_model(
    "network", "SIS epidemic on a network", "continuous", "infected", params,
    nodes = edges$labels, degrees = tabulate(arcs$from, length(edges$labels)), neighbours = arcs$to
  )
}

#' @return A list: the nodes' `labels`, the positions `from` and `to` of each edge's ends, and a
#'   flag `directed`.
#' @noRd
read_graph <- function(graph) {
  if (inherits(graph, "igraph")) {
    return(read_igraph(graph))
  }
  if (is_edge_table(graph) || is_two_column_list(graph)) {
    ends <- if (is_edge_table(graph)) edge_columns(graph) else 1:2
    table <- drop_blank_rows(as.data.frame(graph))
    check_unweighted(unlist(table[grepl("^weights?$", names(table), ignore.case = TRUE)]))
    return(c(read_ends(table[ends], "graph"), directed = FALSE))
  }
  entries <- square_entries(read_grid(graph, "graph"))
  edges <- entries$from != entries$to
  check_unweighted(entries$value[edges])
  list(
    labels = entries$labels %||% seq_len(entries$size), from = entries$from[edges],
    to = entries$to[edges], directed = TRUE
  )
}

# Read as an edge list, the adjacency matrix of two nodes would have the nodes 0 and 1.
is_two_column_list <- function(graph) {
  (is.data.frame(graph) || is.matrix(graph)) && ncol(graph) == 2 &&
    !(is.matrix(graph) && nrow(graph) == 2 && all(graph %in% 0:1))
}

read_igraph <- function(graph) {
  rlang::check_installed("igraph", "to read an igraph object.")
  check_unweighted(igraph::edge_attr(graph, "weight"))
  ends <- igraph::as_edgelist(graph, names = FALSE)
  labels <- igraph::vertex_attr(graph, "name") %||% seq_len(igraph::vcount(graph))
  check_labels(labels)
  list(labels = labels, from = ends[, 1], to = ends[, 2], directed = igraph::is_directed(graph))
}

check_unweighted <- function(weights) {
  if (!all(weights %in% 1)) {
    abort_qsd(
      "graph",
      sprintf(
        "`graph` has an edge of weight %s, but every edge infects at the one rate `beta`.",
        weights[!weights %in% 1][1]
      ),
      "Remove the weights. An edge list needs just two columns, or columns `from` and `to`."
    )
  }
}

find_start_nodes <- function(start, nodes) {
  if (is_flag_for_each(start, nodes)) {
    return(which(start))
  }
  is_count <- "infected" %in% setdiff(names(start), nodes)
  if (is_count || !mode(start) %in% c("numeric", "character")) {
    abort_argument("start", "a vector of the infected nodes", start)
  }
  at <- if (inherits(start, "igraph.vs")) as.integer(start) else match_labels(start, nodes)
  if (anyNA(at)) {
    abort_qsd(
      "start",
      sprintf(
        "`start` has the node %s, which the graph does not.",
        value_text(as.vector(start[is.na(at)][1]))
      ),
      sprintf("Its nodes are %s.", list_text(nodes))
    )
  }
  unique(at)
}

# As `kNodesPerCell` in src/model/network.h.
nodes_per_cell <- 31

# nolint start: object_name, object_length.

#' @export
start_distribution.qsd_model_network <- function(model, start) {
  infected <- find_start_nodes(start, model$nodes) - 1
  bits <- sum_by(
    2^(infected %% nodes_per_cell), infected %/% nodes_per_cell + 1,
    ceiling(length(model$nodes) / nodes_per_cell)
  )
  list(states = matrix(as.integer(c(length(infected), bits))), prob = 1)
}

#' @export
describe_dynamics.qsd_model_network <- function(model) {
  c(
    sprintf("Nodes: %s (%s)", count_text(length(model$nodes)), list_text(model$nodes, 6)),
    sprintf("Mean degree: %s", number_text(mean(model$degrees))),
    "Absorbed when: infected == 0"
  )
}

# nolint end
