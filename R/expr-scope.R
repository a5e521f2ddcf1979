# What the names in an expression mean.

#' What names mean in a set of expressions that share one program.
#' @param columns A character vector, the names of the inputs.
#' @param model A model whose parameters, definitions and indices are visible, or `NULL`.
#' @param levels A named list with the labels of the columns that hold codes.
#' @noRd
new_scope <- function(columns, model = NULL, levels = NULL, inputs = length(columns)) {
  builder <- new_builder(inputs)
  list(
    builder = builder,
    columns = columns,
    inputs = inputs,
    read_column = builder$input,
    levels = levels,
    all_levels_known = TRUE,
    params = model$params,
    definitions = model$definitions,
    has_period = !is.null(model[["period"]]),
    index = model[["index"]],
    vectors = model[["vectors"]],
    defined_over = model[["defined_over"]],
    repeats = no_repeats,
    nesting = 0,
    locals = list(),
    defined = new.env(parent = emptyenv())
  )
}

translate_leaf <- function(leaf, formula, scope) {
  value <- leaf
  if (is.name(leaf)) {
    name <- as.character(leaf)
    # An update's new value hides the column.
    known <- scope$locals[[name]] %||% scope$defined[[name]]
    if (!is.null(known)) {
      return(known)
    }
    column <- match(name, scope$columns)
    if (!is.na(column)) {
      return(`attr<-`(scope$read_column(column), "levels", scope$levels[[name]]))
    }
    if (!is.null(scope$vectors[[name]])) {
      return(read_vector(name, formula, scope))
    }
    if (!is.null(scope$index[[name]])) {
      return(read_index_name(name, formula, scope))
    }
    value <- scope$params[[name]] %||% read_outside_name(name, formula, scope)
  }
  if (is.null(scope$index)) {
    return(read_constant(value, leaf, formula))
  }
  read_named_constant(value, leaf, formula, scope)
}

read_vector <- function(name, formula, scope) {
  columns <- match(vector_columns(name, scope$vectors[[name]]), scope$columns)
  if (anyNA(columns)) {
    abort_expression(
      formula, sprintf("`%s` is not among the columns here.", name),
      sprintf("They are %s.", names_text(scope$columns)), "unknown_name"
    )
  }
  nodes <- as_value(scope$read_column(columns))
  assign(name, with_axes(nodes, scope$vectors[[name]]), scope$defined)
}

read_index_name <- function(name, formula, scope) {
  positions <- scope$repeats$positions[[name]] %||% abort_expression(
    formula, sprintf("the index `%s` has no value here.", name),
    sprintf("Name it on the left side, as in `X[%s]`, or use whole vectors, as in `sum(X)`.", name)
  )
  values <- scope$index[[name]][positions]
  with_repeats(structure(values, name = if (is.character(values)) name), length(positions))
}

read_named_constant <- function(value, leaf, formula, scope) {
  if (is_sparse(value)) {
    return(sparse_in_order(value, formula, scope))
  }
  axes <- if (is.matrix(value)) unname(dimnames(value)) else list(names(value))
  value <- read_constant(value, leaf, formula)
  if (is.character(value)) value else in_index_order(value, axes, formula, scope)
}

read_constant <- function(value, leaf, formula) {
  if (!is.numeric(value) && !is.logical(value) && !is.character(value)) {
    abort_expression(formula, sprintf("`%s` is not a number.", expression_text(leaf, 40)))
  }
  if (anyNA(value)) {
    abort_expression(formula, sprintf("`%s` is or holds NA.", expression_text(leaf, 40)))
  }
  if (is.character(value)) {
    return(structure(as.vector(value), name = if (is.name(leaf)) as.character(leaf)))
  }
  `dim<-`(as.double(value), if (is.matrix(value)) dim(value))
}

read_outside_name <- function(name, formula, scope) {
  # A `t` left over from some loop would silently freeze a seasonal rate.
  if (name %in% c("t", "time")) abort_time(name, formula, scope)
  formula$constants[[name]] %||% abort_unknown_name(name, formula, scope)
}

abort_unknown_name <- function(name, formula, scope) {
  elements <- unlist(Map(vector_columns, names(scope$vectors), scope$vectors))
  known <- c(
    names(scope$vectors), setdiff(scope$columns, elements), names(scope$params),
    names(scope$definitions), names(scope$index)
  )
  abort_expression(
    formula, sprintf("`%s` is not a state column, a parameter or a number.", name),
    c(suggest_name(name, known), sprintf("The known names are %s.", names_text(known))),
    "unknown_name"
  )
}

abort_time <- function(name, formula, scope) {
  if (!scope$has_period) {
    abort_expression(formula, sprintf("an expression cannot depend on time (`%s`).", name), c(
      "For rates that change with time, give reactions or a diffusion a `period`; time is `t`.",
      "If it is a constant, put it in `params` or give it another name."
    ), "time_dependent")
  }
  if (name == "time") {
    abort_expression(formula, "time is called `t`, not `time`.", cause = "time_dependent")
  }
  abort_expression(
    formula, "only a rate can depend on time (`t`).",
    "Jumps, `absorbed` and all else see only the state, also through a definition.",
    "time_dependent"
  )
}
