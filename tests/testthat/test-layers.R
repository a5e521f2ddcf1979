test_that("every file is named for a layer, and no call goes up or round", {
  skip_if_not_installed("codetools")
  code <- source_code()
  expect_equal(names(code)[is.na(layer_of(names(code)))], character())
  calls <- calls_between(code)
  expect_gt(nrow(calls), 500)
  expect_equal(calls_text(upward_calls(calls)), character())
  expect_equal(calls_text(cyclic_calls(calls)), character())
})

test_that("a call that goes up or round is found", {
  skip_if_not_installed("codetools")
  calls <- calls_between(list(
    "utils-a.R" = expression(low <- function(high) lapply(high, middle)),
    "fit-a.R" = expression(middle <- function() 1, ping <- function() pong(low())),
    "fit-b.R" = expression(pong <- function(x) table$ping),
    "fit-c.R" = expression(table <- list(ping = ping), high <- function() 1)
  ))
  expect_equal(calls_text(upward_calls(calls)), "utils-a.R uses middle of fit-a.R")
  expect_setequal(cyclic_calls(calls[calls$to != "utils-a.R", ])$name, c("pong", "table", "ping"))
})

test_that("only the upgrade of old models reads a model's kind, and nothing tests for a method", {
  text <- vapply(source_code(), function(file) paste(deparse(file), collapse = ""), "")
  files_with <- function(pattern) names(text)[grepl(pattern, text)]
  reads_kind <- "model(\\$kind|\\[\\[\"kind)|inherits\\([^)]*qsd_model_"
  expect_equal(files_with(reads_kind), "model-upgrade.R")
  expect_equal(files_with("\\$method *(==|!=|%in%) *(c\\()?\"|switch\\(\\w+\\$method"), character())
})

test_that("no name is defined twice", {
  definitions <- Filter(function(x) rlang::is_call(x, "<-"), do.call(c, unname(source_code())))
  names <- vapply(definitions, function(x) as.character(x[[2]]), "")
  expect_equal(names[duplicated(names)], character())
})
