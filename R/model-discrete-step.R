# Compiles the updates of a discrete model to the program of one step.

assigned_names <- function(model) vapply(model$updates, `[[`, "", "name")

# The same names, with each column of a vector replaced by the vector.
owner_names <- function(names, model) {
  for (vector in names(model[["vectors"]])) {
    names[names %in% vector_columns(vector, model$vectors[[vector]])] <- vector
  }
  names
}

# The names that must be in the state: those that a step reads before it has set all of them.
carried_names <- function(model) {
  reads <- function(formula) {
    owner_names(expression_names(formula$expression, formula$where), model)
  }
  scope <- new_scope(character(), model)
  unset <- lapply(model[["vectors"]], function(axes) seq_len(prod(lengths(axes))))
  done <- character()
  early <- list()
  for (update in model$updates) {
    early[[length(early) + 1]] <- setdiff(reads(update), done)
    name <- update$name
    if (name %in% names(unset)) {
      unset[[name]] <- setdiff(unset[[name]], update_places(update, scope))
    }
    if (length(unset[[name]]) == 0) done <- c(done, name)
  }
  intersect(assigned_names(model), c(unlist(early), reads(model$absorbed)))
}

#' @param state A character vector: the names that are known to be in the state. Any other plain
#'   name may be an intermediate that holds a vector.
#' @noRd
compile_updates <- function(model, state = carried_names(model)) {
  scope <- cell_scope(model)
  width <- scope$inputs
  draws <- list()
  count <- 0L
  scope$draw <- function(family, parameters, repeats) {
    size <- length(parameters[[1]])
    check_limit(count <<- count + size, "draws")
    draws[[length(draws) + 1]] <<- list(
      family = rep(family, size), parameters = do.call(rbind, lapply(parameters, as.list)),
      line = rep(line, size), copy = rep_len(seq_len(repeats), size)
    )
    scope$builder$input(width + count - size + seq_len(size))
  }
  reads <- unlist(lapply(model$updates, function(update) all.vars(update$expression)))
  for (line in seq_along(model$updates)) {
    update <- model$updates[[line]]
    if (!is.null(scope$vectors[[update$name]])) {
      assign_vector(update, reads, scope)
    } else {
      value <- check_numbers(translate(update, scope), update)
      is_single <- update$name %in% state || !update$name %in% reads || length(value) == 1
      assign(update$name, if (is_single) check_operand(value, update) else value, scope$defined)
    }
  }
  values <- mget(unique(owner_names(model$columns, model)), scope$defined)
  is_loose <- lengths(values) != 1 & !names(values) %in% names(scope$vectors)
  values[is_loose] <- 0
  cells <- unlist(lapply(unname(values), as.list), recursive = FALSE)
  if (has_reals(model)) {
    nodes <- scope$builder$node("+", cells, numeric(length(cells)))
    cells <- as.list(cell_nodes(model$coding, scope$builder, nodes))
  }
  model[c("program", "families")] <- finish_step(draws, cells, scope)
  model$test <- compile_formulas(list(model$absorbed), cell_scope(model))
  sealed(model)
}

#' @param reads A character vector: the names that any update reads.
#' @noRd
assign_vector <- function(update, reads, scope) {
  axes <- scope$vectors[[update$name]]
  columns <- vector_columns(update$name, axes)
  cells <- if (columns[1] %in% scope$columns) {
    as.list(bare(translate_leaf(as.name(update$name), update, scope)))
  } else {
    as.list(bare(scope$defined[[update$name]] %||% rep(NaN, length(columns))))
  }
  cells[update_places(update, scope)] <- vector_update_cells(update, scope)
  assign(update$name, with_axes(as_value(cells), axes), scope$defined)
  is_read <- columns %in% reads
  list2env(rlang::set_names(cells[is_read], columns[is_read]), scope$defined)
}

# The draws of a repeated update are made repeat by repeat, as if it were written out.
finish_step <- function(draws, next_state, scope) {
  gather <- function(name) do.call(c, lapply(draws, `[[`, name))
  order <- order(as.integer(gather("line")), as.integer(gather("copy")))
  parameters <- gather("parameters")[rep(3 * (order - 1), each = 3) + 1:3]
  program <- scope$builder$finish(c(parameters, next_state))
  width <- scope$inputs
  is_draw <- program$op == "input" & program$value > width
  program$value[is_draw] <- width + order(order)[program$value[is_draw] - width]
  program$inputs <- width + length(order)
  list(program, as.character(gather("family"))[order])
}
