# Reduces vectors to one number.

#' @param op A string, the operation that combines two numbers.
#' @param whole R's function, which reduces a vector of constants.
#' @noRd
reduce_operands <- function(op, whole, operands, formula, scope) {
  if (any(lengths(operands) == 0)) abort_expression(formula, "a vector is empty.")
  if (any(vapply(operands, is_sparse_rows, NA)) || most_repeats(operands) > 1) {
    return(reduce_repeats(op, whole, operands, formula, scope))
  }
  if (all(vapply(operands, is.double, NA))) {
    return(do.call(whole, operands))
  }
  cells <- elements_of(lapply(operands, function(x) if (is.double(x)) whole(x) else x), formula)
  # A sum starts from zero, as R's does. With indices it is instead the sum as one would write it
  # out, which the core can keep as a running total.
  if (op == "+") cells <- if (is.null(scope$index)) c(0, cells) else cells[!is_zero(cells)]
  leading <- seq_len(which.min(is_fixed(cells)) - 1)
  if (length(leading) > 1) cells <- c(as.double(Reduce(op, cells[leading])), cells[-leading])
  scope$builder$chain(op, cells, seq_along(cells) == 1)[[length(cells)]]
}

reduce_repeats <- function(op, whole, operands, formula, scope) {
  repeats <- scope$repeats$count
  parts <- lapply(operands, function(x) {
    if (is_sparse(x)) x else list(cells = spread(check_numbers(x, formula), repeats))
  })
  owner <- unlist(lapply(parts, function(x) x$row %||% rep_len(seq_len(repeats), length(x$cells))))
  cells <- do.call(c, lapply(parts, `[[`, "cells"))
  fixed <- is_fixed(cells)
  is_constant <- !seq_len(repeats) %in% owner[!fixed]
  result <- vector("list", repeats)
  at <- which(is_constant[owner])
  constants <- split(as.double(unlist(cells[at])), factor(owner[at], which(is_constant)))
  result[is_constant] <- vapply(constants, whole, 0)
  at <- which(!is_constant[owner] & !(op == "+" & is_zero(cells, fixed)))
  at <- at[order(owner[at])]
  so_far <- scope$builder$chain(op, as.list(cells[at]), !duplicated(owner[at]))
  result[!is_constant] <- so_far[!duplicated(owner[at], fromLast = TRUE)]
  as_value(result, repeats)
}

# Whether a value is one number where it can hardly be a vector of length 1.
is_lone <- function(x, scope) !is_sparse(x) && width_of(x) == 1 && all(lengths(scope$index) > 1)

# `sum(I[j])` would not add over j, but repeat the whole expression for each.
check_reducible <- function(operands, formula, scope) {
  if (length(operands) == 1 && is_lone(operands[[1]], scope) && repeats_of(operands[[1]]) > 1) {
    abort_expression(
      formula, sprintf("`%s` holds only one number.", expression_text(formula$call, 40)),
      "An index has one value at a time. Use whole vectors, as in `sum(I)` or `sum(C[k, ] * I)`."
    )
  }
  operands
}

reduction <- function(op, whole, prepare = function(x, ...) x) {
  new_function(function(operands, ...) {
    operands <- lapply(operands, function(x) if (is_sparse_rows(x)) x else in_full(x))
    reduce_operands(op, whole, lapply(check_reducible(operands, ...), prepare, ...), ...)
  }, NULL, 1, Inf, takes_sparse = op == "+")
}

# For `any()` and `all()`, whose one operand might otherwise come back as it is.
as_flags <- function(x, ...) if (width_of(x) == 1) apply_op("!=", list(x, 0), ...) else x

build_mean <- function(operands, formula, scope) {
  x <- check_reducible(operands, formula, scope)[[1]]
  if (is.integer(x) && is_lone(x, scope)) {
    abort_expression(
      formula, "`mean()` of one number is that number: an expression sees one state at a time.",
      "For a mean over states, use `qsd_mean()`, and put its estimate in the formula."
    )
  }
  if (is.double(x) && length(x) > 0 && repeats_of(x) == 1) {
    return(mean(x))
  }
  total <- reduce_operands("+", sum, operands, formula, scope)
  apply_op("/", list(total, as.double(width_of(x))), formula, scope)
}
