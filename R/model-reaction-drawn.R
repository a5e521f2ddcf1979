# Gives each jump that depends on the state or on a draw a small program of its own. All are first
# built as one, in which a draw is a node that reads its parameters.

#' @param reaction,species Integer vectors with an entry for each species that a reaction changes.
#' @param amount A list of the nodes and constants that are added to those.
#' @return A list of groups of reactions that share a `program` and its draws' `families`. Its
#'   inputs are a column of `species` and then the draws. Its outputs are three parameters for each
#'   draw, and then the next value of each of those species.
#' @noRd
group_drawn_jumps <- function(reaction, species, amount, builder) {
  whole <- builder$finish(builder$node("+", builder$input(species), amount))
  own <- own_nodes(whole, reaction)
  is_species <- own$op == "input"
  is_draw <- own$op %in% draw_families
  # A species that is only read keeps its value.
  key <- function(reaction, species) reaction * (whole$inputs + 1) + species
  changed <- match(key(own$reaction, own$value), key(reaction, species))
  own$after <- ifelse(is_species, own$place[own$outputs][changed], 0L)
  own$after[is.na(own$after)] <- own$place[is.na(own$after)]
  signs <- paste(
    own$op, own$arguments[1, ], own$arguments[2, ], own$arguments[3, ], own$after,
    sprintf("%a", replace(own$value, is_species | is_draw, 0))
  )
  rows <- unname(split(seq_along(signs), own$reaction))
  signatures <- vapply(rows, function(at) paste(signs[at], collapse = " "), "")
  lapply(unname(split(rows, match(signatures, signatures))), function(members) {
    first <- members[[1]]
    all <- unlist(members)
    list(
      reaction = unique(own$reaction[all]),
      species = matrix(as.integer(own$value[all[is_species[all]]]), ncol = length(members)),
      program = own_program(own, first, is_species[first], is_draw[first], whole$tables),
      families = own$op[first[is_draw[first]]]
    )
  })
}

#' The nodes that each reaction's outputs read, in order, with arguments numbered within a reaction.
#' @param reaction An integer vector with an entry for each output of `program`.
#' @noRd
own_nodes <- function(program, reaction) {
  stride <- length(program$op) + 1
  outputs <- reaction * stride + program$outputs
  levels <- list(unique(outputs))
  count <- 0
  while (length(level <- levels[[length(levels)]]) > 0) {
    check_limit(count <- count + length(level), "operations", "Let the jumps read fewer species.")
    read <- program$arguments[, level %% stride, drop = FALSE]
    keys <- rep(level - level %% stride, each = 3) + read
    levels[[length(levels) + 1]] <- unique(keys[read > 0])
  }
  keys <- sort(unique(unlist(levels)))
  node <- keys %% stride
  owner <- as.integer(keys %/% stride)
  place <- seq_along(keys) - match(owner, owner) + 1L
  read <- match(rep(keys - node, each = 3) + program$arguments[, node], keys, 0)
  list(
    reaction = owner, place = place, op = program$op[node], value = program$value[node],
    arguments = matrix(c(0L, place)[read + 1], 3), outputs = match(outputs, keys)
  )
}

own_program <- function(own, rows, is_species, is_draw, tables) {
  op <- own$op[rows]
  value <- own$value[rows]
  arguments <- own$arguments[, rows, drop = FALSE]
  outputs <- c(arguments[, is_draw], own$after[rows][is_species])
  inputs <- c(which(is_species), which(is_draw))
  op[inputs] <- "input"
  value[inputs] <- seq_along(inputs)
  arguments[, inputs] <- 0L
  is_lookup <- op %in% lookup_ops
  used <- unique(value[is_lookup])
  value[is_lookup] <- match(value[is_lookup], used)
  list(
    inputs = length(inputs), op = op, arguments = arguments, value = value, tables = tables[used],
    outputs = outputs
  )
}
