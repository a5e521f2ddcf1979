# Turns an expression into program nodes. Nothing in it is ever evaluated by R.

#' @param formula A frozen formula.
#' @param scope A result of `new_scope()`.
#' @return A node or one number, or one for each repeat.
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
  in_full(values[[1]])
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
    if (!is.null(scope$index)) {
      formula$call <- call
      if (!entry$takes_sparse) operands <- lapply(operands, in_full)
    }
    entry$build(operands, formula, scope)
  })
}

is_open_definition <- function(task, scope) {
  if (!is.name(task) || is.null(scope$definitions[[as.character(task)]])) {
    return(FALSE)
  }
  known <- scope$defined[[as.character(task)]]
  (is.null(known) || is.character(known)) && !as.character(task) %in% scope$columns
}

expand_definition <- function(task, formula, scope) {
  name <- as.character(task)
  if (identical(scope$defined[[name]], "begun")) {
    abort_expression(formula, sprintf("`%s` is defined in terms of itself.", name))
  }
  assign(name, "begun", scope$defined)
  define <- function(value) assign(name, check_numbers(value, formula), scope$defined)
  if (is.null(scope$index)) {
    return(new_tasks(scope$definitions[name], function(operands) define(operands[[1]])))
  }
  new_tasks(list(), function(operands) define(translate_definition(name, formula, scope)))
}

# It has indices of its own, whatever those of the expression that reads it.
translate_definition <- function(name, formula, scope) {
  check_limit(scope$nesting <- scope$nesting + 1, "definition_depth")
  scope$repeats <- no_repeats
  formula$expression <- scope$definitions[[name]]
  formula$where <- sprintf("the definition of `%s`", name)
  left <- scope$defined_over[[name]]
  if (is.null(left)) {
    return(translate(formula, scope))
  }
  with_axes(as_value(translate_over(formula, left, scope)), unname(scope$index[left]))
}

#' The right side of an update or a definition whose left side names some indices.
#' @param left A character vector: those indices.
#' @return The cells for all their combinations, with the first varying fastest.
#' @noRd
translate_over <- function(formula, left, scope) {
  named <- intersect(left, expression_names(formula$expression, formula$where))
  scope$repeats <- new_repeats(scope$index[named])
  all <- new_repeats(scope$index[left])
  trial <- scope
  has_draws <- FALSE
  may_draw <- any(all.names(formula$expression) %in% names(draw_functions))
  if (may_draw && length(named) < length(left)) {
    # Its shape decides whether each element has draws of its own, and so is found first.
    has_draws <- !is.null(scope$draw)
    trial <- scratch_scope(scope)
  }
  value <- check_numbers(translate(formula, trial), formula)
  if (has_draws && width_of(value) == 1) {
    return(spread(translate_number(formula, replace(scope, "repeats", list(all))), all$count))
  }
  if (has_draws) value <- translate(formula, scope)
  assigned_cells(value, all, named, formula, scope)
}
