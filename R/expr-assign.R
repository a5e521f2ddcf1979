# Fits the value of a right side to the indices on the left.

#' @param all The repeats over the indices on the left.
#' @param named A character vector: those of them that the right side names.
#' @noRd
assigned_cells <- function(value, all, named, formula, scope) {
  free <- setdiff(names(all$index), named)
  if (width_of(value) != 1) check_assigned_shape(value, scope$index[free], formula, scope)
  place <- function(names) {
    strides <- cumprod(c(1, lengths(scope$index[names])))
    Reduce(`+`, Map(`*`, lapply(all$positions[names], `-`, 1), utils::head(strides, -1)), 0)
  }
  repeats <- repeats_of(value)
  at <- 1 + place(named) %% repeats + place(free) %% width_of(value) * repeats
  bare(value)[rep_len(at, all$count)]
}

# A vector is spread along the indices that only the left side names.
check_assigned_shape <- function(value, free, formula, scope) {
  sizes <- unname(lengths(free))
  is_turned <- length(sizes) == 2 && is.matrix(value) && any(dim(value) != sizes)
  if (width_of(value) != prod(sizes) || is_turned) {
    abort_expression(
      formula, sprintf(
        "the right side has %s values, where %s needed.",
        paste(dim(value) %||% width_of(value), collapse = " by "),
        if (length(free) == 0) "one is" else paste(paste(sizes, collapse = " by "), "are")
      ),
      "Give one number for each value of the indices, as in `X[k] ~ w[k] * X[k]` or `X[k] ~ w * X`."
    )
  }
  common_axes(list(axes_of(value), unname(free)), formula, scope)
}

# A scope whose nodes and draws are thrown away.
scratch_scope <- function(scope) {
  scope$builder <- new_builder(0)
  scope$read_column <- scope$builder$input
  scope$defined <- list2env(as.list(scope$defined, all.names = TRUE), parent = emptyenv())
  if (!is.null(scope$draw)) scope$draw <- draws_as_nodes(scope$builder)
  scope
}
