# Describes a function that expressions may call, and matches a call to it.

#' @param build A function of the operands' values, the formula and the scope.
#' @param arguments A character vector, R's names for the operands.
#' @param defaults A named list of the arguments that may be left out.
#' @param prepare A function of the call and the formula, which may refuse the call or rewrite it.
#' @param hint A string, shown when the arguments are wrong.
#' @param takes_sparse A flag: can `build` take what R/expr-sparse.R makes?
#' @noRd
new_function <- function(build, arguments, least = length(arguments), most = length(arguments),
                         defaults = list(), prepare = function(call, formula) call, hint = NULL,
                         takes_sparse = FALSE) {
  list(
    build = build, arguments = arguments, least = least, most = most, defaults = defaults,
    prepare = prepare, hint = hint, takes_sparse = takes_sparse
  )
}

# The tasks that compute some operands and then combine them, the last to be done first.
new_tasks <- function(operands, finish) {
  step <- list(count = length(operands), finish = finish)
  class(step) <- "qsd_step"
  c(list(step), rev(operands))
}

# The operands in the order of the entry's arguments, with the defaults of those left out.
match_operands <- function(call, name, entry, formula) {
  operands <- as.list(call)[-1]
  is_whole <- length(operands) == length(entry$arguments) && is.null(names(operands))
  if (is_whole && length(operands) > 0 && !any(vapply(operands, rlang::is_missing, NA))) {
    return(operands)
  }
  place_operands(operands, call, name, entry, formula)
}

place_operands <- function(operands, call, name, entry, formula) {
  given <- rlang::names2(operands)
  named <- nzchar(given) & name != "c"
  places <- integer(length(operands))
  places[named] <- pmatch(given[named], entry$arguments)
  places[!named] <- which(!seq_along(operands) %in% places)[seq_len(sum(!named))]
  count <- max(length(operands), if (length(entry$defaults) > 0) length(entry$arguments))
  left_out <- which(!seq_len(count) %in% places)
  fits <- count >= entry$least && count <= entry$most && !anyNA(places) &&
    all(entry$arguments[left_out] %in% names(entry$defaults)) &&
    !any(vapply(operands, rlang::is_missing, NA))
  if (!fits) {
    abort_expression(
      formula, sprintf("`%s` has the wrong arguments.", expression_text(call, 60)), entry$hint
    )
  }
  operands <- c(operands, entry$defaults[entry$arguments[left_out]])
  unname(operands[match(seq_len(count), c(places, left_out))])
}
