ring <- data.frame(from = 1:4, to = c(2:4, 1L))

renamed <- function(table, ...) stats::setNames(table, c(...))

test_that("exact names beat synonyms, and two candidates are refused", {
  cited <- cbind(source = c("survey", "trial", "guess"), clean_rates)
  expect_message(model <- model_matrix(cited), "`source`", class = "qsdsmc_message_dropped")
  expect_clean_rate(model)
  expect_note(model, "not used: `source`")
  expect_clean_rate(chain_of(renamed(cited, "source", "from_state", "to_state", "rate")))
  expect_clean_rate(chain_of(renamed(clean_rates, "From State", "To State", "Rate (per day)")))
  expect_clean_rate(chain_of(cbind(clean_rates, hazard = 9, source_label = "x")))
  expect_qsd_error(chain_of(cbind(clean_rates, FROM = "c")), "columns", "`from`.*or `FROM`")
  twice <- after_read_csv("from,to,rate,rate / a,end,1,2")
  expect_qsd_error(chain_of(twice), "columns", "`rate`.*or `rate.1`")
  both <- cbind(renamed(ring, "source", "target"), src = 1, dst = 2)
  expect_qsd_error(network_of(both), "columns", "`source`.*or `src`")
  expect_ring(network_of(data.frame(t = 1:4 * 20, i = ring$from, j = ring$to)))
})

test_that("`columns` settles what the names do not", {
  foreign <- renamed(clean_rates[3:1], "Rate", "nach", "von")
  expect_qsd_error(chain_of(foreign), "columns", "no column `from` or `to`")
  for (columns in list(3:1, c("von", "nach"), c(to = "nach", rate = "Rate", from = "von"))) {
    expect_clean_rate(chain_of(foreign, columns = columns))
  }
  for (columns in list(1, c(1, 1), c(1, 7), c("von", "zu"), c(a = 1, b = 2), list(1, 2))) {
    expect_qsd_error(chain_of(foreign, columns = columns), "argument", "`columns`")
  }
  expect_qsd_error(chain_of(clean_rates, colums = 1:3), "argument", "`colums`")
  expect_qsd_error(model_network(ring, 1, 1, NULL, TRUE), "argument", "unnamed")
  expect_qsd_error(chain_of(clean_rates, dec = ";"), "argument", "`dec`")
})

test_that("a lone column holds the rates only if its name allows it", {
  lone <- function(name) chain_of(renamed(clean_rates, "from", "to", name))
  for (name in c("q", "value", "transition_rate")) expect_clean_rate(expect_silent(lone(name)))
  for (name in c("year", "ID", "Date")) expect_qsd_error(lone(name), "columns", name)
  expect_warning(model <- lone("speed"), "`speed`", class = "qsdsmc_warning_columns")
  expect_clean_rate(model)
  empty <- cbind(renamed(clean_rates, "from", "to", "se"), rate = NA)
  expect_qsd_error(chain_of(empty), "columns", "with numbers")
})

test_that("a square table is one, whatever its states are called", {
  texts <- c(",source,target,end / source,0,3,0 / target,5,0,4", "source,target / -3,3 / 5,-9")
  for (text in texts) {
    expect_clean_rate(chain_of(saved(text)), "source")
    expect_clean_rate(chain_of(after_read_csv(text)), "source")
  }
  rates <- matrix(c(-3, 5, 3, -9), 2, dimnames = rep(list(c("from", "to")), 2))
  expect_clean_rate(chain_of(rates), "from")
  expect_clean_rate(chain_of(saved("end,b,a,state / 0,3,0,a / 4,0,5,b")))
  expect_clean_rate(chain_of(saved("ID,A,B,END / a,0,3,0 / b,5,0,4")))
})

test_that("totals are not states, nodes or transitions", {
  totals <- c(
    "id,a,b,end,Total / a,0,3,0,3 / b,5,0,4,9", "id,a,b,end / a,0,3,0 / b,5,0,4 / Sum,5,3,4",
    "id,a,b,end,Total / a,0,3,0,3 / b,5,0,4,9 / end,0,0,0,0 / Total,5,3,4,12",
    "from,to,rate / 1,2,3 / 2,1,5 / 2,0,4 / Total,3,12",
    "from,to,rate / a,b,3 / a,Total,3 / b,a,5 / b,end,4 / b,Total,9"
  )
  for (text in totals) {
    expect_qsd_error(chain_of(saved(text)), "total")
    expect_qsd_error(chain_of(after_read_csv(text)), "total")
  }
  expect_qsd_error(network_of(saved("from,to / 1,2 / 2,3 / 3,1 / Total,6")), "total", "Line 5")
  expect_warning(network_of(saved("from,to / 1,2 / 2,3 / 3,1 / 6,6")), "adds up the rows")
  model <- chain_of(saved("from,to,rate / a,b,3 / b,a,5 / b,end,4 / Total,,12"))
  expect_clean_rate(model)
  expect_note(model, "line 5 .*a total")
  expect_clean_rate(expect_silent(model_matrix(transform(clean_rates, to = c("b", "a", "total")))))
  stale <- saved("id,a,b,Total / a,0,3,0 / b,5,0,4")
  expect_warning(chain_of(stale), class = "qsdsmc_warning_total")
  expect_clean_rate(chain_of(stale, absorbing = "Total"))
})

