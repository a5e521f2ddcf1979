# A request is a problem and a goal as plain data: everything on which a call's result depends. A
# checkpoint keeps it, so that it can tell the same call from another, and finish it.

new_request <- function(problem, goal) c(problem[c("model", "start")], goal)

request_goal <- function(request) {
  request[setdiff(names(request), c("model", "start", "behaviour", "reads"))]
}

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
