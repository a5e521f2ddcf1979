edge_numbers <- local({
  sizes <- c(
    0, 0.1, 0.5, 1, 1.5, 2, 2.5, 3, 10, 30, 38, 710, 1000, 1e-17, 1e-20, 2^-1074, 2^-1022, 2^53,
    2^63, 1e300, .Machine$double.xmax, Inf
  )
  c(sizes, -sizes, NaN)
})

any_numbers <- function(count) {
  signed <- function(x) x * sample(c(-1, 1), count, TRUE)
  sample(c(
    signed(10^stats::runif(count, -323, 308)), signed(10^stats::runif(count, -18, 18)),
    round(stats::rnorm(count, 0, 4)), round(stats::rnorm(count, 0, 500)),
    round(stats::rnorm(count, 0, 20), sample(3, count, TRUE)), stats::rnorm(count, 0, 10),
    sample(edge_numbers, count, TRUE)
  ), count)
}

# Every pair of edges, and then random numbers.
any_rows <- function(count = 1500) {
  pairs <- expand.grid(X = edge_numbers, Y = edge_numbers)
  pairs$Z <- sample(edge_numbers, nrow(pairs), TRUE)
  rbind(pairs, data.frame(X = any_numbers(count), Y = any_numbers(count), Z = any_numbers(count)))
}

tables <- list(v = c(0.5, -4, 9), M = matrix(c(2, 3, 5, 7, 11, 13), 2))

in_core <- function(expression, rows) {
  evaluate_formula(freeze_expression(expression, list2env(tables), "a test"), rows)
}

in_r <- function(expression, rows) {
  at_row <- as.function(c(list(X = 0, Y = 0, Z = 0), expression), list2env(c(tables, pow = `^`)))
  as.double(suppressWarnings(unlist(.mapply(at_row, rows, NULL))))
}

# The expression with a row's values written in, so that it is folded.
folded <- function(row, expression) {
  values <- lapply(row, function(x) if (is.na(x)) quote(0 / 0) else x)
  in_core(do.call(substitute, list(expression, values)), data.frame(X = 0))
}

# With no tolerance, even the sign of a zero must agree. With one, what underflows need not.
expect_same_numbers <- function(actual, expected, tolerance, rows, label) {
  same <- if (tolerance == 0) {
    actual == expected & 1 / actual == 1 / expected
  } else {
    actual == expected |
      (is.finite(expected) & abs(actual - expected) <= tolerance * abs(expected) + 1e-307)
  }
  wrong <- which(!(same %in% TRUE | (is.na(actual) & is.na(expected))))[1]
  testthat::expect(length(actual) == nrow(rows) && is.na(wrong), sprintf(
    "%s at (%s) is %.17g, not %.17g.",
    label, toString(sprintf("%.17g", unlist(rows[wrong, ]))), actual[wrong], expected[wrong]
  ))
}

#' `where` picks the rows in which R has one answer, and `otherwise` is ours in the rest, if fixed.
agreement <- function(expression, tolerance = 0, where = TRUE, otherwise = NULL) {
  list(
    expression = substitute(expression), tolerance = tolerance, where = substitute(where),
    otherwise = otherwise
  )
}

is_inside <- function(index, extent) index >= 1 & index < extent + 1

# R adds and multiplies in extended precision, which shows only in overflow and cancellation.
is_moderate <- function(x) !is.finite(x) | x == 0 | (x > 1e-100 & x < 1e100)

# R's versions differ on how near is nearly whole, and all lose digits just beyond that.
is_clear_choice <- function(n, k) {
  gap <- abs(n - round(n))
  !is.finite(n + k) | (abs(k) < 2000 & (gap < 1e-12 | gap > 1e-3 & abs(n) < 1e3))
}

# Newer versions of R have their own series for small arguments and products for small powers.
last_bits <- 4 * .Machine$double.eps

