# Reads a graph from an igraph object, an edge list or an adjacency table.

#' @param directed A flag, or `NULL` to go by the graph.
#' @return A list: the nodes' `labels`, the positions `from` and `to` of each edge's ends, a flag
#'   `directed` for all edges or for each, and the `form` that they were read in.
#' @noRd
read_graph <- function(graph, directed, how) {
  if (inherits(graph, "igraph")) {
    return(with_direction(read_igraph(graph, how), directed))
  }
  table <- read_table(graph, how)
  if (!is.null(table$list)) {
    return(read_edge_list(table$list, directed, how))
  }
  entries <- square_entries(table$grid, "rows", how)
  check_no_totals(entries)
  edges <- entries$from != entries$to
  check_unweighted(entries$value[edges], "An adjacency matrix holds only zeros and ones.")
  edges <- edges | (!is.na(entries$value) & entries$value != 0)
  with_direction(list(
    labels = entries$labels %||% seq_len(entries$size), from = entries$from[edges],
    to = entries$to[edges], directed = TRUE,
    form = paste0("an adjacency matrix in which rows infect columns", table$grid$labelling)
  ), directed)
}

with_direction <- function(edges, directed) {
  if (isTRUE(directed) && !edges$directed) {
    abort_argument("directed", "FALSE or NULL for an undirected igraph object", directed)
  }
  if (isFALSE(directed) && edges$directed) {
    edges$directed <- FALSE
    edges$form <- paste0(edges$form, ", with every edge made undirected")
  }
  edges
}

read_edge_list <- function(sheet, directed, how) {
  ends <- find_ends(sheet, how)
  check_plain_columns(sheet, ends, how)
  sheet <- keep_list_rows(sheet, ends, how)
  keys <- sheet_keys(sheet)
  others <- setdiff(filled_columns(sheet), c(ends, which(sheet$odd)))
  weights <- if (is.null(how$columns)) others[is_weight_name(keys[others])]
  is_present <- present_edges(sheet, weights, how)
  type <- if (is.null(directed)) direction_column(sheet, others[keys[others] %in% type_names], how)
  directed <- directed %||% type$directed %||% FALSE

  edges <- read_ends(sheet, ends, how)
  check_header_not_lost(sheet, ends, edges, any(directed), how)
  check_lookalikes(edges, tabulate(c(edges$from, edges$to), length(edges$labels)) == 1, how)
  report_unused_columns(sheet, c(ends, weights, type$column))
  form <- paste0(
    if (any(directed)) "a list of directed edges from " else "a list of undirected edges between ",
    ends_text(sheet, ends, if (any(directed)) "to" else "and"),
    if (!is.null(type)) sprintf(", each as %s says", columns_text(sheet, type$column))
  )
  list(
    labels = edges$labels, from = edges$from[is_present], to = edges$to[is_present],
    directed = if (length(directed) == 1) directed else directed[is_present], form = form
  )
}

# table() lists every pair, with a count of zero for those that are not linked.
present_edges <- function(sheet, weights, how) {
  is_present <- rep(TRUE, length(sheet$rows))
  for (column in weights) {
    cells <- sheet$columns[[column]]
    values <- if (any(is_word(cells))) cells else read_numbers(sheet, column, how)[[1]]
    check_unweighted(values[!values %in% 0], sprintf(
      "The weights are in %s. To ignore them, name the two ends in `columns`.",
      columns_text(sheet, column)
    ))
    reason <- sprintf("no edge, since %s is 0", columns_text(sheet, column))
    report_dropped(sheet, which(values == 0), reason)
    is_present <- is_present & values != 0
  }
  is_present
}

check_unweighted <- function(weights, hint) {
  other <- which(!weights %in% 1)
  if (length(other) > 0) {
    abort_qsd(
      "graph",
      sprintf(
        "`graph` has an edge of weight %s, but every edge infects at the one rate `beta`.",
        cell_text(unlist(weights[other[1]])[1])[1]
      ),
      hint
    )
  }
}

#' Reads Gephi's `Type`, or a column `directed` of flags
#' @return A list: the `column`, and whether each edge is `directed`. `NULL` if there is none.
#' @noRd
direction_column <- function(sheet, candidates, how) {
  for (column in candidates) {
    meanings <- c(directed = TRUE, undirected = FALSE, mutual = FALSE)
    if (name_keys(sheet$names[column]) == "directed") {
      meanings <- c(meanings, c(true = 1, yes = 1, "1" = 1, false = 0, no = 0, "0" = 0) == 1)
    }
    cells <- label_text(sheet$columns[[column]])
    directed <- unname(meanings[by_unique(cells, lookalike_keys)])
    if (all(is.na(directed))) next
    if (anyNA(directed)) {
      row <- which(is.na(directed))[1]
      abort_qsd("graph", sprintf(
        "%s has %s in %s, which is neither `Directed` nor `Undirected`.",
        row_text(sheet, row, how), cells_text(cells[row]), columns_text(sheet, column)
      ), "Correct it, or decide for all edges with `directed`.")
    }
    return(list(column = column, directed = directed))
  }
}

read_igraph <- function(graph, how) {
  rlang::check_installed("igraph", "to read an igraph object.")
  if (!is.null(how$columns)) abort_argument("columns", "NULL for an igraph object", how$columns)
  parts <- tryCatch(
    list(
      size = igraph::vcount(graph), ends = igraph::as_edgelist(graph, names = FALSE),
      nodes = igraph::vertex_attr(graph), edges = igraph::edge_attr(graph)
    ),
    error = function(error) abort_qsd("graph", "`graph` is a damaged igraph object.")
  )
  is_weight <- is_weight_name(name_keys(names(parts$edges)))
  for (name in names(parts$edges)[is_weight]) {
    check_unweighted(parts$edges[[name]], sprintf(
      "To ignore the weights, use `igraph::delete_edge_attr(graph, \"%s\")`.", name
    ))
  }
  unused <- c(names(parts$edges)[!is_weight], setdiff(names(parts$nodes), "name"))
  if (length(unused) > 0) {
    inform_qsd("dropped", sprintf("Attributes not used: %s.", cells_text(as_utf8(unused))))
  }
  labels <- declared_labels(parts$nodes[["name"]]) %||% seq_len(parts$size)
  check_labels(labels)
  directed <- igraph::is_directed(graph)
  list(
    labels = labels, from = parts$ends[, 1], to = parts$ends[, 2], directed = directed,
    form = if (directed) "a directed igraph object" else "an undirected igraph object",
    graph_id = igraph::graph_id(graph)
  )
}

#' @param edges A result of `read_graph()`.
#' @return A list: `from` and `to` of each distinct way in which infection can pass, in order.
#' @noRd
distinct_arcs <- function(edges) {
  is_loop <- edges$from == edges$to
  from <- as.integer(edges$from[!is_loop])
  to <- as.integer(edges$to[!is_loop])
  both <- !rep_len(edges$directed, length(is_loop))[!is_loop]
  arcs <- list(from = c(from, to[both]), to = c(to, from[both]))
  count <- length(arcs$from)
  if (count > 0) arcs <- distinct_rows(arcs)$rows
  if (any(is_loop)) {
    inform_qsd("dropped", sprintf(
      "Loops were ignored: %s, as at %s.", count_text(sum(is_loop)),
      cells_text(edges$labels[edges$from[is_loop][1]])
    ))
  }
  if (length(arcs$from) < count) inform_qsd("dropped", "Edges that are repeated count once.")
  arcs
}