test_that("weights and directions are used or refused", {
  for (name in c("Freq", "n", "count", "Weight", "edge_weight")) {
    weighted <- function(weights) renamed(cbind(ring, weights), "from", "to", name)
    expect_qsd_error(network_of(weighted(c(1, 1, 3, 1))), "graph", "weight 3")
    expect_ring(network_of(weighted(1)))
    expect_ring(network_of(weighted(3), columns = 1:2))
  }
  expect_ring(network_of(as.data.frame(table(ring$from, ring$to))))
  gephi <- cbind(renamed(ring, "Source", "Target"), Type = "Directed")
  expect_epidemic(network_of(gephi), ring$from, ring$to, directed = TRUE)
  expect_epidemic(network_of(ring, directed = TRUE), ring$from, ring$to, directed = TRUE)
  expect_ring(network_of(gephi, directed = FALSE))
  gephi$Type[1] <- "Undirected"
  expect_epidemic(network_of(gephi), c(2, ring$from), c(1, ring$to), directed = TRUE)
  gephi$Type[2] <- "Drected"
  expect_qsd_error(network_of(gephi), "graph", "Row 2.*`Drected`")
  one_way <- replace(matrix(0, 4, 4), as.matrix(ring), 1)
  expect_ring(network_of(one_way, directed = FALSE))
})

test_that("the adjacency table of two nodes is their graph", {
  frames <- list(data.frame(a = c(0, 0), b = c(1, 0)), after_read_csv(",a,b / a,0,1 / b,0,0"))
  for (frame in frames) {
    expect_equal(network_of(frame)$nodes, c("a", "b"))
    expect_epidemic(network_of(frame), 1, 2, directed = TRUE)
  }
  expect_equal(network_of(frames[[1]], columns = 1:2)$nodes, c(0, 1))
})

test_that("a header that read.csv() lost is refused, and one that it buried is found", {
  for (text in c("1,2 / 2,3 / 3,4 / 4,1", "a b,c / c,d / d,e / e,a b", "7,8 / 1,2 / 2,3")) {
    expect_qsd_error(network_of(after_read_csv(text)), "header", "header = TRUE")
    expect_same_model(network_of(after_read_csv(text, header = FALSE)), network_of(saved(text)))
  }
  expect_length(network_of(after_read_csv("1,2 / 2,3"), header = TRUE)$nodes, 2)
  expect_qsd_error(network_of(ring, header = FALSE), "argument", "already has column names")
  expect_qsd_error(chain_of(after_read_csv("a,b,3 / b,a,5 / b,end,4"), columns = 1:3), "header")
  expect_ring(network_of(data.frame(unname(as.matrix(ring)))))
  expect_ring(network_of(data.frame(cbind(c(1, 3, 2, 1), c(3, 2, 4, 4)))))
  for (above in c("My network,", "sep=,", "Details,Values")) {
    for (header in c("from,to", "u,v")) {
      expect_ring(network_of(after_read_csv(c(above, header, "1,2 / 2,3 / 3,4 / 4,1"))))
    }
  }
})

test_that("a second row that names the ends is more of the header, unless it can be an edge", {
  path <- withr::local_tempfile()
  nodes_below <- function(second) {
    writeLines(c("from,to", second, "a,b", "b,c", "c,d", "d,a"), path)
    nodes <- network_of(path)$nodes
    expect_identical(network_of(utils::read.csv(path))$nodes, nodes)
    nodes
  }
  for (second in c("source,target", "Origin,Destination", "from node,to node")) {
    expect_setequal(nodes_below(second), letters[1:4])
    said <- testthat::capture_messages(model_network(path, 1, 1))
    expect_match(said, "more of the header", all = FALSE)
  }
  expect_setequal(nodes_below("i,j"), c(letters[1:4], "i", "j"))
  expect_setequal(nodes_below(c("source,target", "target,a")), c(letters[1:4], "source", "target"))
})

test_that("odd columns are ignored with a word, or refused if they are needed", {
  frame <- clean_rates
  frame$when <- as.Date("2020-01-01")
  frame$draws <- list(1:2, 3, NULL)
  frame$bounds <- cbind(1:3, 2:4)
  frame$from <- as.list(frame$from)
  model <- chain_of(frame)
  expect_clean_rate(model)
  expect_note(model, "`when`, `draws`, `bounds`")
  expect_qsd_error(chain_of(frame, columns = c("draws", "to")), "argument", "`draws`")
  expect_qsd_error(chain_of(frame, columns = c(1, 2, 4)), "matrix", "not a number")
  skip_if_not_installed("data.table")
  expect_same_model(chain_of(data.table::as.data.table(clean_rates)), chain_of(clean_rates))
})
