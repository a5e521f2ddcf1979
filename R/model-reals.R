# How a model with real columns holds its states. As in src/model/real_cells.h, a state's cells are:
# * one for each column, which for a real one is only its level, a whole number that rises with it;
# * any clock;
# * the level of the distance to the boundary, if it reads too many columns for a map;
# * three for the bits of each real column.

has_reals <- function(model) !is.null(model[["coding"]])

real_columns <- function(model) model$columns[model[["coding"]]$reals]

#' @param known A character vector: the names that may be given, or `NULL` for any.
#' @noRd
check_real <- function(real, known = NULL) {
  if (length(real) == 0) {
    return(NULL)
  }
  if (!is.character(real) || anyNA(real)) abort_argument("real", "the names of columns", real)
  unknown <- if (!is.null(known)) setdiff(real, known)
  if (length(unknown) > 0) {
    abort_qsd(
      c("unknown_name", "argument"),
      sprintf("`real` names %s, which is not in the state.", names_text(unknown)),
      c(suggest_name(unknown[1], known), sprintf("The state may hold %s.", names_text(known)))
    )
  }
  unique(as.vector(real))
}

# A map has room for so many coordinates with many values, and for two that a boundary cuts across.
most_tested_columns <- 3

#' @param names A character vector: the real columns, or their vectors.
#' @param absorbed A frozen formula, or `NULL`.
#' @param scales A result of `find_scales()`, or `NULL` before there is a start.
#' @return A model's `coding`, or `NULL` if no column is real.
#' @noRd
new_coding <- function(model, names, absorbed, scales = NULL) {
  reals <- which(model$columns %in% expand_names(names, model[["vectors"]]))
  if (length(reals) == 0) {
    return(NULL)
  }
  check_limit(length(reals), "real_columns")
  test <- if (!is.null(absorbed)) compile_formulas(list(absorbed), new_scope(model$columns, model))
  read <- if (is.null(test)) integer() else inputs_read(test)
  faces <- if (length(read) > 2 && any(read %in% reals)) faces_of(test)
  is_plain <- is.null(faces) || (length(read) <= most_tested_columns && reads_singly(faces))
  shown <- length(model$columns) + 2 * has_clock(model) + !is_plain
  coding <- list(
    reals = reals, cells = c(reals, if (!is_plain) shown), faces = if (!is_plain) faces,
    tested = if (is_plain) intersect(read, reals) else c(shown, scales$barred),
    width = shown + 3 * length(reals), scales = scales
  )
  program_of <- function(nodes) {
    builder <- new_builder(length(model$columns))
    builder$finish(nodes(coding, builder, builder$input(seq_along(model$columns))))
  }
  c(coding, list(levels = program_of(level_nodes), measures = program_of(measure_nodes)))
}

#' What has a level: the real columns, and any distance to the boundary.
#' @param values An integer vector: a node for each column.
#' @noRd
measure_nodes <- function(coding, builder, values) {
  c(values[coding$reals], if (!is.null(coding$faces)) nearest_face(coding$faces, builder, values))
}

# NaN for a number that is not finite.
level_nodes <- function(coding, builder, values) {
  measures <- bent <- measure_nodes(coding, builder, values)
  with_each <- function(op, nodes, number) builder$node(op, nodes, rep_len(number, length(nodes)))
  scales <- coding$scales %||% list(power = 1, origin = 0, unit = 1)
  for (op in names(scale_powers)) {
    own <- scales$power == scale_powers[[op]]
    if (any(own)) bent[own] <- builder$node(op, with_each("pmax", bent[own], 1e-300))
  }
  levels <- with_each("/", with_each("-", bent, scales$origin), scales$unit)
  levels <- builder$node("floor", with_each("pmin", with_each("pmax", levels, 0), 2^30))
  builder$node("+", levels, with_each("*", measures, 0))
}

# Levels are even in the number itself, whose power is 1, or in one of these.
scale_powers <- c(sqrt = 0.5, log = 0)

bent_values <- function(x, power) if (power == 1) x else if (power == 0) log(x) else sqrt(x)

#' @param cell A number: the position in a state of the cell that holds these `levels`.
#' @return The numbers at which they begin.
#' @noRd
level_values <- function(levels, cell, model) {
  coding <- model[["coding"]]
  own <- lapply(coding$scales[c("power", "origin", "unit")], `[`, match(cell, coding$cells))
  if (!isTRUE(own$unit > 0)) {
    return(levels)
  }
  bent <- own$origin + levels * own$unit
  if (own$power == 1) bent else if (own$power == 0) exp(bent) else pmax(bent, 0)^2
}

#' @return An integer vector of nodes: a state's cells, but for any clock.
#' @inheritParams measure_nodes
#' @noRd
cell_nodes <- function(coding, builder, values) {
  levels <- level_nodes(coding, builder, values)
  reals <- coding$reals
  bits <- builder$node("cell_of_real", rep(values[reals], each = 3), rep(c(0, 1, 2), length(reals)))
  c(replace(values, reals, levels[seq_along(reals)]), levels[-seq_along(reals)], bits)
}

#' A scope whose inputs are a state's cells, and in which a real column means its number. `.level`
#' is the level that best shows how near absorption is.
#' @noRd
cell_scope <- function(model) {
  coding <- model[["coding"]]
  scope <- new_scope(model$columns, model, inputs = coding$width %||% length(model$columns))
  if (is.null(coding)) {
    return(scope)
  }
  builder <- scope$builder
  scope$read_column <- function(column) {
    nodes <- builder$input(column)
    own <- column %in% coding$reals
    last <- coding$width - 3 * (length(coding$reals) - match(column[own], coding$reals))
    high <- builder$node("*", builder$input(last - 1), rep(2^21, sum(own)))
    rest <- builder$node("+", high, builder$input(last))
    replace(nodes, own, builder$node("real_from_cells", builder$input(last - 2), rest))
  }
  nearest <- c(coding$tested, coding$reals)[1]
  delayedAssign(".level", builder$input(nearest), assign.env = scope$defined)
  scope
}

#' @param values A numeric matrix with the columns of a state in each of its own.
#' @return An integer matrix with its cells in their place, at time 0.
#' @noRd
real_cells <- function(values, model) {
  coding <- model$coding
  cells <- matrix(0L, coding$width, ncol(values))
  counts <- setdiff(seq_along(model$columns), coding$reals)
  cells[counts, ] <- as.integer(values[counts, ])
  levels <- evaluate_program(coding$levels, values)
  cells[coding$cells, ] <- as.integer(pmax(levels, 0, na.rm = TRUE))
  cells[bit_cells(coding), ] <- check_core(core_real_cells(c(values[coding$reals, ])))
  cells
}

# The other way.
real_values <- function(cells, model) {
  coding <- model$coding
  values <- cells[seq_along(model$columns), , drop = FALSE]
  values[coding$reals, ] <- check_core(core_real_numbers(c(cells[bit_cells(coding), ])))
  values
}

bit_cells <- function(coding) seq(to = coding$width, length.out = 3 * length(coding$reals))

#' @param rows A numeric matrix with the program's inputs in each column.
#' @return One with its outputs in their place.
#' @noRd
evaluate_program <- function(program, rows) {
  matrix(check_core(core_evaluate(program, rows)), ncol = ncol(rows))
}

#' The same model, whose levels have these `scales`.
#' @noRd
with_scales <- function(model, scales) UseMethod("with_scales")
