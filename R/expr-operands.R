# The values that expressions are built from, and the one way to apply an operation to them.

is_labelled <- function(x) is.character(x) || !is.null(attr(x, "levels"))

check_numbers <- function(x, formula) {
  if (is_labelled(x)) {
    named <- paste(sprintf(": `%s` is not a number", attr(x, "name", TRUE)), collapse = "")
    abort_expression(
      formula, sprintf("text is used where a number is needed%s.", named),
      "Labels can only be compared with a column of labels, by `==`, `!=` or `%in%`."
    )
  }
  x
}

check_operand <- function(x, formula) {
  if (width_of(check_numbers(x, formula)) != 1) {
    abort_expression(
      formula, sprintf("a vector of length %d is used where one number is needed.", width_of(x)),
      "Pick an element, as in `v[X]` or `v[1]`, or take its `sum()`."
    )
  }
  with_repeats(bare(x), repeats_of(x))
}

is_zero <- function(cells, fixed = is_fixed(cells)) fixed & unlist(cells) %in% 0

# The nodes and single constants of some values, in one list.
elements_of <- function(values, formula, repeats = 1) {
  check_limit(sum(lengths(values)) / repeats, "terms", sprintf("Simplify %s.", formula$where))
  unlist(lapply(values, function(x) as.list(check_numbers(x, formula))), recursive = FALSE)
}

# R would recycle the shorter vector, which is nearly always a mistake.
common_width <- function(widths, formula) {
  if (any(widths == 0)) abort_expression(formula, "a vector is empty.")
  widths <- unique(widths[widths > 1])
  if (length(widths) > 1) {
    abort_expression(
      formula, sprintf("vectors of lengths %d and %d are combined.", widths[1], widths[2])
    )
  }
  max(widths, 1)
}

common_length <- function(operands, formula) {
  width <- common_width(vapply(operands, width_of, 0), formula)
  shapes <- unique(lapply(Filter(is.matrix, operands), dim))
  if (sum(vapply(shapes, prod, 0) > 1) > 1) {
    abort_expression(formula, "matrices of different shapes are combined.")
  }
  width
}

# In a model with indices, a result has the names and the dimensions of its operands.
shaped_like <- function(value, operands, formula, scope) {
  if (is.null(scope$index) || width_of(value) == 1) {
    return(value)
  }
  operands <- Filter(function(x) width_of(x) > 1, operands)
  axes <- common_axes(lapply(operands, axes_of), formula, scope)
  if (repeats_of(value) > 1) {
    return(with_axes(value, if (length(axes) == 1) axes))
  }
  with_axes(structure(value, dim = dim(Find(is.matrix, operands))), axes)
}

#' Applies an operation element by element.
#' @param op A string: the core's name for the operation, and R's unless `fold` is given.
#' @param operands A list of values.
#' @noRd
apply_op <- function(op, operands, formula, scope, fold = get(op, baseenv())) {
  for (operand in operands) check_numbers(operand, formula)
  if (all(lengths(operands) == 1) && is.null(scope$index)) {
    is_constant <- all(vapply(operands, is.double, NA))
    return(if (is_constant) fold_cells(fold, operands) else scope$builder$nodes(op, operands))
  }
  width <- common_length(operands, formula)
  repeats <- most_repeats(operands)
  cells <- apply_to_cells(op, lapply(operands, spread, repeats, width), scope, fold)
  shaped_like(as_value(cells, repeats), operands, formula, scope)
}

fold_cells <- function(fold, operands) {
  as.double(suppressWarnings(do.call(fold, lapply(operands, function(x) as.double(unlist(x))))))
}

#' @param operands A list of vectors of cells, of one length.
#' @noRd
apply_to_cells <- function(op, operands, scope, fold = get(op, baseenv())) {
  fixed <- lapply(operands, is_fixed)
  is_folded <- Reduce(`&`, fixed)
  if (all(is_folded)) {
    return(fold_cells(fold, operands))
  }
  cells <- rep(list(0), length(is_folded))
  if (any(is_folded)) cells[is_folded] <- fold_cells(fold, lapply(operands, `[`, is_folded))
  is_open <- !is_folded
  # With indices, the zeros of a matrix or a condition leave nothing to compute.
  sides <- if (!is.null(scope$index)) list("*" = 1:2, "/" = 1)[[op]]
  for (side in sides) is_open <- is_open & !is_zero(operands[[side]], fixed[[side]])
  replace(cells, is_open, scope$builder$nodes(op, lapply(operands, `[`, is_open)))
}

#' Looks each element of a value up in a table of constants.
#' @noRd
apply_lookup <- function(op, table, x, formula, scope) {
  nodes <- scope$builder$lookup(op, table, elements_of(list(x), formula, repeats_of(x)))
  shaped_like(as_value(nodes, repeats_of(x)), list(x), formula, scope)
}

# Puts a column of labels and the text that it is compared with into the same codes.
encode_labels <- function(operands, formula, scope) {
  is_text <- vapply(operands, is.character, NA)
  if (all(is_text) && !is.null(scope$index)) {
    return(encode_index_names(operands, formula, scope))
  }
  labels <- if (sum(is_text) == 1) levels(operands[!is_text][[1]])
  if (is.null(labels)) {
    return(lapply(operands, function(x) {
      if (is.character(x)) with_repeats(label_numbers(x) %||% x, repeats_of(x)) else x
    }))
  }
  text <- operands[is_text][[1]]
  unknown <- setdiff(text, labels)
  if (scope$all_levels_known && length(unknown) > 0) {
    abort_expression(
      formula, sprintf("no state has the label \"%s\".", unknown[1]),
      suggest_name(unknown[1], labels), "unknown_name"
    )
  }
  operands[[which(is_text)]] <- as.double(match(text, labels, nomatch = 0))
  lapply(operands, as.vector)
}

encode_index_names <- function(operands, formula, scope) {
  known <- unique(unlist(Filter(is.character, scope$index)))
  unknown <- setdiff(unlist(operands), known)
  if (length(unknown) > 0) {
    abort_expression(
      formula, sprintf("no index holds \"%s\".", unknown[1]), suggest_name(unknown[1], known),
      "unknown_name"
    )
  }
  lapply(operands, function(x) with_repeats(as.double(match(x, known)), repeats_of(x)))
}
