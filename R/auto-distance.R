# Finds how far a state is from absorption, as one expression for each way out.

#' @param states An integer matrix with some live states in its columns.
#' @return A list of expressions that fall to zero at absorption; empty if none was found.
#' @noRd
ways_out <- function(model, states) {
  known <- abilities(model)$distance
  if (!is.null(known)) {
    return(list(known))
  }
  test <- if (inherits(model$absorbed, "qsd_formula")) model$absorbed$expression else model$absorbed
  ways <- if (is.call(test)) read_ways(test)
  # A way must depend on the state, and be finite there.
  is_usable <- function(way) {
    values <- tryCatch(evaluate_on_cells(way, states, model), qsdsmc_error = function(error) NA)
    all(is.finite(values)) && any(
      expression_names(way, "`absorbed`") %in% c(model$columns, names(model$definitions))
    )
  }
  if (length(ways) > 0 && all(vapply(ways, is_usable, NA))) ways else probe_ways(model, states)
}

# Expressions made from a model's own may use the numbers that it took from its environment.
model_formula <- function(expression, model) {
  own <- if (inherits(model$absorbed, "qsd_formula")) model$absorbed$constants
  new_formula(expression, c(own, model$constants), "the automatic regions")
}

evaluate_on_cells <- function(expression, states, model) {
  program <- compile_formulas(list(model_formula(expression, model)), model_scope(model))
  check_core(core_evaluate(program, states[seq_along(model$columns), , drop = FALSE]))
}

strip_brackets <- function(x) {
  while (rlang::is_call(x, "(")) x <- x[[2]]
  x
}

# The operands of a chain such as `a & b & c`.
chain_terms <- function(x, operators) {
  terms <- list()
  x <- strip_brackets(x)
  while (rlang::is_call(x, operators, n = 2)) {
    terms <- c(list(strip_brackets(x[[3]])), terms)
    x <- strip_brackets(x[[2]])
  }
  c(list(x), terms)
}

sum_call <- function(terms) Reduce(function(a, b) call("+", a, b), terms)

least_call <- function(terms) if (length(terms) == 1) terms[[1]] else as.call(c(quote(pmin), terms))

# NULL if some part of the test is of a form that says nothing about distance.
read_ways <- function(test) {
  test <- strip_brackets(test)
  if (!rlang::is_call(test, c("|", "||", "&", "&&"))) {
    return(read_comparison(test))
  }
  is_choice <- rlang::is_call(test, c("|", "||"))
  parts <- lapply(chain_terms(test, if (is_choice) c("|", "||") else c("&", "&&")), read_ways)
  if (any(lengths(parts) == 0)) {
    return(NULL)
  }
  if (is_choice) unlist(parts) else list(sum_call(lapply(parts, least_call)))
}

read_comparison <- function(test) {
  if (!rlang::is_call(test, c("==", "<", "<=", ">", ">="), n = 2)) {
    return(NULL)
  }
  operator <- as.character(test[[1]])
  sides <- as.list(test)[-1]
  if (operator %in% c(">", ">=") || (operator == "==" && identical(sides[[1]], 0))) {
    sides <- rev(sides)
  }
  gaps <- if (identical(sides[[2]], 0)) {
    chain_terms(sides[[1]], "*")
  } else {
    list(call("-", sides[[1]], sides[[2]]))
  }
  lapply(gaps, function(gap) {
    is_count <- all(vapply(chain_terms(gap, "+"), is.name, NA))
    if (is_count) gap else if (operator == "==") call("abs", gap) else call("pmax", gap, 0)
  })
}

# Invented states may be ones that the model cannot judge; those count as live.
absorbed_if_known <- function(model, states) {
  storage.mode(states) <- "integer"
  tryCatch(
    suppressWarnings(check_core(core_absorbed(model, states), model)),
    error = function(error) logical(ncol(states))
  )
}

# Where the test cannot be read, it is asked: about each count alone, then about a set of counts.
probe_ways <- function(model, states) {
  columns <- seq_along(model$columns)
  # A count that happens to start at zero must not be taken for one that does not matter.
  filled <- pmax(states, 1L)
  states <- unique(
    cbind(states, filled[, !absorbed_if_known(model, filled), drop = FALSE]),
    MARGIN = 2
  )
  alone <- if (length(columns) <= 10) lapply(columns, probe_column, model, states)
  others <- setdiff(columns, which(lengths(alone) > 0))
  empties <- function(set) all(absorbed_if_known(model, `[<-`(states, set, , 0L)))
  if (length(others) == 0 || !empties(others)) {
    return(unlist(alone))
  }
  for (column in utils::head(others, 100)) {
    if (empties(setdiff(others, column))) others <- setdiff(others, column)
  }
  c(unlist(alone), sum_call(lapply(model$columns[others], as.name)))
}

probe_column <- function(column, model, states) {
  reach <- 20000
  first_absorbed <- function(state, end) {
    values <- seq(state[column], end)[-1]
    values <- values[seq_len(min(length(values), 5 * reach))]
    trials <- matrix(rep(state, length(values)), length(state))
    trials[column, ] <- values
    as.double(values[match(TRUE, absorbed_if_known(model, trials))])
  }
  # An edge that moves with the other counts is not this column's own.
  edge <- function(end) {
    found <- unique(apply(states, 2, function(state) first_absorbed(state, end(state[column]))))
    if (length(found) == 1 && !is.na(found)) found
  }
  low <- edge(function(count) max(model$lower %||% 0, min(0, count - reach)))
  high <- edge(function(count) min(model$upper[column], count + max(count, reach)))
  name <- as.name(model$columns[column])
  c(
    if (!is.null(low)) list(if (low == 0) name else call("-", name, low)),
    if (!is.null(high)) list(call("-", high, name))
  )
}
