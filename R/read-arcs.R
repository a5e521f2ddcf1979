# Turns a graph's edges into arcs: the distinct ways in which infection can pass.

#' @param edges A result of `read_graph()`.
#' @param repeats `NULL`, `"sum"` or `"mean"`.
#' @return A list: `from` and `to` of each arc, in order, and their `weights` if there are any.
#' @noRd
distinct_arcs <- function(edges, repeats = NULL) {
  is_loop <- edges$from == edges$to
  from <- as.integer(edges$from[!is_loop])
  to <- as.integer(edges$to[!is_loop])
  both <- !rep_len(edges$directed, length(is_loop))[!is_loop]
  listed <- list(from = c(from, to[both]), to = c(to, from[both]))
  distinct <- if (length(from) > 0) distinct_rows(listed) else list(rows = listed, id = integer())
  arcs <- as.list(distinct$rows)
  if (any(is_loop)) {
    inform_qsd("dropped", sprintf(
      "Loops were ignored: %s, as at %s.", count_text(sum(is_loop)),
      cells_text(edges$labels[edges$from[is_loop][1]])
    ))
  }
  if (is.null(edges$weights)) {
    is_repeated <- length(arcs$from) < length(listed$from)
    if (is_repeated) inform_qsd("dropped", "Edges that are repeated count once.")
    return(arcs)
  }
  weights <- edges$weights[!is_loop]
  listed$weights <- c(weights, weights[both])
  # 1 and -1 for the two ways along an undirected edge, and 0 for a directed one.
  listed$way <- c(as.integer(both), rep(-1L, sum(both)))
  c(arcs, list(weights = merged_weights(listed, distinct$id, repeats, edges$labels)))
}

#' @param listed A list of columns, with a row for each way along each edge.
#' @param arc An integer vector: the arc of each row.
#' @noRd
merged_weights <- function(listed, arc, repeats, labels) {
  times <- tabulate(arc, max(0, arc))
  if (all(times == 1)) {
    return(replace(listed$weights, arc, listed$weights))
  }
  sums <- sum_by(listed$weights, arc, length(times))
  if (is.null(repeats)) check_only_mirrored(listed, arc, times, sums, labels)
  inform_qsd("reinterpreted", if (is.null(repeats)) {
    "Edges that are listed both ways, with one weight, count once."
  } else {
    sprintf("Edges that are repeated have the %s of their weights.", repeats)
  })
  if (identical(repeats, "sum")) sums else sums / times
}

# A repeat may be a second contact, a copy or another report of the same, and each has its own rate.
check_only_mirrored <- function(listed, arc, times, sums, labels) {
  rounding <- 1e-12
  ways <- function(way) tabulate(arc[listed$way == way], length(times))
  is_mirrored <- (times == 2 & ways(1) == 1 & ways(-1) == 1)[arc]
  is_same <- abs(2 * listed$weights - sums[arc]) <= rounding * sums[arc]
  row <- which(times[arc] > 1 & !(is_mirrored & is_same))[1]
  if (is.na(row)) {
    return()
  }
  abort_qsd(
    c("repeated_edge", "weights", "graph"),
    sprintf(
      "The edge %s is %s, with the weights %s.",
      edge_text(labels, listed$from[row], listed$to[row]),
      if (is_mirrored[row]) "undirected but listed both ways" else "repeated",
      list_text(number_text(utils::head(listed$weights[arc == arc[row]], 1000), 13), 5)
    ),
    c(
      if (is_mirrored[row]) "If each way has its own weight, use `directed = TRUE`.",
      "To add the weights up, use `repeats = \"sum\"`. To count it once, use `repeats = \"mean\"`."
    )
  )
}
