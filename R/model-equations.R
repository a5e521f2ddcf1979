# Formulas of the form `name ~ expression`, which give a column or the elements of a vector a value.

#' @param argument,what Strings: the argument that holds the formula, and what it is to its column.
#' @noRd
parse_update <- function(update, argument = "updates", what = "update") {
  if (!rlang::is_formula(update, lhs = TRUE) || !is_target(update[[2]])) {
    abort_argument(argument, "a list of `name ~ expression` formulas", update)
  }
  target <- update[[2]]
  reads <- expression_names(target, "an update")[-1]
  text <- if (is.name(target)) as.character(target) else expression_text(target, 60)
  formula <- freeze_expression(
    update[[3]], environment(update), sprintf("the %s of `%s`", what, text)
  )
  formula$name <- target_name(target)
  if (is.call(target)) {
    more <- read_constants(setdiff(reads, names(formula$constants)), environment(update))
    formula[c("target", "constants")] <- list(target, c(formula$constants, more))
  }
  formula
}

update_target <- function(update) update[["target"]] %||% as.name(update$name)

update_line <- function(update) {
  left <- if (is.null(update[["target"]])) update$name else expression_text(update$target)
  sprintf("  %s %s", left, formula_text(update))
}

# The positions in its vector that an update sets.
update_places <- function(update, scope) {
  columns <- vector_columns(update$name, scope$vectors[[update$name]])
  if (is.null(update[["target"]])) {
    return(seq_along(columns))
  }
  named <- target_columns(update$target, update, repeated_for(update$target, scope))
  places <- match(named, columns)
  twice <- anyDuplicated(places)
  if (twice > 0) abort_expression(update, sprintf("`%s` is set twice.", columns[places[twice]]))
  places
}

# What it sets them to.
vector_update_cells <- function(update, scope) {
  if (!is.null(update[["target"]])) {
    return(translate_over(update, named_indices(update$target, scope$index), scope))
  }
  # It sets the whole vector, as if each dimension had an index that nothing reads.
  axes <- scope$vectors[[update$name]]
  left <- paste0("(side ", seq_along(axes), ")")
  scope$index[left] <- axes
  translate_over(update, left, scope)
}
