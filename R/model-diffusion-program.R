# Compiles the equations of a diffusion to what src/adapter/diffusions.h reads.

compile_diffusion <- function(model) {
  source <- model$source
  equations <- source$equations
  names <- check_column_names(unique(vapply(equations, `[[`, "", "name")), "A state column")
  context <- list(params = model$params, index = model[["index"]], period = model[["period"]])
  check_name_clashes(names, context)
  model$vectors <- find_vectors(lapply(equations, update_target), equations, context)
  model$columns <- expand_names(names, model[["vectors"]])
  check_limit(length(model$columns), "real_columns")
  model$upper <- rep(Inf, length(model$columns))
  model$constants <- shared_constants(
    c(equations, source[c("absorbed", "killing")]),
    c(names, model$columns, names(model$params), names(context$index))
  )
  model[c("program", "noise_terms", "written_in")] <- compile_coefficients(model)
  absorbed <- source$absorbed %||% new_formula(FALSE, list(), "`absorbed`")
  model$test <- compile_formulas(list(absorbed), new_scope(model$columns, model))
  model$faces <- faces_of(model$test) %||% abort_expression(
    absorbed, "a diffusion's boundary must be made of comparisons of continuous quantities.",
    "Join tests such as `X <= 0` with `|` and `&`, with no rounding, table or count of tests."
  )
  model$is_equation <- model$faces$is_equation
  step <- model[["time_step"]] %||% 1
  model$stepping <- list(
    step = step, pace = step, approach_time = 0, order = 1,
    walls = rep(c(-Inf, Inf), length(model$columns))
  )
  with_scales(model, NULL)
}

#' @return A list: the program; the `column` and `source` of each term of the noise; and for each
#'   output the position of its equation, or 0. The killing rate counts as one more equation.
#' @noRd
compile_coefficients <- function(model) {
  count <- length(model$columns)
  scope <- new_scope(c(model$columns, if (has_clock(model)) "t"), model, inputs = count + 1)
  equations <- model$source$equations
  terms <- Map(equation_terms, equations, seq_along(equations), list(scope))
  is_drift <- vapply(equations, `[[`, "", "part") == "drift"
  gather <- function(own) {
    all <- lapply(rlang::set_names(names(terms[[1]])), function(name) {
      do.call(c, lapply(terms[own], `[[`, name))
    })
    twice <- all$number[duplicated(all$column[all$shared <= 1])]
    if (length(twice) > 0) abort_expression(equations[[twice[1]]], "a column is given twice.")
    all
  }
  drifts <- gather(is_drift)
  noises <- noise_terms(gather(!is_drift), equations)
  killing <- model$source$killing
  outputs <- c(
    replace(as.list(numeric(count)), drifts$column, drifts$cell), noises$cell,
    if (!is.null(killing)) list(translate_number(killing, scope))
  )
  written_in <- c(
    replace(numeric(count), drifts$column, drifts$number), noises$number,
    if (!is.null(killing)) length(equations) + 1
  )
  list(scope$builder$finish(outputs), noises[c("column", "source")], written_in)
}

#' @return A list of vectors, by term: its `column`, its node or constant as a `cell`, the
#'   equation's `number`, and its position among the `shared` Brownian motions, or 0.
#' @noRd
equation_terms <- function(equation, number, scope) {
  if (is.null(scope$vectors[[equation$name]])) {
    value <- check_numbers(translate(equation, scope), equation)
    if (equation$part == "drift") check_operand(value, equation)
    cells <- as.list(bare(value))
    columns <- rep(equation$name, length(cells))
    shared <- if (length(cells) > 1) seq_along(cells) else 0
  } else {
    cells <- as.list(vector_update_cells(equation, scope))
    columns <- vector_columns(equation$name, scope$vectors[[equation$name]])
    columns <- columns[update_places(equation, scope)]
    shared <- numeric(length(cells))
  }
  list(
    column = match(columns, scope$columns), cell = cells, number = rep(number, length(cells)),
    shared = shared
  )
}

# Those that are not plainly zero, in order of column, each with its Brownian motion as `source`.
noise_terms <- function(terms, equations) {
  sizes <- tabulate(as.integer(terms$number[terms$shared > 0]))
  odd <- which(sizes > 0 & sizes != max(0, sizes))
  if (length(odd) > 0) {
    abort_expression(
      equations[[odd[1]]],
      sprintf("the vector has %d numbers, where another has %d.", sizes[odd[1]], max(sizes)),
      "A vector has a number for each of the Brownian motions that the columns share."
    )
  }
  kept <- which(!vapply(terms$cell, identical, NA, 0))
  terms <- lapply(terms, `[`, kept[order(as.integer(terms$column[kept]))])
  keys <- ifelse(terms$shared > 0, -terms$shared, terms$column)
  terms$column <- as.integer(terms$column)
  c(terms, list(source = match(keys, unique(keys))))
}

#' @param values A numeric matrix with the columns of a state in each of its own.
#' @param times A numeric vector, one time or one for each state.
#' @return A list: matrices of each column's `drift` and `variance`, and the `killing` rates.
#' @noRd
coefficients_at <- function(model, values, times = min(model$stepping$pace, model$period) / 2) {
  all <- evaluate_program(model$program, rbind(values, times))
  count <- length(model$columns)
  noisy <- model$noise_terms$column
  variance <- matrix(0, count, ncol(all))
  variance[unique(noisy), ] <- rowsum(all[count + seq_along(noisy), , drop = FALSE]^2, noisy)
  list(
    drift = all[seq_len(count), , drop = FALSE], variance = variance,
    killing = if (nrow(all) > count + length(noisy)) all[nrow(all), ] else numeric(ncol(all))
  )
}

with_stepping <- function(model, ...) {
  model$stepping[...names()] <- list(...)
  model$seal[["stepping"]] <- core_checksum(model$stepping)
  model
}
