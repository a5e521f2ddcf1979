# The functions that an expression may call, and the nodes that each becomes.

direct <- function(op, arguments = c("e1", "e2"), arrange = identity, ...) {
  new_function(function(operands, ...) apply_op(op, arrange(operands), ...), arguments, ...)
}

# For the forms that R does not apply element by element.
on_single_numbers <- function(op, arguments = c("e1", "e2"), ...) {
  new_function(function(operands, formula, scope) {
    apply_op(op, lapply(operands, check_operand, formula), formula, scope)
  }, arguments, ...)
}

equality <- function(op) {
  new_function(
    function(operands, ...) apply_op(op, encode_labels(operands, ...), ...), c("e1", "e2")
  )
}

parallel_extreme <- function(op) {
  new_function(
    function(operands, ...) Reduce(function(a, b) apply_op(op, list(a, b), ...), operands),
    NULL, 1, Inf
  )
}

expression_functions <- list(
  "(" = new_function(function(operands, ...) operands[[1]], "x", takes_sparse = TRUE),
  "{" = new_function(function(operands, ...) operands[[1]], "x"),
  "+" = new_function(build_plus, c("e1", "e2"), 1),
  "-" = new_function(build_minus, c("e1", "e2"), 1),
  "*" = new_function(build_product, c("e1", "e2"), takes_sparse = TRUE),
  "/" = new_function(build_quotient, c("e1", "e2"), takes_sparse = TRUE),
  "^" = new_function(build_power, c("e1", "e2")),
  "%%" = direct("%%"),
  "%/%" = direct("%/%"),
  "<" = direct("<"),
  "<=" = direct("<="),
  ">" = direct("<", arrange = rev),
  ">=" = direct("<=", arrange = rev),
  "==" = equality("=="),
  "!=" = equality("!="),
  "&" = direct("&"),
  "&&" = on_single_numbers("&"),
  "|" = direct("|"),
  "||" = on_single_numbers("|"),
  "!" = direct("==", "x", function(operands) c(operands, 0)),
  "[" = new_function(build_elements, NULL, 2, 3, prepare = prepare_indices, takes_sparse = TRUE),
  "[[" = new_function(build_one_element, NULL, 2, 3, prepare = prepare_indices),
  ":" = new_function(build_range, c("from", "to")),
  "%in%" = new_function(build_member, c("x", "table")),
  abs = direct("abs", "x"),
  all = reduction("&", function(...) as.double(all(c(...) != 0)), as_flags),
  any = reduction("|", function(...) as.double(any(c(...) != 0)), as_flags),
  c = new_function(build_vector, NULL, 1, Inf),
  ceiling = direct("ceiling", "x"),
  choose = direct("choose", c("n", "k")),
  cos = direct("cos", "x"),
  exp = direct("exp", "x"),
  expm1 = direct("expm1", "x"),
  findInterval = new_function(build_find_interval, c("x", "vec")),
  floor = direct("floor", "x"),
  "if" = on_single_numbers("ifelse", c("test", "yes", "no"), hint = "An `if` needs an `else`."),
  ifelse = new_function(build_ifelse, c("test", "yes", "no")),
  length = new_function(function(operands, ...) as.double(width_of(operands[[1]])), "x"),
  log = new_function(build_log, c("x", "base"), 1),
  log10 = direct("log10", "x"),
  log1p = direct("log1p", "x"),
  log2 = direct("log2", "x"),
  max = reduction("pmax", max),
  # R's mean(a, b) is not the mean of both: it takes `b` for `trim`.
  mean = new_function(build_mean, "x", hint = "It takes one vector, as in `mean(c(A, B))`."),
  min = reduction("pmin", min),
  plogis = new_function(
    build_plogis, c("q", "location", "scale", "lower.tail"),
    defaults = list(location = 0, scale = 1, lower.tail = TRUE)
  ),
  pmax = parallel_extreme("pmax"),
  pmin = parallel_extreme("pmin"),
  pnorm = new_function(
    build_pnorm, c("q", "mean", "sd", "lower.tail"),
    defaults = list(mean = 0, sd = 1, lower.tail = TRUE)
  ),
  pow = new_function(build_power, c("x", "y")),
  prod = reduction("*", prod),
  round = direct("round", c("x", "digits"), defaults = list(digits = 0)),
  sign = new_function(build_sign, "x"),
  sin = direct("sin", "x"),
  sqrt = direct("sqrt", "x"),
  sum = reduction("+", sum),
  tan = direct("tan", "x"),
  tanh = direct("tanh", "x"),
  trunc = direct("trunc", "x")
)
