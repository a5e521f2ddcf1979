# Builds a model again from what it says, so that what it does agrees.

#' @param params A named list: all the parameters, checked.
#' @param constants A named list of new values for numbers from the formulas' environments.
#' @return A sealed model.
#' @noRd
rebuild_model <- function(model, params, constants) {
  constructor <- model[["constructor"]]
  fresh <- if (is.null(constructor)) {
    with_values(model, params, constants)
  } else {
    rebuild_built_in(constructor, params)
  }
  replace(fresh, "title", model$title)
}

# The constructor checks the values, and sets what follows from them.
rebuild_built_in <- function(constructor, params) {
  build <- get(check_choice(constructor, "model$constructor", names(built_in_titles)))
  known <- names(formals(build))
  if (!all(names(params) %in% known)) abort_unknown_parameter(setdiff(names(params), known), known)
  do.call(build, rlang::set_names(params[known], known))
}
