evaluate_in_core <- function(expression, data, constants = list()) {
  evaluate_formula(freeze_expression(expression, list2env(constants), "a test"), data)
}

random_expression <- function(depth) {
  if (depth == 0 || stats::runif(1) < 0.1) {
    return(sample(list(quote(X), quote(Y), quote(X), quote(k), 0, 1, 2, 3L, 0.5, TRUE), 1)[[1]])
  }
  arities <- c(
    "+" = 2, "-" = 2, "*" = 2, "/" = 2, "^" = 2, "<" = 2, "<=" = 2, ">" = 2, ">=" = 2, "==" = 2,
    "!=" = 2,
    "&" = 2, "|" = 2, "!" = 1, "-" = 1, exp = 1, log = 1, sqrt = 1, abs = 1, floor = 1, ceiling = 1,
    pmin = 2, pmax = 3, ifelse = 3
  )
  pick <- sample(length(arities), 1)
  as.call(
    c(
      as.name(names(arities)[pick]),
      lapply(seq_len(arities[pick]), function(i) random_expression(depth - 1))
    )
  )
}

test_that("random expressions evaluate as they do in R", {
  withr::local_seed(1)
  data <- expand.grid(X = c(0, 1, 2, 7, 100), Y = c(0, 1, 3))
  # R's integers and logicals have no negative zero, and the core holds only doubles.
  in_doubles <- function(expression, row) {
    if (!is.call(expression)) {
      return(as.double(eval(expression, c(data[row, ], k = -1.5))))
    }
    as.double(
      do.call(as.character(expression[[1]]), lapply(as.list(expression)[-1], in_doubles, row))
    )
  }
  for (round in 1:300) {
    expression <- random_expression(4)
    expected <- suppressWarnings(
      vapply(seq_len(nrow(data)), in_doubles, 0, expression = expression)
    )
    actual <- evaluate_in_core(expression, data, list(k = -1.5))
    expect_equal(
      replace(actual, is.na(actual), NA), replace(expected, is.na(expected), NA),
      label = deparse1(expression)
    )
  }
})

test_that("long runs of arithmetic keep R's order of operations, to the last bit", {
  withr::local_seed(1)
  data <- data.frame(X = sample(1000, 70) + 0, Y = sample(50, 70, replace = TRUE) + 0)
  arithmetic <- function(size) {
    if (size == 1) {
      return(sample(list(quote(X), quote(Y), quote(X + Y), 0.3, 7, 1.1), 1)[[1]])
    }
    left <- sample(size - 1, 1)
    call(sample(c("+", "-", "*", "/"), 1), arithmetic(left), arithmetic(size - left))
  }
  for (instructions in core_instruction_sets()) {
    withr::local_options(qsdsmc.instructions = instructions)
    expressions <- replicate(60, arithmetic(sample(2:12, 1)))
    expect_identical(
      lapply(expressions, evaluate_in_core, data),
      lapply(expressions, function(expression) rep_len(as.double(eval(expression, data)), 70))
    )
  }
})

test_that("the functions that R does not vectorise, and the rarer ones, mean what they do in R", {
  data <- expand.grid(X = c(0, 1, 2, 5, 40), Y = c(1, 2, 3))
  constants <- list(v = c(0.5, 4, 9), pow = function(x, y) x^y)
  expressions <- expression(
    min(X, Y, 2), max(X, v), if (X > 1 && Y < 3 || X == 0) X / 100 else -1, v[Y] + v[[2]],
    c(1, 5, 7)[Y],
    choose(X, Y), choose(X + 0.5, Y), choose(-X, Y), choose(100, X), pow(X, Y), log(Y, base = 2),
    ifelse(no = 1, test = X > 1, 2), (X - 3) %% Y, (X - 3) %/% Y, X %% -Y, X %in% c(5, 1),
    X %in% 2:5
  )
  for (expression in expressions) {
    expected <- vapply(
      seq_len(nrow(data)), function(row) as.double(eval(expression, c(data[row, ], constants))), 0
    )
    expect_equal(
      evaluate_in_core(expression, data, constants), expected,
      label = deparse1(expression)
    )
  }
  expect_equal(evaluate_in_core(quote(v[X]), data.frame(X = c(0, 4)), constants), c(NaN, NaN))
})

test_that("constants are folded and common parts shared", {
  model <- model_reactions(list(c(X = 1) ~ (a * 2) * sqrt(X), c(X = -1) ~ sqrt(X)), list(a = 3))
  expect_equal(sort(model$program$op), sort(c("input", "sqrt", "constant", "*")))
})

test_that("a sum of 2,000 terms is ordinary, and a far deeper one is refused", {
  chain <- function(terms) {
    Reduce(
      function(sum, i) call("+", sum, call("*", i, quote(X))), seq_len(terms), 0
    )
  }
  expect_equal(evaluate_in_core(chain(2000), data.frame(X = 1:2)), 2001000 * 1:2)
  expect_qsd_error(evaluate_in_core(chain(6000), data.frame(X = 1)), "limit", "nesting")
})

test_that("an expression is never run as code", {
  path <- withr::local_tempfile()
  attempts <- c(
    "file.create(path)", "base::file.create(path)", "(file.create)(path)",
    "X + {file.create(path); 1}"
  )
  for (attempt in attempts) {
    expect_error(model_reactions(sprintf("X -> %s -> @", attempt)), class = "qsdsmc_error")
  }
  expect_error(model_reactions(list(c(X = file.create(path)) ~ 1)), class = "qsdsmc_error")
  expect_error(model_reactions(list("{file.create(path)}" = c(X = -1) ~ unknown)), "\\{file.create")
  expect_false(file.exists(path))
})

test_that("a faulty expression names the reaction and the nearest name", {
  build <- function(rate) {
    model_reactions(c(recovery = sprintf("I -> %s -> @", rate)), list(gamma = 1, v = 1:3))
  }
  expect_qsd_error(build("gama * I"), "unknown_name", "`recovery`.*`gama`.*Did you mean `gamma`")
  expect_qsd_error(build("beta * I"), "unknown_name", "`beta`")
  expect_qsd_error(build("T * I"), "unknown_name", "`T`")
  expect_qsd_error(build("sqr(I)"), "unknown_function", "Did you mean `sqrt`")
  expect_qsd_error(build("gamma * * I"), "syntax", "`recovery`")
  expect_qsd_error(build("exp(-t) * I"), "time_dependent", "`period`")
  expect_qsd_error(build("v * I"), "expression", "length 3")
  expect_qsd_error(build("v[4]"), "expression", "no element 4")
  expect_qsd_error(build("if (I > 1) 2"), "expression", "needs an `else`")
  expect_qsd_error(build("min(I, na.rm = TRUE)"), "expression", "wrong arguments")
  expect_qsd_error(build("I * NA"), "expression", "NA")
  expect_qsd_error(build("I * 'a'"), "expression", "text")
})
