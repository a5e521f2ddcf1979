# The random draws that an update or a jump may make.

# Each draw's parameters as R names them, and the core's family.
draw_functions <- list(
  rbinom = list(parameters = c("size", "prob"), family = "binomial"),
  rgeom = list(parameters = "prob", family = "negative_binomial"),
  rhyper = list(parameters = c("m", "n", "k"), family = "hypergeometric"),
  rnbinom = list(parameters = c("size", "prob"), family = "negative_binomial"),
  rpois = list(parameters = "lambda", family = "poisson")
)

draw_families <- c(vapply(draw_functions, `[[`, "", "family"), "negative_binomial_by_mean")

#' The counterpart of `expand_call()` for a random draw.
#' @noRd
expand_draw <- function(call, name, formula, scope) {
  if (is.null(scope$draw)) {
    abort_expression(
      formula, sprintf("a random draw, `%s()`, can be made only in a jump or an update.", name),
      cause = "unknown_function"
    )
  }
  draw <- draw_functions[[name]]
  by_mean <- name == "rnbinom" && "mu" %in% names(call)
  parameters <- if (by_mean) c("size", "mu") else draw$parameters
  has_count <- length(call) == length(parameters) + 2 && is_number(call[[2]]) && call[[2]] == 1 &&
    rlang::names2(call)[2] %in% c("", if (name == "rhyper") "nn" else "n")
  if (has_count) call <- call[-2]
  arguments <- match_operands(call, name, new_function(NULL, parameters), formula)
  new_tasks(arguments, function(operands) {
    operands <- lapply(operands, check_operand, formula)
    family <- if (by_mean) "negative_binomial_by_mean" else draw$family
    scope$draw(family, c(if (name == "rgeom") list(1), operands))
  })
}
