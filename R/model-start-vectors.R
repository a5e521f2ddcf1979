# Whole vectors in a `start` or in `bounds`.

#' @param values A named list or vector.
#' @param name A string, the argument's name.
#' @param fills A function of one value: may it stand for every element?
#' @return The same, with a value for each column of those vectors.
#' @noRd
expand_values <- function(values, model, name, fills) {
  is_vector <- rlang::names2(values) %in% names(model[["vectors"]])
  if (!any(is_vector)) {
    return(values)
  }
  parts <- lapply(which(is_vector), function(i) {
    vector <- names(values)[i]
    axes <- model$vectors[[vector]]
    own <- values[[i]]
    if (length(own) == 1 && is.null(names(own)) && fills(own)) own <- array(own, lengths(axes))
    own <- in_vector_order(own, axes, sprintf("%s$%s", name, vector))
    rlang::set_names(as.list(own), vector_columns(vector, axes))
  })
  c(as.list(values[!is_vector]), unlist(unname(parts), recursive = FALSE))
}

in_vector_order <- function(values, axes, name) {
  sizes <- lengths(axes)
  is_turned <- length(sizes) == 2 && is.matrix(values) && any(dim(values) != sizes)
  if (!is.numeric(values) || length(values) != prod(sizes) || is_turned) {
    abort_argument(name, paste(paste(count_text(sizes), collapse = " by "), "numbers"), values)
  }
  given <- if (length(sizes) == 2) dimnames(values) else list(names(drop(values)))
  orders <- lapply(seq_along(axes), function(side) given_order(given[[side]], axes[[side]], name))
  as.vector(do.call(`[`, c(list(array(values, sizes)), orders)))
}

# Where the elements go by numbers, other names are only decoration.
given_order <- function(given, axis, name) {
  wanted <- if (is.character(axis)) axis else sprintf("%.0f", axis)
  if (has_same_names(wanted, given)) {
    return(match(wanted, given))
  }
  if (is.character(axis) && !is.null(given)) {
    abort_qsd("argument", sprintf("`%s` has names, but not \"%s\".", name, setdiff(axis, given)[1]))
  }
  seq_along(wanted)
}