agreements <- list(
  agreement((X)), agreement({
    X
  }),
  agreement(X + Y), agreement(+X), agreement(X - Y), agreement(-X), agreement(X * Y),
  agreement(X / Y), agreement(X^Y, last_bits), agreement(X^2), agreement(pow(X, Y), last_bits),
  agreement(1 / X^Y > 0, where = abs(X) %in% c(0, Inf)),
  agreement(X %% Y, where = !(abs(X / Y) > 2^52 & is.finite(X) & Y != 0) %in% TRUE),
  agreement(X %/% Y),
  agreement(X < Y), agreement(X <= Y), agreement(X > Y), agreement(X >= Y), agreement(X == Y),
  agreement(X != Y), agreement(X & Y), agreement(X && Y), agreement(X | Y), agreement(X || Y),
  agreement(!X), agreement(ifelse(X, Y, Z)),
  agreement(if (X) Y else Z, where = !is.na(X), otherwise = NaN),
  agreement(X %in% c(3, 0, -Inf, 0.1)), agreement(X %in% -2:2),
  agreement(v[X], where = is_inside(X, 3), otherwise = NaN),
  agreement(v[[X]], where = is_inside(X, 3), otherwise = NaN),
  agreement(M[X], where = is_inside(X, 6), otherwise = NaN),
  agreement(M[X, Y], where = is_inside(X, 2) & is_inside(Y, 3), otherwise = NaN),
  agreement(M[[X, 3]], where = is_inside(X, 2), otherwise = NaN),
  agreement(M[2, Y], where = is_inside(Y, 3), otherwise = NaN),
  agreement(sum(M[X, ]), where = is_inside(X, 2), otherwise = NaN),
  agreement(c(X, v, Y)[5]),
  agreement(abs(X)), agreement(ceiling(X)), agreement(floor(X)), agreement(trunc(X)),
  agreement(sign(X)), agreement(sqrt(X)), agreement(round(X)), agreement(round(X, 1)),
  agreement(round(X, Y)), agreement(round(digits = -2, X)),
  agreement(choose(X, Y), 1e-9, is_clear_choice(X, Y)),
  agreement(exp(X), last_bits), agreement(expm1(X), last_bits), agreement(log(X)),
  agreement(log1p(X), last_bits), agreement(log2(X)), agreement(log10(X)), agreement(log(X, Y)),
  agreement(log(X, 2)), agreement(log(X, base = 10)), agreement(log(X, 3)),
  agreement(sin(X), last_bits), agreement(cos(X), last_bits), agreement(tan(X), last_bits),
  agreement(tanh(X), last_bits),
  agreement(pnorm(X), 1e-14), agreement(pnorm(X, Y, Z), 1e-14), agreement(pnorm(X, sd = Y), 1e-14),
  agreement(pnorm(X, Z, Y, lower.tail = FALSE), 1e-14),
  agreement(plogis(X), last_bits), agreement(plogis(X, Y, Z), last_bits),
  agreement(plogis(X, scale = Y, lower.tail = FALSE), last_bits),
  agreement(pmin(X, Y, Z)), agreement(pmax(X, Y)), agreement(min(X, c(Y, Z))),
  agreement(max(c(X, Y), v)), agreement(max(pmin(v, c(X, Y, Z)))),
  agreement(any(c(X, Y, Z) > 0)), agreement(all(c(X, Y) > 0, Z < 1)), agreement(any(X > 1)),
  agreement(findInterval(X, c(-1, 0, 0, 2))),
  agreement(length(c(X, v, M))), agreement(sum(X)),
  agreement(sum(X, c(Y, Z), v), last_bits, is_moderate(X) & is_moderate(Y) & is_moderate(Z)),
  agreement(mean(c(X, Y, 2)), last_bits, is_moderate(X) & is_moderate(Y)),
  agreement(prod(c(X, Y), v), last_bits, is_moderate(abs(X)) & is_moderate(abs(Y)))
)

test_that("every function has a case", {
  called <- vapply(agreements, function(case) as.character(case$expression[[1]]), "")
  inner <- intersect(c("c", ":"), unlist(lapply(agreements, function(x) all.names(x$expression))))
  expect_setequal(c(called, inner), names(expression_functions))
})

test_that("every function agrees with R, on each instruction set and when it is folded", {
  withr::local_seed(1)
  rows <- any_rows()
  for (case in agreements) {
    label <- deparse1(case$expression)
    known <- rep_len(eval(case$where, rows) %in% TRUE, nrow(rows))
    expected <- rep(case$otherwise %||% NA_real_, nrow(rows))
    expected[known] <- in_r(case$expression, rows[known, ])
    fixed <- known | !is.null(case$otherwise)
    for (instructions in core_instruction_sets()) {
      actual <- withr::with_options(
        list(qsdsmc.instructions = instructions), in_core(case$expression, rows)
      )
      expect_same_numbers(actual[fixed], expected[fixed], case$tolerance, rows[fixed, ], label)
    }
    some <- sample(which(known), 20)
    constants <- vapply(some, function(row) folded(rows[row, ], case$expression), 0)
    expect_same_numbers(
      constants, actual[some], case$tolerance, rows[some, ], paste("Folded,", label)
    )
  }
})

test_that("round() takes R's side of every tie", {
  withr::local_seed(1)
  digits <- c(sample(-4:10, 4000, TRUE), sample(-300:323, 4000, TRUE))
  rows <- data.frame(X = (sample(-9999:9999, 8000, TRUE) + 0.5) / 10^(digits / 2) / 10^(digits / 2))
  rows$Y <- digits
  expect_identical(in_core(quote(round(X, Y)), rows), round(rows$X, rows$Y))
})

