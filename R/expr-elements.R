# Picks elements out of vectors and matrices.

# Stands for an index that is left blank, as in `M[1, ]`.
blank_index <- "(blank)"

is_condition <- function(x) {
  while (rlang::is_call(x, c("(", "{", "c"), n = 1)) x <- x[[2]]
  parts <- if (rlang::is_call(x, "c") && length(x) > 1) as.list(x)[-1] else list(x)
  all(vapply(parts, is.logical, NA)) ||
    rlang::is_call(x, c("<", "<=", ">", ">=", "==", "!=", "&", "&&", "|", "||", "!", "%in%"))
}

prepare_indices <- function(call, formula) {
  # R matches indices by position, whatever their names.
  if (!is.null(names(call))) names(call)[names(call) %in% c("x", "i", "j")] <- ""
  if (!rlang::is_call(call, "[") || length(call) > 4 || any(nzchar(names(call)))) {
    return(call)
  }
  for (i in seq_along(call)[-(1:2)]) {
    if (rlang::is_missing(call[[i]])) call[[i]] <- blank_index
    # In R a condition keeps or drops elements, where the core would read it as 1 or 0.
    if (is_condition(call[[i]])) {
      abort_expression(
        formula, sprintf("the index `%s` is a condition.", expression_text(call[[i]], 40)),
        "Use a position, as in `v[1 + (X > 0)]`, or a product, as in `sum(v * (v > 0))`."
      )
    }
  }
  call
}

#' @param side A list: the `extent` and the `axis` of one dimension, and the `part` that it counts.
#' @return A value whose cells are nodes and whole positions.
#' @noRd
read_index <- function(index, side, formula, scope) {
  if (identical(index, blank_index)) {
    return(as.double(seq_len(side$extent)))
  }
  if (length(index) == 0) abort_expression(formula, "an index is empty.")
  by_name <- is.character(index) && !is.null(scope$index)
  if (!by_name) check_numbers(index, formula)
  fixed <- is_fixed(index)
  wanted <- unlist(index[fixed])
  found <- as.double(if (by_name) {
    find_names(wanted, side, formula, scope)
  } else {
    find_numbers(wanted, side, all(fixed), formula, scope)
  })
  if (anyNA(found)) {
    at <- which(is.na(found))[1]
    problem <- missing_text(wanted[at], side, formula, scope)
    abort_at(index, which(fixed)[at], formula, scope, problem)
  }
  as_value(if (all(fixed)) found else replace(as.list(index), fixed, found), repeats_of(index))
}

subject_text <- function(formula) expression_text(formula$call[[2]], 40)

# Elements that have no names are in the order of the index.
find_names <- function(names, side, formula, scope) {
  fits <- function(order) length(order) == side$extent && all(names %in% order)
  known <- side$axis %||% Find(fits, name_orders(scope))
  if (!is.character(known) || anyDuplicated(known)) {
    abort_expression(
      formula, sprintf("`%s` cannot be indexed by name.", subject_text(formula)),
      sprintf("Give it one %s for each value of the index, with distinct names or none.", side$part)
    )
  }
  match(names, known)
}

find_numbers <- function(numbers, side, is_constant, formula, scope) {
  axis <- side$axis
  plain <- seq_len(side$extent)
  if (is.numeric(axis) && is_constant) {
    return(match(numbers, axis))
  }
  is_shuffled <- has_same_names(axis, as.character(plain)) && any(axis != plain)
  if (is_shuffled || isTRUE(attr(axis, "is_moved")) || (is.numeric(axis) && any(axis != plain))) {
    abort_expression(
      formula, sprintf("a position in `%s` is ambiguous.", subject_text(formula)),
      "Put its elements in the order of the index, or pick them by name."
    )
  }
  positions <- floor(as.double(numbers))
  # R would round it down, but arithmetic on an index that does so is likelier to be a slip.
  is_fraction <- !is.null(scope$index) & positions != numbers
  replace(positions, positions < 1 | positions > side$extent | is_fraction, NA)
}

missing_text <- function(wanted, side, formula, scope) {
  subject <- if (!is.null(scope$index)) {
    sprintf("`%s`", subject_text(formula))
  } else if (side$part == "element") {
    sprintf("a vector of length %d", side$extent)
  } else {
    sprintf("a matrix of %d %ss", side$extent, side$part)
  }
  if (is.character(wanted)) wanted <- dQuote(wanted, FALSE)
  sprintf("%s has no %s %s.", subject, side$part, wanted)
}

# The positions are cells.
pick_elements <- function(table, positions, formula, scope) {
  fixed <- is_fixed(positions)
  if (all(fixed)) {
    return(bare(table[unlist(positions)]))
  }
  if (!is.double(table)) {
    abort_expression(formula, "a vector that holds the state can have only constant indices.")
  }
  cells <- as.list(positions)
  cells[fixed] <- table[unlist(cells[fixed])]
  replace(cells, !fixed, scope$builder$lookup("element", table, cells[!fixed]))
}

