# Finds what the functions of a model_function() read from outside themselves. Their text does not
# show those values, but workers need them, and two runs are of one model only if they agree.

#' @return `NULL` for a model with no function, or else a list: `sums`, a checksum for each value,
#'   named by the way to it; and the `globals`, `options`, attached `packages` and loaded
#'   `namespaces` that they need, which do not travel with a function.
#' @noRd
function_reads <- function(model) {
  functions <- Filter(is.function, unclass(model))
  if (length(functions) == 0) {
    return(NULL)
  }
  found <- list2env(list(
    waiting = functions, seen = list(), sums = numeric(), globals = list(), options = list(),
    packages = character(), namespaces = character()
  ))
  while (length(found$waiting) > 0) {
    level <- found$waiting
    found$waiting <- list()
    for (i in seq_along(level)) note_value(level[[i]], names(level)[i], found)
  }
  mget(c("sums", "globals", "options", "packages", "namespaces"), found)
}

note_value <- function(value, path, found) {
  inner <- if (!is.function(value) && !is_shared_code(value)) inner_values(value)
  found$sums[[path]] <- core_checksum(
    if (is.function(value)) deparse(value) else if (length(inner) > 0) names(inner) else value
  )
  if (is_shared_code(value) || was_seen(value, found)) {
    return()
  }
  parts <- c(
    if (is.function(value)) free_values(value, found) else inner, own_attributes(value),
    if (is.object(value)) class_methods(class(value), found)
  )
  found$waiting <- c(found$waiting, rlang::set_names(parts, sprintf("%s$%s", path, names(parts))))
}

# Only functions and environments can lead back to themselves.
was_seen <- function(value, found) {
  if (!is.function(value) && !is.environment(value)) {
    return(FALSE)
  }
  address <- rlang::obj_address(value)
  on.exit(found$seen[[address]] <- value)
  !is.null(found$seen[[address]])
}

# These include the slots of an S4 object.
own_attributes <- function(value) {
  all <- as.list(attributes(value))
  all[!names(all) %in% c("names", "dim", "levels", "srcref", ".Environment", "row.names")]
}

# What belongs to R or to a package is the same everywhere, and the workspace is read name by name.
is_shared_code <- function(value) {
  env <- if (is.function(value)) environment(value) %||% baseenv() else value
  if (typeof(env) != "environment") {
    return(FALSE)
  }
  if (identical(env, globalenv())) {
    return(!is.function(value))
  }
  identical(env, emptyenv()) || identical(env, topenv(env, NULL)) ||
    startsWith(environmentName(env), "imports:")
}

# The parts of an environment or a list.
inner_values <- function(value) {
  if (is.environment(value)) {
    env <- as.environment(value)
    names <- sort(ls(env, all.names = TRUE), method = "radix")
    return(lapply(rlang::set_names(names), value_in, env))
  }
  if (!is.list(value) || is.data.frame(value) || length(value) > most_listed_parts) {
    return(list())
  }
  parts <- as.list(unclass(value))
  names <- rlang::names2(parts)
  rlang::set_names(parts, make.unique(replace(names, !nzchar(names), which(!nzchar(names)))))
}

# A longer list is taken for data, and gets one checksum.
most_listed_parts <- 1000

value_in <- function(name, env) {
  tryCatch(
    if (name == "...") eval(quote(list(...)), env) else get(name, env, inherits = FALSE),
    error = function(error) NULL
  )
}

free_values <- function(fun, found) {
  calls <- calls_in(as.call(c(quote(list), as.list(formals(fun)), list(body(fun)))))
  parts <- lapply(calls, as.list)
  names_among <- function(x) unique(vapply(Filter(is.name, x), as.character, ""))
  heads <- names_among(lapply(parts, `[[`, 1))
  only_called <- setdiff(heads, names_among(unlist(lapply(parts, `[`, -1), recursive = FALSE)))
  used <- c(
    globals::findGlobals(fun, method = "ordered", dotdotdot = "return"),
    quoted_arguments(calls, c("get", "get0", "exists", "do.call", "match.fun"))
  )
  options <- quoted_arguments(calls, "getOption")
  found$options[options] <- lapply(options, getOption)
  c(
    bound_values(setdiff(used, only_called), environment(fun), FALSE, found),
    bound_values(intersect(used, heads), environment(fun), TRUE, found),
    workspace_methods(paste0(used, "."), startsWith, found),
    found$options[options]
  )
}

calls_in <- function(code) {
  calls <- list()
  level <- list(code)
  while (length(level) > 0) {
    calls <- c(calls, level)
    level <- Filter(is.call, unlist(lapply(level, as.list), recursive = FALSE))
  }
  unname(calls)
}

# The strings that calls of some functions are given first, as in `get("rate")`.
quoted_arguments <- function(calls, functions) {
  strings <- lapply(calls, function(call) {
    is_wanted <- length(call) > 1 && any(all.names(call[[1]]) %in% functions)
    if (is_wanted && rlang::is_string(call[[2]])) call[[2]]
  })
  setdiff(as.character(unlist(strings)), "")
}

#' @param functions_only A flag: look past other values, as R does for the name of a call?
#' @noRd
bound_values <- function(names, env, functions_only, found) {
  values <- list()
  for (name in names) {
    home <- binding_home(name, env, functions_only)
    if (startsWith(environmentName(home), "package:")) {
      found$packages <- union(found$packages, sub("^package:", "", environmentName(home)))
    } else if (identical(home, globalenv()) || !is_shared_code(home)) {
      values[name] <- list(value_in(name, home))
      if (is_on_search_path(home)) found$globals[name] <- values[name]
    }
  }
  values
}

binding_home <- function(name, env, functions_only) {
  while (!identical(env, emptyenv())) {
    is_here <- exists(name, env, inherits = FALSE)
    if (is_here && (!functions_only || is.function(value_in(name, env)))) break
    env <- parent.env(env)
  }
  env
}

is_on_search_path <- function(env) {
  any(vapply(seq_along(search()), function(i) identical(env, as.environment(i)), NA))
}

# A package's methods work only where it is loaded, though no code may name it.
class_methods <- function(classes, found) {
  endings <- paste0(".", classes)
  registry <- baseenv()[[".__S3MethodsTable__."]]
  names <- ls(registry, all.names = TRUE)
  own <- names[Reduce(`|`, lapply(endings, endsWith, x = names))]
  homes <- lapply(own, function(name) topenv(environment(registry[[name]]) %||% baseenv()))
  homes <- vapply(Filter(isNamespace, homes), getNamespaceName, "")
  found$namespaces <- setdiff(c(found$namespaces, homes, attr(classes, "package")), ".GlobalEnv")
  workspace_methods(endings, endsWith, found)
}

# Dispatch can reach a function in the workspace that no code names.
workspace_methods <- function(affixes, has_affix, found) {
  names <- Filter(function(name) any(has_affix(name, affixes)), ls(globalenv(), pattern = "[.]"))
  bound_values(sort(names, method = "radix"), globalenv(), TRUE, found)
}

#' Leaves out what the functions change as they run, such as a count of their calls.
#' @param before,after The `sums` from either side of some calls.
#' @noRd
steady_reads <- function(before, after) {
  shared <- intersect(names(before), names(after))
  before[shared][before[shared] == after[shared]]
}

#' @return A character vector: the names of the values that two sets of `sums` disagree on.
#' @noRd
differing_reads <- function(sums, others) {
  shared <- intersect(names(sums), names(others))
  unique(sub("^[^$]*[$]", "", shared[sums[shared] != others[shared]]))
}
