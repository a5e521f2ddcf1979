# A network's `beta` and `gamma`: one number, or one for each node, named and in the nodes' order.

#' @param params A named list with `beta` and `gamma`. Vectors are in the nodes' order.
#' @param model A network, or a list with its `nodes`, `neighbours` and `weights`.
#' @noRd
check_node_rates <- function(params, model) {
  rates <- list(
    beta = check_node_rate(params[["beta"]], "beta", model$nodes, check_non_negative),
    gamma = check_node_rate(params[["gamma"]], "gamma", model$nodes, check_positive)
  )
  if (has_varied_rates(model, rates)) {
    betas <- rep_len(rates$beta, length(model$nodes))[model$neighbours]
    arcs <- betas * (model[["weights"]] %||% 1)
    if (!is.finite(2 * sum(arcs, rates$gamma)) || any(arcs == 0 & betas > 0)) {
      abort_qsd(
        c("weights", "argument"), "The network's rates are too large or too small for a double.",
        "Choose another unit of time, or scale the weights."
      )
    }
  }
  rates
}

has_varied_rates <- function(model, params = model$params) {
  !is.null(model[["weights"]]) || any(lengths(params) > 1)
}

#' @param check A function that checks one number, such as `check_positive()`.
#' @noRd
check_node_rate <- function(x, name, nodes, check) {
  if (length(x) <= 1) {
    return(check(x, name))
  }
  check_one_for_each(x, name, nodes)
  x <- rlang::set_names(as.double(x), label_text(nodes))
  for (at in c(utils::head(which(!is.finite(x)), 1), which.min(x))) {
    check(x[[at]], sprintf("%s[\"%s\"]", name, cell_text(nodes[at])))
  }
  x
}

check_one_for_each <- function(x, name, nodes) {
  if (!is.numeric(x) || sum(dim(x) > 1) > 1) {
    abort_argument(name, "a number, or a numeric vector with one for each node", x)
  }
  if (length(x) != length(nodes)) {
    abort_qsd(
      "argument",
      sprintf(
        "`%s` has %s, but the graph has %s.",
        name, counted(length(x), "value"), counted(length(nodes), "node")
      ),
      c("Give one number, or one for each node.", nodes_hint(nodes))
    )
  }
}

nodes_hint <- function(nodes) sprintf("Its nodes are %s.", list_text(nodes))

#' @param x What a user gave for the parameter `name`.
#' @param model A network, or a list with its `nodes` and `reading`.
#' @return `x`, with any values for each node in the nodes' order.
#' @noRd
by_model_nodes <- function(x, name, model) {
  nodes <- model$nodes
  if (!is.numeric(x) || length(x) == 0) {
    return(x)
  }
  labels <- if (is.matrix(x)) rownames(x) %||% colnames(x) else names(x)
  if (length(x) == 1) {
    warn_if_one_node_named(labels, name, nodes)
    return(x)
  }
  if (length(labels) == length(x)) {
    return(bare_numbers(x)[order(named_nodes(labels, name, nodes))])
  }
  check_one_for_each(x, name, nodes)
  warn_if_order_unclear(name, model)
  bare_numbers(x)
}

# One number may have a name by chance, as an estimate from coef() does.
warn_if_one_node_named <- function(label, name, nodes) {
  if (!is.null(label) && length(nodes) > 1 && !is.na(find_labels(label, nodes))) {
    warn_qsd(
      "node_order",
      sprintf("`%s` names only the node %s, but was used for all.", name, cells_text(label)),
      "Give a value for each node, or remove the name."
    )
  }
}

#' @return The node of each of `labels`, which must name all of them once.
#' @noRd
named_nodes <- function(labels, name, nodes) {
  at <- find_labels(labels, nodes)
  fault <- if (any(is_blank(labels))) {
    "has names for only some of its values"
  } else if (anyNA(at)) {
    sprintf("has the node %s, which the graph does not", cells_text(labels[is.na(at)][1]))
  } else if (anyDuplicated(at)) {
    sprintf("names the node %s more than once", cells_text(nodes[at[anyDuplicated(at)]]))
  } else if (length(at) < length(nodes)) {
    sprintf("has no value for %s", cells_text(nodes[-at]))
  }
  if (!is.null(fault)) abort_qsd("argument", sprintf("`%s` %s.", name, fault), nodes_hint(nodes))
  at
}

# A list of edges gives its nodes no order, and the third node may not be the one called 3.
warn_if_order_unclear <- function(name, model) {
  nodes <- model$nodes
  numbers <- as_number(nodes)
  is_clear <- if (isTRUE(model$reading$has_node_order)) {
    !setequal(numbers, seq_along(nodes)) || !is.unsorted(numbers)
  } else {
    !is.unsorted(if (anyNA(numbers)) nodes else numbers)
  }
  if (!is_clear) {
    warn_qsd(
      "node_order",
      sprintf(
        "`%s` has no names, so it was read in the model's order, which is not sorted: %s.",
        name, list_text(nodes, 6)
      ),
      sprintf("Name its values by node, as in `setNames(%s, nodes)`.", name)
    )
  }
}

# No arc infects a node more often than that recovers.
mean_node_rate <- function(model) {
  params <- model$params
  size <- length(model$nodes)
  if (!has_varied_rates(model)) {
    return(params$gamma + params$beta * length(model$neighbours) / size)
  }
  at_targets <- lapply(params, function(values) rep_len(values, size)[model$neighbours])
  arcs <- pmin(at_targets$beta * (model[["weights"]] %||% 1), at_targets$gamma)
  mean(params$gamma) + sum(arcs) / size
}

describe_node_rates <- function(model) {
  varied <- Filter(function(values) length(values) > 1, model$params)
  vapply(names(varied), USE.NAMES = FALSE, FUN.VALUE = "", function(name) {
    values <- varied[[name]]
    shown <- utils::head(seq_along(values), 6)
    labels <- names(values)[shown] %||% model$nodes[shown]
    each <- paste(cell_text(labels), "=", number_text(values[shown]))
    sprintf(
      "%s by node: %s (%s)", name, range_text(values),
      list_text(replace(character(length(values)), shown, each), 6)
    )
  })
}

range_text <- function(values) paste(unique(number_text(range(values))), collapse = " to ")
