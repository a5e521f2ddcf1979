# Tells whether two requests are the same call.

#' @return A character vector that names what differs, in the words of the arguments.
#' @noRd
request_differences <- function(request, other) {
  flatten <- function(request) {
    request$given <- comparable_setting(request$given, request$model)
    request$model <- model_identity(request$model)
    # The first two follow from the rest, and the last is judged by `behaviour`.
    request$given$chosen <- request$survey <- request$reads <- NULL
    c(request[names(request) != "given"], request$given)
  }
  ours <- flatten(request)
  theirs <- flatten(other)
  if (is.null(ours$seed)) ours$seed <- theirs$seed
  names <- union(names(ours), names(theirs))
  differing <- names[!vapply(names, function(name) is_alike(ours[[name]], theirs[[name]]), NA)]
  aliases <- c(
    behaviour = "model", particles_are_free = "particles", is_fixed = "method",
    pilot_events = "method"
  )
  unique(ifelse(differing %in% names(aliases), aliases[differing], differing))
}

# Braces in a formula carry a reference to their source, which is another one in each process.
is_alike <- function(a, b) {
  if (identical(a, b)) {
    return(TRUE)
  }
  if (is.list(a) && is.list(b)) {
    same_parts <- length(a) == length(b) && identical(names(a), names(b))
    return(same_parts && all(unlist(Map(is_alike, a, b))))
  }
  is.call(a) && identical(deparse(a, control = "hexNumeric"), deparse(b, control = "hexNumeric"))
}

# Leaves out the wording, and any number in the workspace that one of the model's names hides.
comparable_setting <- function(x, model) {
  if (inherits(x, "qsd_formula")) {
    hidden <- c(model$columns, names(model$params), names(model[["definitions"]]))
    return(list(x$expression, by_name(x$constants[!names(x$constants) %in% hidden])))
  }
  if (inherits(x, "qsd_setting")) x$text <- NULL
  if (is.list(x)) lapply(x, comparable_setting, model) else x
}

# The text of a function does not show the values that it reads, but its paths do. Unlike the
# values, they also tell a change to the process from one to, say, how much it prints.
function_behaviour <- function(model, start) {
  if (model$kind == "function") {
    times <- c(1, 4, 16) / typical_jump_rate(model, start$states)
    trial_paths(model, start$states, 100, times, seed = 1)[c("states", "absorbed")]
  }
}
