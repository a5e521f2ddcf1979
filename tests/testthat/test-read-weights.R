trade <- data.frame(from = c("a", "b", "c"), to = c("b", "c", "d"), animals = c(0.5, 2, 30))
trade_matrix <- matrix(0, 4, 4, dimnames = list(letters[1:4], letters[1:4]))
trade_matrix[cbind(trade$from, trade$to)] <- trade$animals

weights_of <- function(...) {
  model <- network_of(...) # nolint: object_usage.
  weights <- diag(0, length(model$nodes))
  weights[cbind(rep(seq_along(model$nodes), model$degrees), model$neighbours)] <- model$weights
  weights
}

expect_trade <- function(...) {
  testthat::expect_equal(weights_of(...), unname(trade_matrix + t(trade_matrix)))
}

test_that("every way to give weights gives one model", {
  for (weights in list("animals", "Animals", 3, trade$animals)) expect_trade(trade, weights)
  expect_trade(stats::setNames(trade, c("from", "to", "weight")), TRUE)
  expect_trade(stats::setNames(trade[c(3, 1, 2)], c("heads", "seller", "buyer")), weights = "heads")
  expect_trade(cbind(1:3, 2:4, trade$animals), 3)
  expect_trade(saved("Trade;; / from;to;animals / a;b;0,5 / b;c;2 / c;d;30"), "animals")
  expect_trade(saved("1 2 0.5 / 2 3 2 / 3 4 30 / 1 4 0"), TRUE)
  expect_trade(saved("from,to / a,b / b,c / c,d"), trade$animals)
  expect_trade(replace(trade, 3, c("0,5", "2", "30")), 3, dec = ",")
  expect_trade(rbind(trade, NA)[c(1, 4, 2, 3), ], c(0.5, NA, 2, 30))
  expect_trade(trade_matrix, TRUE, directed = FALSE)
  expect_trade(Matrix::Matrix(trade_matrix + t(trade_matrix), sparse = TRUE), TRUE)
  expect_trade(saved("0,0.5,0,0 / 0.5,0,2,0 / 0,2,0,30 / 0,0,30,0"), TRUE)
  expect_equal(weights_of(trade, 3, directed = TRUE), unname(trade_matrix))
  expect_equal(weights_of(rbind(c(0, 2), c(3, 0)), TRUE), rbind(c(0, 2), c(3, 0)))
  expect_equal(network_of(trade[1, 1:2], 2)$weights, c(2, 2))
  expect_output(print(network_of(trade, 3)), "Weights: 0.5 to 30, .* from column `animals`")
})

test_that("an igraph object's weights are an attribute or a vector", {
  skip_if_not_installed("igraph")
  graph <- igraph::graph_from_data_frame(trade, directed = FALSE)
  for (weights in list("animals", trade$animals)) expect_trade(graph, weights)
  weighted <- igraph::set_edge_attr(graph, "weight", value = trade$animals)
  expect_trade(weighted, TRUE)
  expect_same_model(network_of(weighted, FALSE), network_of(trade))
  expect_qsd_error(network_of(graph, "animal"), "weights", "Did you mean `animals`")
  expect_qsd_error(network_of(graph, c(1, -1, 1)), "weights", "from `b` to `c` has a negative")
})

test_that("weights are used or ignored only when that is asked for", {
  weighted <- stats::setNames(trade, c("from", "to", "weight"))
  expect_qsd_error(network_of(weighted), "graph", "weights = \"weight\"")
  expect_qsd_error(network_of(trade_matrix), "graph", "weights = TRUE")
  expect_same_model(network_of(weighted, FALSE), network_of(trade))
  expect_null(network_of(trade_matrix, FALSE)$weights)
  expect_note(network_of(weighted, 1:3), "not used: `weight`")
})

test_that("zeros and loops are no edges, and a repeat counts as it is asked to", {
  more <- function(...) rbind(trade, list(...))
  expect_equal(network_of(more("d", "e", 0), 3)$degrees, c(1, 2, 2, 1, 0))
  expect_trade(more("a", "a", 9), 3)
  expect_trade(more("b", "a", 0.5), 3)
  expect_qsd_error(network_of(more("b", "a", 1), 3), "repeated_edge", "both ways.*0.5, 1")
  expect_qsd_error(network_of(more("a", "b", 0.5), 3), "repeated_edge", "`a` to `b` is repeated")
  expect_qsd_error(network_of(trade_matrix + 1, TRUE, directed = FALSE), "repeated_edge")
  expect_equal(weights_of(more("b", "a", 1), 3, repeats = "sum")[1, 2], 1.5)
  expect_equal(weights_of(more("a", "b", 1), 3, repeats = "mean")[2, 1], 0.75)
  expect_equal(weights_of(more("b", "a", 1), repeats = "sum")[2, ], c(2, 0, 1, 0))
})

test_that("bad weights are refused with the cause", {
  refused <- list(
    "Row 2.*negative weight, -1" = c(1, -1, 1), "Row 3.*missing" = c(1, 1, NA),
    "infinite" = c(Inf, 1, 1), "2 values, but `graph` has 3 edges" = 1:2,
    "no column `cows`" = "cows", "named like a weight" = TRUE, "holds an end" = 2,
    "change `beta`" = 0.5
  )
  for (fault in names(refused)) {
    expect_qsd_error(network_of(trade, refused[[fault]]), "weights", fault)
  }
  expect_qsd_error(network_of(trade, factor(1:3)), "argument", "`weights` must be")
  expect_qsd_error(network_of(replace(trade, 3, "0,5"), 3), "matrix", "dec = ")
  expect_qsd_error(network_of(-trade_matrix, TRUE), "weights", "negative")
  expect_qsd_error(network_of(trade_matrix, 1:3), "argument", "adjacency matrix")
  expect_qsd_error(network_of(cbind(1:3, 2:4, 5), TRUE), "matrix_ambiguous", "weights = 3")
})
