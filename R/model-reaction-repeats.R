# Repeats each reaction over the indices that it names, and compiles all the rates and jumps.

#' @param context A list of the model's `params`, `definitions`, `index` and so on.
#' @return A list of the model's `labels`, `program`, `jumps`, `drawn_jumps` and `repeats`.
#' @noRd
compile_reactions <- function(reactions, absorbed, species, context) {
  jump_scope <- new_scope(species, context)
  jump_scope$draw <- draws_as_nodes(jump_scope$builder)
  # With a period, the last input is the time, which only the rates may read.
  scope <- new_scope(species, context, inputs = length(species) + !is.null(context$period))
  rate_scope <- scope
  if (scope$has_period) {
    rate_scope$columns <- c(species, "t")
    rate_scope$defined <- new.env(parent = emptyenv())
  }
  total <- 0
  parts <- lapply(reactions, function(reaction) {
    part <- compile_reaction(reaction, jump_scope, rate_scope)
    check_limit(total <<- total + length(part$rates), "reactions")
    part
  })
  if (total == 0) abort_qsd("reaction", "No reaction can ever fire: every rate is zero.")
  gather <- function(name) do.call(c, lapply(parts, `[[`, name))
  counts <- lengths(lapply(parts, `[[`, "rates"))
  before <- rep(cumsum(counts) - counts, lengths(lapply(parts, `[[`, "copy")))
  c(
    list(
      labels = rep(vapply(reactions, `[[`, "", "label"), counts),
      program = scope$builder$finish(
        c(gather("rates"), if (!is.null(absorbed)) list(translate_number(absorbed, scope)))
      ),
      repeats = if (!is.null(context$index)) list_repeats(parts, counts, context$index)
    ),
    sort_jumps(
      before + gather("copy"), match(gather("species"), species), gather("amount"),
      jump_scope$builder
    )
  )
}

#' @return A list: the `rates` of the repeats that are kept and their `positions`, and for each
#'   change that they make its repeat (`copy`), its `species` and its `amount`.
#' @noRd
compile_reaction <- function(reaction, jump_scope, scope) {
  repeats <- if (is.null(scope$index)) no_repeats else reaction_repeats(reaction, scope)
  if (repeats$count == 0) {
    return(list())
  }
  if (length(repeats$index) == 0) {
    changes <- reaction_changes(reaction, jump_scope)
    return(c(changes, list(rates = list(translate_number(reaction$rate, scope)))))
  }
  jump_scope$repeats <- repeats
  changes <- reaction_changes(reaction, jump_scope)
  moving <- unique(changes$copy)
  scope$repeats <- some_repeats(repeats, moving)
  rates <- as.list(spread(translate_number(reaction$rate, scope), length(moving)))
  fires <- !is_zero(rates)
  changes$copy <- match(changes$copy, moving[fires])
  c(
    lapply(changes, `[`, !is.na(changes$copy)),
    list(rates = rates[fires], positions = some_repeats(scope$repeats, fires)$positions)
  )
}

reaction_repeats <- function(reaction, scope) {
  expressions <- c(reaction$rate$expression, unlist(reaction[["terms"]], recursive = FALSE))
  index <- scope$index[names(scope$index) %in% unlist(lapply(expressions, all.vars))]
  positions <- if (length(index) == 2) coupled_positions(reaction$rate, index, scope)
  count <- if (is.null(positions)) prod(lengths(index)) else length(positions[[1]])
  check_limit(count, "reactions", sprintf("Repeat %s less often.", reaction$rate$where))
  new_repeats(index, positions)
}

# Where a rate has a factor such as `m[i, j]`, only the pairs at which that is not zero are made.
coupled_positions <- function(rate, index, scope) {
  factor <- Find(function(x) is_coupling(x, index, rate, scope), factors_of(rate$expression))
  if (is.null(factor)) {
    return(NULL)
  }
  rate$call <- factor
  table <- as_sparse(translate_leaf(factor[[2]], rate, scope))
  names <- as.character(factor[3:4])
  positions <- lapply(1:2, function(i) {
    scope$repeats <- new_repeats(index[names[i]])
    side <- list(extent = table$dim[i], axis = table$axes[[i]], part = c("row", "column")[i])
    match(table[[i]], read_index(read_index_name(names[i], rate, scope), side, rate, scope))
  })
  positions <- rlang::set_names(positions, names)[names(index)]
  lapply(positions, `[`, order(positions[[2]], positions[[1]], na.last = NA))
}

factors_of <- function(expression) {
  factors <- list()
  while (rlang::is_call(expression, c("*", "/"), n = 2)) {
    if (rlang::is_call(expression, "*")) factors <- c(factors, list(expression[[3]]))
    expression <- expression[[2]]
  }
  c(factors, list(expression))
}

is_coupling <- function(x, index, formula, scope) {
  if (!rlang::is_call(x, "[", n = 3) || !all(vapply(x, is.name, NA))) {
    return(FALSE)
  }
  name <- as.character(x[[2]])
  is_hidden <- name %in% c(names(scope$vectors), names(scope$definitions), scope$columns)
  table <- if (!is_hidden) scope$params[[name]] %||% formula$constants[[name]]
  setequal(as.character(x[3:4]), names(index)) &&
    (is_sparse(table) || (is.matrix(table) && !is.character(table)))
}

# For each of the model's reactions: the one as it was `written`, and its `positions` in each index.
list_repeats <- function(parts, counts, index) {
  list(
    written = rep(seq_along(parts), counts),
    positions = lapply(rlang::set_names(names(index)), function(name) {
      unlist(Map(function(part, count) {
        part$positions[[name]] %||% rep(NA_integer_, count)
      }, parts, counts))
    })
  )
}
