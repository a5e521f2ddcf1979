# The random draws that an update or a jump may make.

draw_families <- c(
  "binomial", "poisson", "negative_binomial", "hypergeometric", "negative_binomial_by_mean",
  "binomial_by_weights", "normal", "log_gamma", "logit_beta"
)

#' Makes an independent draw for each repeat and element.
#' @param family A string, one of `draw_families`.
#' @param parameters A list of values.
#' @noRd
draw_from <- function(family, parameters, formula, scope) {
  for (parameter in parameters) check_numbers(parameter, formula)
  width <- common_length(parameters, formula)
  repeats <- scope$repeats$count
  cells <- lapply(c(parameters, 0, 0)[1:3], spread, repeats, width)
  shaped_like(as_value(scope$draw(family, cells, repeats), repeats), parameters, formula, scope)
}

draws_as_nodes <- function(builder) {
  function(family, parameters, repeats) builder$draw(family, parameters)
}

plain_draw <- function(family) function(operands, ...) draw_from(family, operands, ...)

build_rgeom <- function(operands, ...) draw_from("negative_binomial", c(1, operands), ...)

build_rlnorm <- function(operands, ...) {
  apply_op("exp", list(draw_from("normal", operands, ...)), ...)
}

build_gamma_by_scale <- function(operands, ...) {
  apply_op("exp", list(draw_from("log_gamma", operands, ...)), ...)
}

build_rgamma <- function(operands, ...) {
  build_gamma_by_scale(list(operands[[1]], apply_op("/", list(1, operands[[2]]), ...)), ...)
}

build_rexp <- function(operands, ...) build_rgamma(c(1, operands), ...)

build_rbeta <- function(operands, formula, scope) {
  op <- function(name, ...) apply_op(name, list(...), formula, scope)
  op("/", 1, op("+", 1, op("exp", op("-", 0, draw_from("logit_beta", operands, formula, scope)))))
}

# From a normal, whose tilts reach as near to either end as a double can.
build_runif <- function(operands, formula, scope) {
  op <- function(name, ...) apply_op(name, list(...), formula, scope)
  span <- op("-", operands[[2]], operands[[1]])
  # 0 and NaN make the normal certain and undefined.
  sd <- op("ifelse", op("<", 0, span), 1, op("ifelse", op("==", span, 0), 0, NaN))
  share <- op("normal_lower", draw_from("normal", list(0, sd), formula, scope), 1)
  op("+", operands[[1]], op("*", span, share))
}

# Each count is binomial given those before it. The weight that is left is summed from the far end,
# as a difference would lose a small one.
build_rmultinom <- function(operands, formula, scope) {
  op <- function(name, ...) apply_op(name, list(...), formula, scope)
  left <- check_operand(operands[[1]], formula)
  prob <- check_numbers(operands[[2]], formula)
  if (length(prob) == 0 || is_lone(prob, scope)) {
    abort_expression(
      formula, "`rmultinom()` needs a vector as its `prob`.",
      "For example, `X[k] ~ rmultinom(N, w * X)`."
    )
  }
  check_limit(length(prob), "draws")
  weights <- lapply(seq_len(width_of(prob)), element_of, x = prob)
  onward <- weights
  for (i in rev(seq_along(weights)[-c(1, length(weights))])) {
    onward[[i]] <- op("+", weights[[i]], onward[[i + 1]])
  }
  counts <- vector("list", length(weights))
  for (i in seq_along(weights[-1])) {
    parameters <- list(left, weights[[i]], onward[[i + 1]])
    counts[[i]] <- draw_from("binomial_by_weights", parameters, formula, scope)
    left <- op("-", left, counts[[i]])
  }
  counts[[length(counts)]] <- left
  repeats <- scope$repeats$count
  value <- as_value(elements_of(lapply(counts, spread, repeats), formula, repeats), repeats)
  shaped_like(value, list(prob), formula, scope)
}

