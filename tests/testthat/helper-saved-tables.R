network_of <- function(graph, ...) suppressMessages(model_network(graph, 1, 1, ...))

expect_same_model <- function(model, other, ...) {
  fields <- setdiff(names(other), "reading")
  testthat::expect_identical(unclass(model)[fields], unclass(other)[fields], ...)
}
