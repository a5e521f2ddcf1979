respelled <- function(label, as = "b") {
  table <- data.frame(from = c("a", as, as), to = c(as, "a", "end"), rate = c(3, 5, 4))
  table$to[1] <- label
  table
}

test_that("a label is one label, whatever type read.csv() gave its column", {
  starts <- c("01" = "01,02,3 / 02,01,5 / 02,D,4", "T" = "T,F,3 / F,T,5 / F,D,4")
  for (start in names(starts)) {
    text <- c("from,to,rate", starts[[start]])
    expect_clean_rate(chain_of(after_read_csv(text)), start)
    expect_same_model(chain_of(saved(text)), chain_of(after_read_csv(text)))
  }
  edges <- "from,to / 01,02 / 02,03 / 03,01 / 03,X"
  for (graph in list(saved(edges), after_read_csv(edges))) {
    expect_equal(network_of(graph)$nodes, c("01", "02", "03", "X"))
    expect_epidemic(network_of(graph), c(1, 2, 3, 3), c(2, 3, 1, 4))
  }
  expect_clean_rate(chain_of(after_read_csv(",T,F,D / T,0,3,0 / F,5,0,4")), "T")
  lost <- data.frame(from = c(1, 2), to = c("01", "1"))
  expect_qsd_error(network_of(lost), "lookalikes", "`01`, or `1`")
})

test_that("spellings that cannot differ in meaning are one label", {
  pairs <- list(
    c("b\u00a0c", "b c"), c("b  c", "b c"), c("\uff42", "b"), c("b\u200b", "b"),
    c("e\u0301", "\u00e9"), c("2.0", "2"), c("2E+00", "2")
  )
  for (pair in pairs) {
    model <- chain_of(respelled(pair[1], pair[2]))
    expect_equal(model$states, c("a", pair[2], "end"))
    expect_clean_rate(model, pair[1])
    expect_note(model, "Read `")
  }
  expect_equal(chain_of(respelled("\u00b5m\u00b2", "\u00b5m\u00b2"))$states[2], "\u00b5m\u00b2")
  windows <- as_bytes(c(",\u00e9,b,end", "\u00e9,0,3,0", "b,5,0,4"), "CP1252")
  frame <- data.frame(c("\xe9", "b"), c(0, 5), c(3, 0), c(0, 4))
  expect_clean_rate(chain_of(stats::setNames(frame, c("", "\xe9", "b", "end"))), "\u00e9")
  expect_note(chain_of(saved(windows)), "Windows-1252")
})

test_that("labels that only look alike are named, unless a link shows them to be two", {
  pairs <- list(c("B", "b"), c("b.", "b"), c("02", "2"), c("**b**", "b"), c("b 1", "b1"))
  for (pair in pairs) {
    table <- respelled(pair[1], pair[2])
    error <- expect_error(chain_of(table), class = "qsdsmc_error_lookalikes")
    expect_match(conditionMessage(error), sprintf("`%s` and `%s`", pair[1], pair[2]), fixed = TRUE)
    expect_clean_rate(chain_of(table, lookalikes = "same"))
    expect_length(chain_of(table, lookalikes = "distinct")$states, 4)
  }
  expect_warning(
    chain_of(transform(clean_rates, from = c("a", "b", "B"))), "`b` and `B`",
    class = "qsdsmc_warning_lookalikes"
  )
  expect_silent(model_matrix(data.frame(from = "Aa", to = c("AA", "aa"), rate = 1)))
  dying <- data.frame(from = c("d", "h", "h"), to = c("h", "d", "D"), rate = c(3, 5, 4))
  expect_clean_rate(expect_silent(model_matrix(dying, absorbing = "D")), "d")
  computed <- data.frame(from = c(1, 0.3), to = c(0.1 + 0.2, 0), rate = 1)
  expect_qsd_error(chain_of(computed), "lookalikes", "0.30000000000000004")
  expect_qsd_error(network_of(data.frame(from = c("a", "b"), to = c("b", "A"))), "lookalikes")
})