draw_functions <- list(
  rbeta = new_function(build_rbeta, c("shape1", "shape2")),
  rbinom = new_function(plain_draw("binomial"), c("size", "prob")),
  rexp = new_function(build_rexp, "rate", defaults = list(rate = 1)),
  rgamma = new_function(build_rgamma, c("shape", "rate"), defaults = list(rate = 1)),
  rgeom = new_function(build_rgeom, "prob"),
  rhyper = new_function(plain_draw("hypergeometric"), c("m", "n", "k")),
  rlnorm = new_function(
    build_rlnorm, c("meanlog", "sdlog"),
    defaults = list(meanlog = 0, sdlog = 1)
  ),
  rmultinom = new_function(build_rmultinom, c("size", "prob")),
  rnbinom = new_function(plain_draw("negative_binomial"), c("size", "prob")),
  rnorm = new_function(plain_draw("normal"), c("mean", "sd"), defaults = list(mean = 0, sd = 1)),
  rpois = new_function(plain_draw("poisson"), "lambda"),
  runif = new_function(build_runif, c("min", "max"), defaults = list(min = 0, max = 1))
)

real_draws <- c("rbeta", "rexp", "rgamma", "rlnorm", "rnorm", "runif")

# A call that names the last of these arguments has this meaning.
other_draw_functions <- list(
  rgamma = new_function(build_gamma_by_scale, c("shape", "scale")),
  rnbinom = new_function(plain_draw("negative_binomial_by_mean"), c("size", "mu"))
)

#' The counterpart of `expand_call()` for a random draw.
#' @noRd
expand_draw <- function(call, name, formula, scope) {
  if (is.null(scope$draw)) {
    abort_expression(
      formula, sprintf("a random draw, `%s()`, can be made only in a jump or an update.", name),
      cause = "unknown_function"
    )
  }
  entry <- other_draw_functions[[name]]
  if (!isTRUE(entry$arguments[2] %in% names(call))) entry <- draw_functions[[name]]
  arguments <- match_operands(without_count(call, name, entry, formula), name, entry, formula)
  new_tasks(arguments, function(operands) entry$build(lapply(operands, in_full), formula, scope))
}

# R's own functions take the number of draws first.
without_count <- function(call, name, entry, formula) {
  given <- rlang::names2(call)[-1]
  if (length(given) == 0 || !is_number(call[[2]]) || call[[2]] != 1) {
    return(call)
  }
  if (is_draw_count(given, name, entry)) {
    return(call[-2])
  }
  if (may_be_count(given, entry) && name != "rexp") {
    abort_expression(
      formula, sprintf("the 1 in `%s` is ambiguous.", expression_text(call, 60)),
      sprintf("A draw takes no `n`. Leave the 1 out, or name it: `%s = 1`.", entry$arguments[1])
    )
  }
  call
}

is_draw_count <- function(given, name, entry) {
  given[1] == (if (name == "rhyper") "nn" else "n") ||
    (given[1] == "" && length(given) > length(entry$arguments))
}

# Where defaults fill in the rest, R would read the first argument as the number of draws.
may_be_count <- function(given, entry) {
  is_in_order <- all(given == "") && length(given) == length(entry$arguments)
  given[1] == "" && !is_in_order && all(entry$arguments %in% c(given, names(entry$defaults)))
}

#' @param expressions A list of all a model's expressions that may make draws.
#' @return A character vector: the draws of real numbers among them.
#' @noRd
real_draws_in <- function(expressions) intersect(real_draws, unlist(lapply(expressions, all.names)))

#' @param real A result of `real_draws_in()`.
#' @return A string: why the model's transitions may not be listed.
#' @noRd
why_draws_unlisted <- function(real) {
  if (length(real) == 0) {
    return("one state has too many")
  }
  sprintf("it draws real numbers, by %s", names_text(paste0(real, "()")))
}