test_that("logarithms of powers of their base are whole", {
  rows <- data.frame(X = c(10^(1:22), 2^(1:60)), Y = rep(c(10, 2), c(22, 60)))
  expect_identical(in_core(quote(log(X, Y)), rows), as.double(c(1:22, 1:60)))
  expect_identical(in_core(quote(floor(log(X, 10))), rows[1:22, ]), as.double(1:22))
})

test_that("choose() rounds a nearly whole n, and holds for a large k", {
  rows <- data.frame(
    X = c((0.1 + 0.2) * 10, 4 + 1e-10, 4 - 1e-10, 50 - 1e-10, -1, -3, 2000.5, 1e9, 0.5, -0.5),
    Y = c(2, 5, 4, 50, 1e9 + 1, 2e5, 1995, 1e9 - 2, 2e5, 2e5)
  )
  actual <- in_core(quote(choose(X, Y)), rows)
  expect_identical(actual[1:5], c(3, 0, 1, 1, -1))
  expect_same_numbers(actual, choose(rows$X, rows$Y), 1e-8, rows, "choose()")
  # Here R's own loses every digit, so the limits in k stand in for it.
  far <- in_core(quote(choose(X, 1e14)), data.frame(X = c(-0.5, 0.5)))
  expect_equal(far * sqrt(pi * 1e14) * c(1, -2e14), c(1, 1))
})

test_that("a remainder is exact where R's has lost its digits", {
  expect_identical(in_core(quote(X %% 3), data.frame(X = c(1e20, -1e20, 2^1000))), c(1, 2, 1))
})

test_that("vectors are combined element by element inside a reduction", {
  rows <- data.frame(X = c(0, 1, 2), Y = c(3, 1, 2), Z = c(5, 0, 1))
  expressions <- expression(
    sum(v * c(X, Y, Z)), sum(M[2, ] * c(X, Y, Z)^2), sum(M[, Y]), mean(M * X), sum(v[c(1, Y)]),
    sum(c(X, Y, Z) > 0), sum(c(X, Y) %in% 1:2), max(-c(X, 2)), sum(ifelse(v > X, v, Y)),
    prod(1 - plogis(v, X)), sum(log(8, c(2, 3, Y + 1))), (v + X)[2], sum(M[1:2, 2:3]) * c(X),
    pnorm(X, lower = FALSE), sum(sign(v - X)), sum(round(v / 7, Y))
  )
  for (expression in expressions) {
    expect_equal(in_core(expression, rows), in_r(expression, rows), label = deparse1(expression))
  }
})

test_that("what would not mean the same as in R is refused", {
  refuses <- function(expression, pattern) {
    expect_qsd_error(in_core(substitute(expression), data.frame(X = 1)), "expression", pattern)
  }
  refuses(mean(X, 2), "mean\\(c\\(A, B\\)\\)")
  refuses(length(X, 2), "wrong arguments")
  refuses(sum(X, na.rm = TRUE), "wrong arguments")
  refuses(pnorm(X, log.p = TRUE), "wrong arguments")
  refuses(pnorm(sd = X), "wrong arguments")
  refuses(plogis(X, l = 1), "wrong arguments")
  refuses(pnorm(1, lower.tail = X), "TRUE or FALSE")
  refuses(sum(v[v > 0]), "is a condition")
  refuses(max(v[X > 0]), "is a condition")
  refuses(sum(v[c(TRUE, TRUE, TRUE)]), "is a condition")
  refuses(sum(v[-1]), "no element -1")
  refuses(sum(M[M]), "cannot be an index")
  refuses(sum(v[[1:2]]), "length 2")
  refuses(sum(v * c(X, 1)), "lengths 3 and 2")
  refuses(sum(ifelse(X, v, 0)), "length 3")
  refuses(sum(v && X), "length 3")
  refuses(c(X, 1), "length 2")
  refuses(c(X, 1)[X], "constant indices")
  refuses(sum(c(X, "a")), "text")
  refuses(M[3, 1], "2 rows has no row 3")
  refuses(M[X, 4], "3 columns has no column 4")
  refuses(v[1, 1], "two indices")
  refuses(M[1, 1, 1], "wrong arguments")
  refuses(X %in% (0 / 0), "NaN")
})

test_that("a matrix keeps its shape in params, in a formula's environment and in a definition", {
  contacts <- matrix(1:6, 2)
  models <- list(
    model_reactions(list(c(X = -1) ~ C[1, X]), list(C = contacts)),
    model_reactions(list(c(X = -1) ~ contacts[1, X])),
    model_reactions(c("X -> rate -> @", "rate <- contacts[1, X]"))
  )
  for (model in models) expect_equal(core_jump_rates(model, matrix(1:3, 1)), c(1, 3, 5))
})
