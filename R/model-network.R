#' An SIS epidemic on a network
#'
#' The contact process: an infected node `i` recovers at rate `gamma[i]`, and infects each
#' susceptible neighbour `j` at rate `beta[j]` times the weight of their edge. It is absorbed when
#' no node is infected. The simulation is exact, a state takes one bit for each node, and the cost
#' of an event does not grow with the graph.
#'
#' `start` is a vector of the infected nodes, or a logical vector with one value for each node.
#' Results and formulas see one column, `infected`, the number of infected nodes; [qsd_nodes()]
#' gives each node's probability. [qsd_exact()] needs up to `2^nodes` states.
#'
#' An igraph vertex sequence as `start` is matched by its vertices' names. Without names, it must
#' belong to the model's graph.
#'
#' @section Weights:
#' | `weights` | Edge list or file | igraph object | Adjacency matrix |
#' |---|---|---|---|
#' | A string | That column | That edge attribute | |
#' | A number | The column at that position | | |
#' | A numeric vector | One for each row | One for each edge | |
#' | `TRUE` | The column named like a weight | Likewise | The entries |
#'
#' With `TRUE`, a list of three columns and no header has its weights in the third. With `NULL`, a
#' matrix, column or attribute of weights other than 0 and 1 is an error. `FALSE` gives every edge
#' the weight 1.
#'
#' A weight is finite and not negative. Zero means no edge, and keeps the nodes. An undirected edge
#' that is listed both ways with one weight counts once. Any other repeat needs `repeats`.
#'
#' @section Rates for each node:
#' Name the values by node, in any order. Without names they are in the order of `model$nodes`: that
#' of a matrix's rows or an igraph object's vertices, and for an edge list, rising if the nodes are
#' numbers, and otherwise as they appear in the first column and then in the second. A warning says
#' when that order could be mistaken. [update()][update.qsd_model] takes the same forms.
#'
#' @section Sampling with uneven rates:
#' An edge that infects over twice as fast as its ends recover is followed by itself, so a node's
#' event costs a step for each such edge that it has.
#'
#' The [map][qsd_map] counts slow nodes, strongly linked clusters and hubs apart from the rest, and
#' sends scouts to the 12 slowest clusters.
#'
#' @section Where sampling can mislead:
#' Where distant clusters hold an infection about equally long, a run can favour the wrong one with
#' no warning, with or without uneven rates. The decay rate can then be a tenth or more too high,
#' which is beyond its interval, and [qsd_nodes()] shows the wrong cluster. Compare a few seeds, or
#' use [qsd_fleming_viot()] with many particles.
#'
#' @param graph One of:
#'   * an edge list: a data frame or matrix with two columns of node names, or with columns `from`
#'     and `to`;
#'   * an adjacency matrix (base, Matrix or data frame), in which row `i` infects column `j`;
#'   * a string, the path of a text file that holds either;
#'   * an igraph object, directed or not.
#'
#'   Node names may be any text or numbers. Loops are ignored, and without weights a repeated edge
#'   counts once. [reading_tables] says how files, headers, columns and labels are read. Print the
#'   model to see what was understood.
#' @param beta A number, zero or more, or a numeric vector with one for each node: the rate at which
#'   a node is infected along an edge of weight 1.
#' @param gamma A positive number, or a numeric vector with one for each node: the rate of recovery.
#' @param weights A string, a numeric vector, a flag or `NULL`: the edges' weights. See below.
#' @param repeats A string or `NULL`: an edge that is listed more than once gets the `"sum"` or the
#'   `"mean"` of its weights. Without `weights`, `"sum"` counts its rows.
#' @param directed A flag: does an edge infect only from its first node to its second? With `NULL`,
#'   an edge list is undirected unless a column `Type` says `Directed`, and a matrix or an igraph
#'   object keeps its directions.
#' @param columns A character or numeric vector: the names or positions of the two columns that
#'   hold an edge's ends. Only `weights` then picks a column of weights. `NULL` finds the ends by
#'   their names.
#' @inheritParams model_matrix
#' @inherit model_reactions return
#' @concept contact process
#' @concept epidemic
#' @examples
#' ring <- data.frame(from = 1:12, to = c(2:12, 1))
#' model <- model_network(ring, beta = 1.5, gamma = 1)
#' qsd(model, start = 1:6)
#'
#' trade <- data.frame(from = c("a", "b", "c"), to = c("b", "c", "a"), animals = c(12, 3, 40))
#' farms <- model_network(trade, beta = 0.1, gamma = c(a = 1, b = 0.2, c = 1), weights = "animals")
#' farms
#' qsd_nodes(qsd_exact(update(farms, beta = c(a = 0.1, b = 0.01, c = 0.1)), start = "a"))
#' @export
model_network <- function(graph, beta, gamma, weights = NULL, ..., directed = NULL, repeats = NULL,
                          columns = NULL, header = NULL, dec = NULL, lookalikes = NULL) {
  check_given(missing(graph), "graph", "data.frame(from = 1:2, to = 2:3)")
  check_no_dots(...)
  params <- list(beta = beta, gamma = gamma)
  if (!is.null(directed)) check_flag(directed, "directed")
  if (!is.null(repeats)) repeats <- check_choice(repeats, "repeats", c("sum", "mean"))
  how <- reading_options("graph", "edges", columns, header, dec, lookalikes, weights)
  read <- with_notes(read_graph(graph, directed, how))
  edges <- read$value
  check_limit(length(edges$labels), "nodes")
  if (length(edges$labels) == 0) abort_qsd("graph", "`graph` has no nodes.")
  if (is.null(edges$weights) && identical(repeats, "sum")) {
    edges[c("weights", "source")] <- list(rep(1, length(edges$from)), "the number of repeats")
  }
  arcs <- with_notes(distinct_arcs(edges, repeats))
  network <- list(
    nodes = edges$labels, degrees = tabulate(arcs$value$from, length(edges$labels)),
    neighbours = arcs$value$to,
    reading = list(form = edges$form, notes = c(read$notes, arcs$notes), graph_id = edges$graph_id)
  )
  network$weights <- arcs$value$weights
  network$reading$weights <- edges$source
  network$reading$has_node_order <- edges$has_node_order
  params <- check_node_rates(Map(by_model_nodes, params, names(params), list(network)), network)
  rlang::exec(
    new_model, "network", "SIS epidemic on a network", "continuous", "infected", params, !!!network
  )
}

