# A program is a list of nodes for the core to evaluate. While one is built, an integer is a node,
# a double or character vector is a constant, and a list is a vector that holds some nodes. The
# nodes and single numbers in a vector are its cells.

lookup_ops <- c("element", "interval", "member")

is_fixed <- function(cells) {
  if (is.list(cells)) !vapply(cells, is.integer, NA) else rep(!is.integer(cells), length(cells))
}

#' Each function of a builder adds a node for each cell of its operands, which have one length.
#' @param inputs A number: how many cells of a row the program may read.
#' @noRd
new_builder <- function(inputs) {
  batches <- list()
  tables <- list()
  count <- 0L

  add <- function(op, operands, value = 0) {
    size <- if (length(operands) > 0) length(operands[[1]]) else length(value)
    count <<- count + size
    if (count > limits$operations$most) check_limit(count, "operations")
    batches[[length(batches) + 1L]] <<- list(op, operands, rep_len(as.double(value), size))
    count - size + seq_len(size)
  }

  list(
    input = function(column) add("input", list(), column),
    node = function(op, ...) add(op, list(...)),
    nodes = function(op, operands) add(op, operands),
    # Combines runs of cells from the left. Returns for each cell what its run has come to there.
    chain = function(op, cells, is_first) {
      later <- which(!is_first)
      so_far <- replace(cells, later, count + seq_along(later))
      add(op, list(so_far[later - 1], cells[later]))
      so_far
    },
    # No two draws are the same. The core has no such node, so the caller must replace it.
    draw = function(family, parameters) {
      add(family, parameters, count + seq_along(parameters[[1]]))
    },
    lookup = function(op, table, x) {
      table <- as.double(table)
      force(x)
      number <- Position(function(other) identical(other, table, num.eq = FALSE), tables)
      if (is.na(number)) {
        number <- length(tables) + 1L
        tables[[number]] <<- table
      }
      add(op, list(x), number)
    },
    finish = function(outputs) {
      fixed <- is_fixed(outputs)
      outputs <- as.double(unlist(outputs, use.names = FALSE))
      outputs[fixed] <- add("constant", list(), outputs[fixed])
      nodes <- shared_nodes(list_nodes(batches, outputs))
      c(list(inputs = inputs), nodes[1:3], list(tables = tables), nodes[4])
    }
  )
}

# Gives each constant operand a node, just before the one that reads it.
list_nodes <- function(batches, outputs) {
  values <- lapply(batches, `[[`, 3)
  operands <- lapply(1:3, function(k) {
    cells <- lapply(batches, function(batch) {
      if (k <= length(batch[[2]])) batch[[2]][[k]] else integer(length(batch[[3]]))
    })
    list(unlist(lapply(cells, is_fixed), use.names = FALSE), unlist(cells, use.names = FALSE))
  })
  is_node <- do.call(rbind, c(lapply(operands, `[[`, 1), TRUE))
  value <- do.call(rbind, c(lapply(operands, `[[`, 2), list(unlist(values))))
  numbers <- matrix(cumsum(is_node), 4)
  own <- numbers[4, ]
  reads <- numbers[1:3, , drop = FALSE]
  is_read <- !is_node[1:3, , drop = FALSE]
  reads[is_read] <- c(0L, own)[value[1:3, , drop = FALSE][is_read] + 1]
  op <- rep("constant", sum(is_node))
  op[own] <- rep(vapply(batches, `[[`, "", 1), lengths(values))
  arguments <- matrix(0L, 3, length(op))
  arguments[, own] <- reads
  list(op = op, arguments = arguments, value = value[is_node], outputs = own[outputs])
}

# Keeps the first of the nodes that compute the same.
shared_nodes <- function(nodes) {
  numbers <- check_core(core_share_nodes(match(nodes$op, nodes$op), nodes$arguments, nodes$value))
  kept <- !duplicated(numbers)
  list(
    op = nodes$op[kept], arguments = matrix(c(0L, numbers)[nodes$arguments[, kept] + 1L], 3),
    value = nodes$value[kept], outputs = numbers[nodes$outputs]
  )
}
