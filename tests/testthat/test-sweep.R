sis <- model_sis(20, 2, 1)

test_that("each row of a sweep is the fit of its own model and start", {
  grid <- expand.grid(size = c(10, 40), beta = c(0.5, 2))
  sweep <- qsd_sweep(sis, function(row) row$size / 2, grid)
  table <- as.data.frame(sweep)
  expect_named(table, c("size", "beta", names(decay_rate(sweep$fits[[1]])), "warnings"))
  truth <- mapply(function(n, b) rate_of(qsd_exact(model_sis(n, b, 1), 1)), grid$size, grid$beta)
  expect_relative(table$estimate, truth, 1e-10)
  expect_relative(extinction_time(sweep)$estimate, 1 / truth, 1e-10)
  expect_identical(table$warnings, rep("", 4))
  expect_identical(tidy(sweep), table)
  from_list <- qsd_sweep(sis, 1, list(size = c(10, 40), beta = c(0.5, 2)))
  expect_identical(as.data.frame(from_list)$size, grid$size)
})

test_that("a row that fails or warns says so, and the rest go on", {
  start <- function(row) {
    if (row$beta == 3) warning("An odd start.")
    if (row$beta == 4) stop("No start.")
    1
  }
  expect_silent(sweep <- qsd_sweep(sis, start, data.frame(beta = c(-1, 2, 3, 4))))
  table <- as.data.frame(sweep)
  expect_match(table$warnings[1], "^Error: `beta`")
  expect_identical(table$warnings[-1], c("", "An odd start.", "Error: No start."))
  expect_identical(is.na(table$estimate), c(TRUE, FALSE, FALSE, TRUE))
  expect_identical(vapply(sweep$fits, is.null, NA), is.na(table$estimate))
})

test_that("a function of the row can make the model, and a list column holds vectors", {
  grid <- data.frame(rate = c(0.5, 2))
  sweep <- qsd_sweep(function(row) model_pure_death(c(3, row$rate)), 2, grid)
  expect_relative(as.data.frame(sweep)$estimate, grid$rate, 1e-10)
  model <- model_reactions("X -> v[X] -> @", list(v = c(1, 1)))
  sweep <- qsd_sweep(model, 2, list2DF(list(v = list(c(3, 0.5), c(3, 2)))))
  expect_relative(as.data.frame(sweep)$estimate, grid$rate, 1e-10)
})

test_that("the seeds of a sweep differ by row, and do not depend on the plan", {
  skip_on_cran()
  ring <- model_network(cbind(1:25, c(2:25, 1)), 1, 1)
  ask <- function() {
    as.data.frame(qsd_sweep(ring, 1, list(beta = c(1, 1, -1)), "smc", 0.1, seed = 1))
  }
  alone <- ask()
  expect_false(alone$estimate[1] == alone$estimate[2])
  local_cluster()
  expect_identical(ask(), alone)
})
