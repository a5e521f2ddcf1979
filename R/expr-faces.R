# Reads a test of real numbers as the faces of a region. Each face is a function of the state that
# is positive inside, or an equation, and the test is true where any of them has come to zero.

stepped_ops <- c("floor", "ceiling", "trunc", "round", "%%", "%/%", "choose", lookup_ops)
comparison_ops <- c("<", "<=", "==", "!=")

#' @param test A program with one output.
#' @return A program with an output for each face and a flag for each, `is_equation`; or `NULL` if
#'   the test is not made of comparisons of continuous quantities.
#' @noRd
faces_of <- function(test) {
  is_flag <- test$op %in% c(comparison_ops, "&", "|")
  if (any(test$op %in% stepped_ops) || !are_flags_apart(test, is_flag)) {
    return(NULL)
  }
  graph <- list2env(test[c("op", "arguments", "value")])
  # By flag: a node that is negative where it is true.
  margins <- integer(length(is_flag))
  for (node in which(is_flag)) margins[node] <- margin_node(graph, node, margins)
  open <- margins[test$outputs]
  # A constant test is never true, or always.
  if (open == 0) open <- add_node(graph, "constant")[test$value[test$outputs] != 0]
  is_new <- function(nodes, op) nodes > length(is_flag) & graph$op[nodes] == op
  while (any(is_either <- is_new(open, "pmin"))) {
    open <- c(open[!is_either], graph$arguments[1:2, open[is_either]])
  }
  is_equation <- is_new(open, "abs")
  open[is_equation] <- graph$arguments[1, open[is_equation]]
  program <- replace(test, names(graph), as.list(graph))
  c(replace(program, "outputs", list(open)), list(is_equation = is_equation))
}

# Flags may be joined and negated, or choose between numbers, and nothing else may stand for one.
are_flags_apart <- function(test, is_flag) {
  kinds <- ifelse(is_flag, "flag", ifelse(test$op == "constant", "constant", "number"))
  reads <- matrix(c("none", kinds)[test$arguments + 1], 3)
  is_zero <- c(NA, test$value)[test$arguments[2, ] + 1] %in% 0 & reads[2, ] == "constant"
  takes_flags <- test$op %in% c("&", "|")
  reads[1, test$op == "ifelse" | (test$op %in% c("==", "!=") & is_zero)] <- "none"
  kinds[test$outputs] != "number" && !any(reads[, takes_flags] == "number") &&
    !any(reads[, !takes_flags] == "flag")
}

add_node <- function(graph, op, first = 0L, second = 0L, value = 0) {
  reads <- c(first, second, 0L)
  graph$arguments <- cbind(graph$arguments, reads, deparse.level = 0)
  graph$value <- c(graph$value, value)
  length(graph$op <- c(graph$op, op))
}

margin_node <- function(graph, node, margins) {
  op <- graph$op[node]
  reads <- graph$arguments[1:2, node]
  margin <- function(read) {
    if (margins[read] > 0) {
      return(margins[read])
    }
    add_node(graph, "constant", value = if (graph$value[read] != 0) -1 else 1e300)
  }
  if (op %in% c("&", "|")) {
    return(add_node(graph, if (op == "&") "pmax" else "pmin", margin(reads[1]), margin(reads[2])))
  }
  if (margins[reads[1]] > 0) {
    return(if (op == "==") add_node(graph, "negate", margins[reads[1]]) else margins[reads[1]])
  }
  gap <- add_node(graph, "-", reads[1], reads[2])
  switch(op,
    "==" = add_node(graph, "abs", gap),
    "!=" = add_node(graph, "negate", add_node(graph, "abs", gap)),
    gap
  )
}

#' @return An integer vector: the inputs that a program names.
#' @noRd
inputs_read <- function(program) unique(as.integer(program$value[program$op == "input"]))

# Whether no output reads two inputs.
reads_singly <- function(program) {
  # By node: its one input, 0 for none, or NA for several.
  read <- ifelse(program$op == "input", program$value, 0)
  for (node in which(program$arguments[1, ] > 0)) {
    own <- setdiff(read[program$arguments[, node]], 0)
    read[node] <- if (length(own) > 1) NA else sum(own)
  }
  !anyNA(read[program$outputs])
}

#' Adds the least of some faces' values to another program.
#' @param inputs An integer vector of nodes, for the faces' inputs.
#' @return Its node.
#' @noRd
nearest_face <- function(faces, builder, inputs) {
  places <- vector("list", length(faces$op))
  for (node in seq_along(places)) {
    places[[node]] <- switch(faces$op[node],
      input = inputs[faces$value[node]],
      constant = faces$value[node],
      builder$nodes(faces$op[node], places[faces$arguments[, node]])
    )
  }
  values <- places[faces$outputs]
  values[faces$is_equation] <- lapply(values[faces$is_equation], builder$node, op = "abs")
  Reduce(function(a, b) builder$node("pmin", a, b), values)
}

# 0, 1 and the numbers that a program names, and then the same with the other sign.
numbers_in <- function(program) {
  numbers <- c(0, 1, program$value[program$op == "constant"], unlist(program$tables))
  unique(c(numbers, -numbers)[is.finite(numbers)])
}
