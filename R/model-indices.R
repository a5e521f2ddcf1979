# A model's indices, and the vectors of state columns that its left sides make with them.

check_index <- function(index) {
  if (is.null(index) || identical(index, list())) {
    return(NULL)
  }
  if (!is.list(index)) abort_argument("index", "a named list, such as `list(k = 1:20)`", index)
  check_names(index, "index", "list(k = 1:20)")
  index <- Map(check_index_values, index, paste0("index$", names(index)))
  texts <- unique(Filter(is.character, index))
  if (anyDuplicated(lapply(texts, sort, method = "radix"))) {
    abort_qsd("argument", "Two indices hold the same names, but in different orders.")
  }
  index
}

check_index_values <- function(values, name) {
  check_limit(length(values), "species", sprintf("Shorten `%s`.", name))
  if (is.factor(values)) values <- as.character(values)
  is_sound <- if (is.character(values)) {
    !anyNA(values) && !anyDuplicated(values) && !any(values %in% c("", blank_index))
  } else {
    is_rising(values) && all(is_whole(values) & values >= 0 & values <= .Machine$integer.max)
  }
  if (length(values) == 0 || !is_sound) {
    abort_argument(name, "whole numbers from 0 or more in rising order, or distinct names", values)
  }
  if (is.character(values)) as.vector(values) else as.double(values)
}

#' @param names A named list of character vectors: the model's other names, by what they are.
#' @noRd
check_index_names <- function(index, names) {
  for (what in names(names)) {
    clash <- intersect(names(index), names[[what]])
    if (length(clash) > 0) {
      abort_qsd("argument", sprintf("%s has the name of the index `%s`.", what, clash[1]))
    }
  }
}

# A target is a name, or a name with subscripts, such as `E[j + 1]`.
is_target <- function(x) {
  is.name(x) || (rlang::is_call(x, "[") && length(x) %in% 3:4 && is.name(x[[2]]) &&
    !any(vapply(as.list(x), rlang::is_missing, NA)))
}

target_name <- function(target) as.character(if (is.name(target)) target else target[[2]])

# In the order in which the expression names them.
named_indices <- function(expression, index) intersect(all.vars(expression), names(index))

repeated_for <- function(target, scope) {
  scope$repeats <- new_repeats(scope$index[named_indices(target, scope$index)])
  scope
}

#' @return A list with the values of each subscript in the repeats of `scope`.
#' @noRd
target_subscripts <- function(target, formula, scope) {
  lowest <- min(1, unlist(Filter(is.double, scope$index)))
  lapply(unname(as.list(target)[-(1:2)]), function(subscript) {
    value <- translate(replace(formula, "expression", list(subscript)), scope)
    text <- expression_text(target, 40)
    is_constant <- is.double(value) || is.character(value)
    if (width_of(value) != 1 || !is_constant) abort_moving_target(target, formula)
    bad <- if (is.double(value)) which(!is_whole(value) | value < lowest | value > 2^31)
    if (length(bad) > 0) {
      abort_at(
        value, bad[1], formula, scope,
        sprintf("the index of `%s` is %s, which is out of range.", text, exact_text(value[bad[1]])),
        sprintf("It must be a whole number, %d or more.", lowest)
      )
    }
    spread(value, scope$repeats$count)
  })
}

abort_moving_target <- function(target, formula) {
  abort_expression(formula, sprintf("`%s` must be one fixed element.", expression_text(target, 40)))
}

# The column that a target is in each repeat.
target_columns <- function(target, formula, scope) {
  if (is.name(target)) {
    return(rep(as.character(target), scope$repeats$count))
  }
  element_names(target_name(target), target_subscripts(target, formula, scope))
}

#' @param targets A list of all that a model changes.
#' @param formulas A list of the frozen formula of each, for its constants and for messages.
#' @param context A list of the model's `params`, `index` and so on.
#' @return A named list: for each vector, the values that its subscripts take.
#' @noRd
find_vectors <- function(targets, formulas, context) {
  names <- vapply(targets, target_name, "")
  is_indexed <- !vapply(targets, is.name, NA)
  if (!any(is_indexed)) {
    return(NULL)
  }
  if (is.null(context$index)) {
    first <- which(is_indexed)[1]
    abort_expression(
      formulas[[first]], sprintf("`%s` needs `index`.", expression_text(targets[[first]], 40)),
      "For example, `index = list(k = 1:20)`.", "syntax"
    )
  }
  scope <- new_scope(unique(names), context)
  subscripts <- Map(function(target, formula) {
    if (any(all.vars(target[-2]) %in% names)) abort_moving_target(target, formula)
    target_subscripts(target, formula, repeated_for(target, scope))
  }, targets[is_indexed], formulas[is_indexed])
  by_name <- split(subscripts, factor(names[is_indexed], unique(names[is_indexed])))
  Map(vector_axes, by_name, names(by_name), list(context$index))
}

vector_axes <- function(uses, name, index) {
  if (length(unique(lapply(uses, vapply, is.character, NA))) > 1) {
    abort_qsd(
      "expression", sprintf("`%s` is not indexed in the same way throughout.", name),
      "Give it as many indices each time, and for each either numbers or names."
    )
  }
  lapply(seq_along(uses[[1]]), function(side) {
    values <- unique(unlist(lapply(uses, `[[`, side)))
    if (is.double(values)) {
      return(sort(values))
    }
    texts <- unname(Filter(is.character, index))
    known <- Find(function(order) has_same_names(order, values), texts) %||% unique(unlist(texts))
    unknown <- setdiff(values, known)
    if (length(unknown) > 0) {
      abort_qsd(
        "expression", sprintf("`%s` has the index \"%s\", which no index holds.", name, unknown[1]),
        suggest_name(unknown[1], known)
      )
    }
    intersect(known, values)
  })
}

#' @param names A character vector of plain columns and vectors.
#' @return The columns, with each vector's in its place.
#' @noRd
expand_names <- function(names, vectors) {
  if (is.null(vectors)) {
    return(names)
  }
  own <- vectors[intersect(names, names(vectors))]
  sizes <- vapply(own, function(axes) prod(lengths(axes)), 0)
  check_limit(sum(sizes) + length(names) - length(own), "species")
  columns <- as.list(names)
  columns[match(names(own), names)] <- Map(vector_columns, names(own), own)
  columns <- unlist(columns)
  all <- c(columns, names(own))
  if (anyDuplicated(all)) {
    abort_qsd(
      "reserved_name", sprintf("Two parts of the state are called `%s`.", all[duplicated(all)][1]),
      "`I[k]` makes the columns `I_1`, `I_2` and so on. On a left side, write `I[1]`."
    )
  }
  columns
}

index_lines <- function(index) {
  texts <- vapply(index, function(values) {
    if (is.character(values)) {
      return(sprintf("c(%s)", list_text(dQuote(values, FALSE), 5)))
    }
    is_run <- length(values) > 1 && all(diff(values) == 1)
    if (is_run) sprintf("%.0f:%.0f", values[1], max(values)) else vector_text(values)
  }, "")
  if (length(index) > 0) paste("Indices:", list_text(paste(names(index), "=", texts)))
}
