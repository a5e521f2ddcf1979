# Turns an expression into program nodes. Nothing in it is ever evaluated by R.

#' @param formula A frozen formula.
#' @param scope A result of `new_scope()`.
#' @return A node or one number.
#' @noRd
translate_number <- function(formula, scope) {
  check_operand(translate(formula, scope), formula)
}

# The stack is explicit because a sum of thousands of terms is too deep for recursion in R.
translate <- function(formula, scope) {
  tasks <- list(formula$expression)
  pending <- 1L
  values <- list()
  ready <- 0L
  while (pending > 0L) {
    task <- tasks[[pending]]
    pending <- pending - 1L
    if (inherits(task, "qsd_step")) {
      operands <- values[ready - task$count + seq_len(task$count)]
      ready <- ready - task$count + 1L
      values[[ready]] <- task$finish(operands)
    } else if (is.call(task) || is_open_definition(task, scope)) {
      more <- (if (is.call(task)) expand_call else expand_definition)(task, formula, scope)
      tasks[pending + seq_along(more)] <- more
      pending <- pending + length(more)
    } else {
      ready <- ready + 1L
      values[[ready]] <- translate_leaf(task, formula, scope)
    }
  }
  values[[1]]
}

expand_call <- function(call, formula, scope) {
  name <- if (is.name(call[[1]])) as.character(call[[1]]) else expression_text(call[[1]], 40)
  if (is.name(call[[1]]) && name %in% names(draw_functions)) {
    return(expand_draw(call, name, formula, scope))
  }
  entry <- if (is.name(call[[1]])) expression_functions[[name]]
  if (is.null(entry)) {
    named <- grep("^[a-z]", names(expression_functions), value = TRUE)
    if (!is.null(scope$draw)) named <- c(named, names(draw_functions))
    abort_expression(formula, sprintf("`%s()` is not an allowed function.", name), c(
      suggest_name(name, named),
      sprintf("Use arithmetic, comparisons, `v[X]` or %s.", paste(named, collapse = ", "))
    ), "unknown_function")
  }
  new_tasks(match_operands(entry$prepare(call, formula), name, entry, formula), function(operands) {
    entry$build(operands, formula, scope)
  })
}

is_open_definition <- function(task, scope) {
  is.name(task) && as.character(task) %in% names(scope$definitions) &&
    !as.character(task) %in% scope$columns && !is.numeric(scope$defined[[as.character(task)]])
}

expand_definition <- function(task, formula, scope) {
  name <- as.character(task)
  if (identical(scope$defined[[name]], "begun")) {
    abort_expression(formula, sprintf("`%s` is defined in terms of itself.", name))
  }
  assign(name, "begun", scope$defined)
  new_tasks(scope$definitions[name], function(operands) {
    assign(name, check_operand(operands[[1]], formula), scope$defined)
  })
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
      return(structure(scope$read_column(column), levels = scope$levels[[name]]))
    }
    value <- scope$params[[name]] %||% read_outside_name(name, formula, scope)
  }
  read_constant(value, leaf, formula)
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
  structure(as.double(value), dim = if (is.matrix(value)) dim(value))
}

read_outside_name <- function(name, formula, scope) {
  # A `t` left over from some loop would silently freeze a seasonal rate.
  if (name %in% c("t", "time")) abort_time(name, formula, scope)
  known <- c(scope$columns, names(scope$params), names(scope$definitions))
  formula$constants[[name]] %||% abort_expression(
    formula, sprintf("`%s` is not a state column, a parameter or a number.", name),
    c(suggest_name(name, known), sprintf("The known names are %s.", names_text(known))),
    "unknown_name"
  )
}

abort_time <- function(name, formula, scope) {
  if (!scope$has_period) {
    abort_expression(formula, sprintf("an expression cannot depend on time (`%s`).", name), c(
      "For rates that change with time, give `model_reactions()` a `period`, and call time `t`.",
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