test_that("marks for a missing value do not become labels in silence", {
  expect_clean_rate(chain_of(saved("from,to,rate / NA,b,3 / b,NA,5 / b,end,4")), "NA")
  expect_warning(network_of(saved("from,to / a,b / b,NA")), "missing value")
  expect_qsd_error(network_of(saved("from,to / a,b / b,#REF!")), "matrix", "Line 3.*error")
  expect_qsd_error(network_of(data.frame(from = 1:2, to = c(2, NaN))), "matrix", "Row 2")
})

test_that("whole numbers as row names are labels if the columns have them too", {
  text <- "id,1,2,3 / 2,.5,.3,.1 / 1,.2,.1,.4 / 3,.1,.6,.2"
  steps <- rbind(c(0.2, 0.1, 0.4), c(0.5, 0.3, 0.1), c(0.1, 0.6, 0.2))
  truth <- -log(Re(eigen(steps)$values[1]))
  forms <- list(
    saved(text), after_read_csv(text, row.names = 1), data.frame(steps)[c(3, 1, 2), ],
    after_read_csv(text, row.names = 1, check.names = FALSE), after_read_csv(text)[3:1, ],
    after_read_csv("id,2,1,3 / 1,.1,.2,.4 / 2,.3,.5,.1 / 3,.6,.1,.2", row.names = 1),
    as.data.frame(rbind(0, steps))[-1, ]
  )
  for (form in forms) {
    expect_equal(decay_rate(qsd_exact(chain_of(form, "discrete"), 1))$estimate, truth)
  }
  expect_clean_rate(chain_of(after_read_csv("id,1,2,0 / 1,0,3,0 / 2,5,0,4", row.names = 1)), 1)
  adjacency <- after_read_csv("id,1,2,3 / 2,1,0,1 / 1,0,1,0 / 3,0,1,0", row.names = 1)
  expect_epidemic(network_of(adjacency), 1:2, 2:3)
  wrong <- after_read_csv(sub("/ 3,", "/ 4,", text), row.names = 1)
  expect_qsd_error(chain_of(wrong, "discrete"), "matrix_ambiguous", "row names")
})

test_that("long ids keep every digit, or are refused", {
  ids <- c("9007199254740992", "9007199254740993")
  text <- c("from,to", paste(c(ids[1], 2, 3, 3), c(2, 3, ids), sep = ","))
  expect_epidemic(network_of(saved(text)), c(1, 2, 3, 3), c(2, 3, 1, 4))
  expect_qsd_error(network_of(after_read_csv(text)), "label", "lost its last digits")
  expect_qsd_error(qsd_exact(network_of(saved(text)), 2^53), "label")
  expect_qsd_error(network_of(saved("from,to / 1,1.23457E+11")), "label", "1.23457E\\+11")
  mixed <- data.frame(from = 2e15 + 1:2, to = "x")
  expect_equal(network_of(mixed)$nodes, c("2000000000000001", "2000000000000002", "x"))

  skip_if_not_installed("bit64")
  digits <- c("0", "-1", "1000000000", "-4294967296", "9223372036854775807", "-9007199254740993")
  model <- network_of(data.frame(from = bit64::as.integer64(digits), to = "hub"))
  expect_equal(model$nodes, c(digits, "hub"))
  expect_equal(simulate(model, start = bit64::as.integer64(digits[5:6]), times = 0)$infected, 2)
  expect_qsd_error(network_of(data.frame(from = bit64::NA_integer64_, to = 1)), "matrix", "NA end")
  expect_clean_rate(chain_of(transform(clean_rates, rate = bit64::as.integer64(rate))))
  skip_if_not_installed("data.table")
  read <- data.table::fread(saved("from,to / 1,2 / 2,3 / 3,1 / 3,10000000001"))
  expect_epidemic(network_of(read), c(1, 2, 3, 3), c(2, 3, 1, 4))
})