# The rows and columns are cells, as many of each.
pick_cells <- function(table, rows, columns, formula, scope) {
  if (is.double(rows) && is.double(columns)) {
    if (is_sparse(table)) {
      return(sparse_cells(table, rows, columns))
    }
    return(bare(table[rows + (columns - 1) * nrow(table)]))
  }
  table <- in_full(table)
  if (scope$repeats$count > 1) {
    return(look_up_cells(table, rows, columns, formula, scope))
  }
  unlist(recursive = FALSE, Map(function(row, column) {
    as.list(if (is.double(row)) {
      pick_elements(table[row, ], column, formula, scope)
    } else if (is.double(column)) {
      pick_elements(table[, column], row, formula, scope)
    } else {
      look_up_cells(table, row, column, formula, scope)
    })
  }, rows, columns))
}

# Looking each index up truncates it, and makes it NaN outside its own dimension.
look_up_cells <- function(table, rows, columns, formula, scope) {
  within <- pick_elements(as.double(seq_len(nrow(table))), rows, formula, scope)
  before <- pick_elements((seq_len(ncol(table)) - 1) * nrow(table), columns, formula, scope)
  pick_elements(table, apply_to_cells("+", list(within, before), scope), formula, scope)
}

build_elements <- function(operands, formula, scope) {
  subscripts <- lapply(operands[-1], in_full)
  table <- operands[[1]]
  if (length(subscripts) == 1 || is_sparse_rows(table)) table <- in_full(table)
  if (is.character(table) || (is.integer(table) && is.null(scope$index))) {
    abort_expression(formula, "only a vector of numbers can be indexed.")
  }
  if (length(subscripts) == 2) {
    return(build_cells(table, subscripts, formula, scope))
  }
  build_entries(table, subscripts[[1]], formula, scope)
}

build_entries <- function(table, index, formula, scope) {
  # R reads a matrix of two columns as pairs of row and column.
  if (is.matrix(table) && is.matrix(index) && length(index) > 1) {
    abort_expression(formula, "a matrix cannot be an index.")
  }
  if (identical(index, blank_index) && !is.matrix(table)) {
    return(table)
  }
  side <- list(
    extent = width_of(table), axis = only_axis(table, index, formula, scope), part = "element"
  )
  positions <- read_index(index, side, formula, scope)
  repeats <- repeats_of(table)
  if (repeats == 1) {
    return(as_value(pick_elements(table, positions, formula, scope), repeats_of(positions)))
  }
  positions <- spread(positions, repeats)
  own <- rep_len(as.double(seq_len(repeats)), length(positions))
  as_value(pick_cells(matrix(table, repeats), own, positions, formula, scope), repeats)
}

# A matrix with one subscript is read column by column, which is seldom meant where it is an index.
only_axis <- function(table, index, formula, scope) {
  if (!is.matrix(table)) {
    return(axes_of(table)[[1]])
  }
  if (min(dim(table)) == 1) {
    return(axes_of(table)[[which.max(dim(table))]])
  }
  if (!is.null(scope$index)) {
    abort_expression(formula, sprintf("`%s` needs two indices.", subject_text(formula)))
  }
}

build_cells <- function(table, subscripts, formula, scope) {
  sizes <- if (is_sparse(table)) table$dim else dim(table)
  if (is.null(sizes)) abort_expression(formula, "only a named matrix can have two indices.")
  axes <- if (is_sparse(table)) table$axes else axes_of(table)
  at <- lapply(1:2, function(i) {
    side <- list(extent = sizes[i], axis = axes[[i]], part = c("row", "column")[i])
    read_index(subscripts[[i]], side, formula, scope)
  })
  widths <- vapply(at, width_of, 0)
  repeats <- most_repeats(at)
  # The side along which one whole row or column is taken.
  along <- which(vapply(subscripts, identical, NA, blank_index) & rev(widths) == 1)[1]
  is_line <- !is.na(along) && repeats > 1 && is.double(at[[3 - along]])
  if (is_line && (is.double(table) || is_sparse(table))) {
    return(sparse_lines(as_sparse(table), 3 - along, at[[3 - along]]))
  }
  check_limit(prod(widths), "terms")
  rows <- spread(at[[1]], repeats, prod(widths))
  columns <- matrix(spread(at[[2]], repeats), repeats)[, rep(seq_len(widths[2]), each = widths[1])]
  picked <- as_value(pick_cells(table, rows, bare(columns), formula, scope), repeats)
  with_axes(picked, if (!is.na(along)) axes[along])
}

build_one_element <- function(operands, formula, scope) {
  subscripts <- lapply(operands[-1], function(x) {
    is_name <- is.character(x) && width_of(x) == 1 && !identical(x, blank_index)
    if (is_name) x else check_operand(x, formula)
  })
  build_elements(c(operands[1], subscripts), formula, scope)
}
