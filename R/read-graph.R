# Reads a graph from an igraph object, an edge list or an adjacency table.

#' @param directed A flag, or `NULL` to go by the graph.
#' @return A list: the nodes' `labels`, the positions `from` and `to` of each edge's ends, a flag
#'   `directed` for all edges or for each, and the `form` that they were read in. If weights are
#'   used, each edge's is in `weights`, and their `source` in words. `has_node_order` flags a form
#'   that lists the nodes.
#' @noRd
read_graph <- function(graph, directed, how) {
  if (inherits(graph, "igraph")) {
    return(with_direction(read_igraph(graph, how), directed))
  }
  table <- read_table(graph, how)
  if (!is.null(table$list)) {
    return(read_edge_list(table$list, directed, how))
  }
  with_direction(read_adjacency(table$grid, how), directed)
}

read_adjacency <- function(grid, how) {
  if (weights_need_list(how)) {
    abort_argument(
      "weights", "TRUE, FALSE or NULL for an adjacency matrix", how$weights,
      "With `weights = TRUE`, its entries are the weights. For a list of edges, give `columns`."
    )
  }
  entries <- square_entries(grid, "rows", how)
  check_no_totals(entries)
  entries[1:3] <- lapply(entries[1:3], `[`, !is.na(entries$value) & entries$value != 0)
  weights <- matrix_weights(entries, how)
  list(
    labels = entries$labels %||% seq_len(entries$size), from = entries$from, to = entries$to,
    directed = TRUE, weights = weights$values, source = weights$source, has_node_order = TRUE,
    form = paste0("an adjacency matrix in which rows infect columns", grid$labelling)
  )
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
  weight_column <- find_weight_column(sheet, how)
  ends <- find_ends(sheet, how, weight_column)
  check_plain_columns(sheet, c(ends, weight_column), how)
  if (any(weight_column %in% ends)) {
    abort_qsd(c("weights", "argument"), sprintf(
      "`weights` asks for %s, which holds an end of each edge.", columns_text(sheet, weight_column)
    ), "Give a column, or a number for each edge. To scale all edges alike, change `beta`.")
  }
  all_rows <- sheet$rows
  sheet <- keep_list_rows(sheet, ends, how)
  keys <- sheet_keys(sheet)
  others <- setdiff(filled_columns(sheet), c(ends, which(sheet$odd)))
  if (uses_weights(how)) {
    weights <- list_weights(sheet, weight_column, all_rows, how)
    is_present <- weights$values > 0
    report_dropped(sheet, which(!is_present), "no edge, since its weight is 0")
  } else {
    weights <- NULL
    named <- if (is.null(how$columns)) others[is_weight_name(keys[others])]
    is_present <- present_edges(sheet, named, how)
    if (is.null(how$weights)) weight_column <- named
  }
  type <- if (is.null(directed)) direction_column(sheet, others[keys[others] %in% type_names], how)
  directed <- directed %||% type$directed %||% FALSE

  edges <- read_ends(sheet, ends, how)
  check_header_not_lost(sheet, ends, edges, any(directed), how)
  check_lookalikes(edges, tabulate(c(edges$from, edges$to), length(edges$labels)) == 1, how)
  report_unused_columns(sheet, c(ends, weight_column, type$column))
  form <- paste0(
    if (any(directed)) "a list of directed edges from " else "a list of undirected edges between ",
    ends_text(sheet, ends, if (any(directed)) "to" else "and"),
    if (!is.null(type)) sprintf(", each as %s says", columns_text(sheet, type$column))
  )
  list(
    labels = edges$labels, from = edges$from[is_present], to = edges$to[is_present],
    directed = if (length(directed) == 1) directed else directed[is_present], form = form,
    weights = weights$values[is_present], source = weights$source
  )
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
  labels <- declared_labels(parts$nodes[["name"]]) %||% seq_len(parts$size)
  check_labels(labels)
  edges <- list(labels = labels, from = parts$ends[, 1], to = parts$ends[, 2])
  weights <- igraph_weights(parts$edges, edges, how)
  unused <- c(
    names(parts$edges)[!seq_along(parts$edges) %in% weights$used],
    setdiff(names(parts$nodes), "name")
  )
  if (length(unused) > 0) {
    inform_qsd("dropped", sprintf("Attributes not used: %s.", cells_text(as_utf8(unused))))
  }
  is_present <- weights$values > 0
  if (!all(is_present)) {
    inform_qsd("dropped", sprintf("Skipped %s of weight 0.", counted(sum(!is_present), "edge")))
  }
  directed <- igraph::is_directed(graph)
  list(
    labels = labels, from = edges$from[is_present], to = edges$to[is_present], directed = directed,
    weights = if (uses_weights(how)) weights$values[is_present], source = weights$source,
    has_node_order = TRUE,
    form = if (directed) "a directed igraph object" else "an undirected igraph object",
    graph_id = igraph::graph_id(graph)
  )
}