find_start_nodes <- function(start, model) {
  nodes <- model$nodes
  if (inherits(start, "igraph.vs")) {
    return(unique(find_vertices(start, model)))
  }
  if (is_flag_for_each(start, nodes)) {
    return(which(in_node_order(start, nodes)))
  }
  is_count <- "infected" %in% setdiff(names(start), nodes)
  if (is_count || !mode(start) %in% c("numeric", "character") || inherits(start, "igraph.es")) {
    abort_argument("start", "a vector of the infected nodes", start)
  }
  unique(find_nodes(start, nodes))
}

# Flags that are named by the nodes need not be in their order.
in_node_order <- function(flags, nodes) {
  at <- if (!is.null(names(flags))) find_labels(names(flags), nodes)
  if (length(at) > 0 && !anyNA(at) && !anyDuplicated(at)) flags[order(at)] else flags
}

find_nodes <- function(start, nodes) {
  at <- find_labels(start, nodes)
  if (anyNA(at)) {
    abort_qsd(
      "start",
      sprintf(
        "`start` has the node %s, which the graph does not.",
        value_text(plain_column(start)[is.na(at)][1])
      ),
      nodes_hint(nodes)
    )
  }
  at
}

# A vertex sequence holds positions, which mean nothing outside its own graph.
find_vertices <- function(start, model) {
  rlang::check_installed("igraph", "to read a vertex sequence.")
  positions <- as.vector(unclass(start))
  names <- attr(start, "names")
  is_named <- !is.null(names) && !anyNA(find_labels(names, model$nodes))
  # Names may have been given to the graph after the model was made of it.
  may_go_by_position <- is.null(names) || identical(model$nodes, seq_along(model$nodes))
  if (!is_named && may_go_by_position && is_of_model_graph(start, model)) {
    return(find_nodes(positions, seq_along(model$nodes)))
  }
  if (is.null(names)) {
    abort_qsd(
      "start", "`start` has vertices with no names, from a graph not known to be the model's.",
      "Name the vertices in both graphs, or give the model's own nodes as numbers or text."
    )
  }
  find_nodes(names, model$nodes)
}

is_of_model_graph <- function(vertices, model) {
  # igraph has no public way to a sequence's graph, and keeps it only while something else does.
  same_edges <- function() {
    graph <- rlang::wref_key(attr(vertices, "env"))$me
    ends <- igraph::as_edgelist(graph, names = FALSE)
    arcs <- suppressMessages(distinct_arcs(list(
      from = ends[, 1], to = ends[, 2], directed = igraph::is_directed(graph),
      labels = seq_len(igraph::vcount(graph))
    )))
    is.numeric(model$nodes) && identical(model$nodes + 0, seq_len(igraph::vcount(graph)) + 0) &&
      identical(tabulate(arcs$from, length(model$nodes)), model$degrees) &&
      identical(arcs$to, model$neighbours)
  }
  tryCatch(
    identical(igraph::graph_id(vertices), model$reading$graph_id %||% "") || same_edges(),
    error = function(error) FALSE
  )
}

# nolint start: object_name, object_length.

#' @export
start_distribution.qsd_model_network <- function(model, start) {
  infected <- find_start_nodes(start, model) - 1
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
    if (length(model[["weights"]]) > 0) {
      sprintf(
        "Weights: %s, mean %s, from %s", range_text(model$weights),
        number_text(mean(model$weights)), model$reading$weights %||% "`weights`"
      )
    },
    describe_node_rates(model),
    absorption_line(model),
    describe_reading(model$reading)
  )
}

#' @export
absorption_rule.qsd_model_network <- function(model) "infected == 0"

#' @export
abilities.qsd_model_network <- function(model) {
  new_abilities(
    is_finite = TRUE, why_unlisted = "the network has more than 256 nodes",
    distance = quote(infected), node_rate = mean_node_rate(model)
  )
}

#' @export
with_values.qsd_model_network <- function(model, params, constants) {
  unknown <- setdiff(names(params), c("beta", "gamma"))
  if (length(unknown) > 0) abort_unknown_parameter(unknown, c("beta", "gamma"))
  sealed(replace(model, "params", list(check_node_rates(params, model))))
}

#' @export
arranged_params.qsd_model_network <- function(model, params) {
  for (name in intersect(names(params), c("beta", "gamma"))) {
    params[name] <- list(by_model_nodes(params[[name]], name, model))
  }
  params
}

# nolint end
