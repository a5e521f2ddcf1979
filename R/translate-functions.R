# The functions that an expression may call, and the nodes that each becomes.

is_labelled <- function(x) is.character(x) || !is.null(levels(x))

check_operand <- function(x, formula) {
  if (is_labelled(x)) {
    abort_expression(
      formula, "text is used where a number is needed.",
      "Labels can only be compared with a column of labels, by `==`, `!=` or `%in%`."
    )
  }
  if (length(x) != 1) {
    abort_expression(
      formula, sprintf("a vector of length %d is used where one number is needed.", length(x)),
      "Pick an element, as in `v[X]` or `v[1]`."
    )
  }
  x
}

#' @param op A string: the core's name for the operation, and R's unless `fold` is given.
#' @param operands A list of nodes and constants.
#' @noRd
apply_op <- function(op, operands, formula, scope, fold = get(op, baseenv())) {
  for (operand in operands) check_operand(operand, formula)
  if (all(vapply(operands, is.double, NA))) {
    return(as.double(suppressWarnings(do.call(fold, operands))))
  }
  do.call(scope$builder$node, c(op, operands))
}

new_function <- function(build, arguments, least = length(arguments), most = length(arguments)) {
  list(build = build, arguments = arguments, least = least, most = most)
}

direct <- function(op, arguments = c("e1", "e2"), arrange = identity) {
  new_function(function(operands, ...) apply_op(op, arrange(operands), ...), arguments)
}

# min() and max() look through a vector of constants; pmin() and pmax() would return a vector.
extreme <- function(op, whole = identity) {
  new_function(function(operands, ...) {
    operands <- lapply(operands, function(x) if (is.double(x) && length(x) > 1) whole(x) else x)
    Reduce(function(a, b) apply_op(op, list(a, b), ...), operands)
  }, NULL, 1, Inf)
}

build_plus <- function(operands, ...) {
  if (length(operands) == 1) operands[[1]] else apply_op("+", operands, ...)
}

build_minus <- function(operands, ...) {
  if (length(operands) == 2) {
    return(apply_op("-", operands, ...))
  }
  if (is.double(operands[[1]])) -operands[[1]] else apply_op("negate", operands, ...)
}

build_power <- function(operands, ...) {
  if (identical(operands[[2]], 2)) {
    return(apply_op("*", operands[c(1, 1)], ...))
  }
  apply_op("^", operands, ...)
}

build_log <- function(operands, ...) {
  logs <- lapply(operands, function(operand) apply_op("log", list(operand), ...))
  if (length(logs) == 1) logs[[1]] else apply_op("/", logs, ...)
}

build_vector <- function(operands, formula, scope) {
  if (any(vapply(operands, is.integer, NA))) {
    abort_expression(formula, "`c()` can hold only constants.")
  }
  unlist(operands)
}

build_element <- function(operands, formula, scope) {
  table <- operands[[1]]
  position <- check_operand(operands[[2]], formula)
  if (!is.double(table)) abort_expression(formula, "only a vector of numbers can be indexed.")
  if (is.integer(position)) {
    return(scope$builder$lookup("element", table, position))
  }
  if (!isTRUE(position >= 1 && position < length(table) + 1)) {
    abort_expression(
      formula, sprintf("a vector of length %d has no element %s.", length(table), position)
    )
  }
  table[position]
}

build_range <- function(operands, formula, scope) {
  ends <- lapply(operands, check_operand, formula)
  if (!all(vapply(ends, is.double, NA)) || !isTRUE(abs(ends[[2]] - ends[[1]]) < 1e6)) {
    abort_expression(formula, "`:` needs two constants that are under a million apart.")
  }
  as.double(ends[[1]]:ends[[2]])
}

# Puts a column of labels and the text that it is compared with into the same codes.
encode_labels <- function(operands, formula, scope) {
  is_text <- vapply(operands, is.character, NA)
  labels <- if (sum(is_text) == 1) levels(operands[!is_text][[1]])
  if (is.null(labels)) {
    return(lapply(operands, function(x) if (is.character(x)) label_numbers(x) %||% x else x))
  }
  text <- operands[is_text][[1]]
  unknown <- setdiff(text, labels)
  if (scope$all_levels_known && length(unknown) > 0) {
    abort_expression(
      formula, sprintf("no state has the label \"%s\".", unknown[1]),
      suggest_name(unknown[1], labels), "unknown_name"
    )
  }
  operands[[which(is_text)]] <- as.double(match(text, labels, nomatch = 0))
  lapply(operands, as.vector)
}

equality <- function(op) {
  new_function(
    function(operands, ...) apply_op(op, encode_labels(operands, ...), ...), c("e1", "e2")
  )
}

build_member <- function(operands, formula, scope) {
  operands <- encode_labels(operands, formula, scope)
  x <- check_operand(operands[[1]], formula)
  if (!is.double(operands[[2]])) abort_expression(formula, "`%in%` needs constants on its right.")
  scope$builder$lookup("member", sort(operands[[2]]), x)
}

expression_functions <- list(
  "(" = new_function(function(operands, ...) operands[[1]], "x"),
  "{" = new_function(function(operands, ...) operands[[1]], "x"),
  "+" = new_function(build_plus, c("e1", "e2"), 1),
  "-" = new_function(build_minus, c("e1", "e2"), 1),
  "*" = direct("*"),
  "/" = direct("/"),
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
  "&&" = direct("&"),
  "|" = direct("|"),
  "||" = direct("|"),
  "!" = direct("==", "x", function(operands) c(operands, 0)),
  "[" = new_function(build_element, c("x", "i")),
  "[[" = new_function(build_element, c("x", "i")),
  ":" = new_function(build_range, c("from", "to")),
  "%in%" = new_function(build_member, c("x", "table")),
  abs = direct("abs", "x"),
  c = new_function(build_vector, NULL, 1, Inf),
  ceiling = direct("ceiling", "x"),
  choose = direct("choose", c("n", "k")),
  exp = direct("exp", "x"),
  floor = direct("floor", "x"),
  "if" = direct("ifelse", c("test", "yes", "no")),
  ifelse = direct("ifelse", c("test", "yes", "no")),
  log = new_function(build_log, c("x", "base"), 1),
  max = extreme("pmax", max),
  min = extreme("pmin", min),
  pmax = extreme("pmax"),
  pmin = extreme("pmin"),
  pow = new_function(build_power, c("x", "y")),
  sqrt = direct("sqrt", "x")
)
