model_of <- function(x, name) if (endsWith(name, "edges")) network_of(x) else chain_of(x)

# The model of the same table, made in R.
built_model <- function(name) {
  cells <- sample_tables[[name]]
  frame <- as.data.frame(cells[-1, ])
  model_of(stats::setNames(utils::type.convert(frame, as.is = TRUE), cells[1, ]), name)
}

for (name in names(sample_tables)) {
  test_that(paste("a file of", name, "means the same however it is saved"), {
    model <- built_model(name)
    for (way in names(ways_to_save)) {
      path <- saved(ways_to_save[[way]](sample_tables[[name]]))
      expect_same_model(model_of(path, name), model, info = way)
    }
  })

  test_that(paste("after read.csv(), no way to save", name, "is silently different"), {
    model <- built_model(name)
    parts <- intersect(c("row_lengths", "targets", "rates", "degrees", "neighbours"), names(model))
    for (way in names(ways_to_save)) {
      content <- ways_to_save[[way]](sample_tables[[name]])
      frame <- tryCatch(after_read_csv(content), error = function(error) NULL)
      read <- tryCatch(model_of(frame, name), qsdsmc_error = function(error) model)
      expect_identical(unclass(read)[parts], unclass(model)[parts], info = way)
    }
  })
}

test_that("a file with no header is read by position, and says so", {
  expect_message(
    model <- model_matrix(saved("a,b,3 / b,a,5 / b,end,4")), "no header",
    class = "qsdsmc_message_reinterpreted"
  )
  expect_clean_rate(model)
  for (text in c("1,2,3 / 2,1,5 / 2,0,4", "1 2 3,0 / 2 1 5,0 / 2 0 4,0", "-3,3 / 5,-9")) {
    expect_clean_rate(chain_of(saved(text)), 1)
  }
  expect_clean_rate(chain_of(saved("0,3,0 / 5,0,4 / 0,0,0")), 1)
  expect_clean_rate(chain_of(saved("1,2,0 / 0,3,0 / 5,0,4 / 0,0,0")), 1)
  rings <- c(
    "1,2 / 2,3 / 3,4 / 4,1", "a b / b c / c d / d a", "1 2 {} / 2 3 {} / 3 4 {} / 4 1 {}",
    "% sym / 1 2 / 2\t3 / 3  4 / 4 1", "My small network / 1 2 / 2 3 / 3 4 / 4 1",
    "0,1,0,1 / 1,0,1,0 / 0,1,0,1 / 1,0,1,0", "h,g / g,i / i,j / j,h"
  )
  for (text in rings) expect_ring(network_of(saved(text)))
})

test_that("a first row that could be either header or data is refused, until `header` says", {
  path <- saved("farm,market / a,b / b,c / c,d / d,a")
  expect_qsd_error(network_of(path), "matrix_ambiguous", "the header, or the first row")
  expect_ring(network_of(path, header = TRUE))
  expect_length(network_of(path, header = FALSE)$nodes, 6)
  expect_ring(network_of(path, columns = c("farm", "market")))
  path <- saved("i,j / j,k / k,l / l,i")
  expect_qsd_error(network_of(path), "matrix_ambiguous", "header = FALSE")
  expect_ring(network_of(path, header = FALSE))
  path <- saved("4 4 / 1 2 / 2 3 / 3 4 / 4 1")
  expect_qsd_error(network_of(path), "matrix_ambiguous", "numbers of nodes and edges")
  expect_ring(network_of(path, header = TRUE))
  expect_qsd_error(network_of(saved(",1,0 / 1,,1 / 0,1,")), "matrix_ambiguous", "its first row")
  expect_qsd_error(network_of(saved("20 1 2 / 40 2 3 / 60 3 4 / 80 4 1")), "columns", "no header")
  expect_ring(network_of(saved("20 1 2 / 40 2 3 / 60 3 4 / 80 4 1"), columns = 2:3))
})

test_that("what R itself writes is read back", {
  rates <- matrix(c(-3, 5, 3, -9), 2, dimnames = rep(list(c("a", "b")), 2))
  path <- withr::local_tempfile()
  for (write in list(utils::write.csv, utils::write.csv2, utils::write.table)) {
    for (x in list(clean_rates, rates)) {
      write(x, path)
      expect_clean_rate(chain_of(path))
    }
    write(unname(rates), path)
    expect_clean_rate(chain_of(path), 1)
    write(cbind(1:4, c(2:4, 1)), path)
    expect_ring(network_of(path))
  }
  expect_clean_rate(chain_of(saved(utils::capture.output(rates))))
})

test_that("comments are told from a header and from labels with the same mark", {
  snap <- "# Directed graph / # FromNodeId\tToNodeId / 1\t2 / 2\t3 / 3\t4 / 4\t1"
  model <- network_of(saved(snap))
  expect_ring(model)
  expect_output(print(model), "between `FromNodeId` and `ToNodeId`")
  expect_note(model, "calls the graph directed")
  expect_clean_rate(chain_of(saved("# rate to from / 3 b a / 5 a b / 4 end b")))
  expect_clean_rate(chain_of(saved("from,to,rate / #1,#2,3 / #2,#1,5 / #2,end,4")), "#1")
  aside <- chain_of(saved("from,to,rate / a,b,3 / #a,b,7 / b,a,5 / b,end,4"))
  expect_clean_rate(aside)
  expect_note(aside, "line 3 .*a comment")
  expect_warning(
    network_of(saved("from,to / a,b / b,c / #go,c")), "could be a comment",
    class = "qsdsmc_warning_matrix_ambiguous"
  )
  expect_length(network_of(saved("from,to / a,b / b,c / \"#go\",c"))$nodes, 4)
  expect_qsd_error(network_of(after_read_csv("from,to / a,b / #a,c / b,c")), "lookalikes", "`#a`")
})

test_that("no quote or ragged row loses or shifts a cell", {
  expect_clean_rate(chain_of(saved("from,to,rate / 5\" a,b,3 / b,5\" a,5 / b,end,4")), "5\" a")
  expect_clean_rate(chain_of(saved("from,to,rate,note / a,b,3,\"two / lines\" / b,a,5 / b,end,4")))
  expect_qsd_error(chain_of(saved("from,to,rate / \"a,b,3 / b,a,5")), "file", "quote in line 2")
  expect_qsd_error(chain_of(saved("from,to,rate / a,b,3 / b,end,0,5")), "matrix", "Line 3.*beyond")
  expect_qsd_error(chain_of(saved("from,to,rate, / a,b,3,5 / b,end,0,5")), "matrix", "beyond")
  split <- after_read_csv("from,to,rate, / a,b,3,5 / b,end,1,5")
  expect_qsd_error(chain_of(split), "columns", "decimal commas")
  expect_qsd_error(chain_of(saved("id,a,b,end / a,0,0,5,0 / b,5,0,4")), "matrix", "no label")
  expect_qsd_error(network_of(saved("from,to / a,b / b,c / c")), "matrix", "Line 4.*empty")
  unnamed <- "from,to / a,b,1 / b,c,1 / c,a,1"
  expect_qsd_error(network_of(saved(unnamed)), "matrix", "beyond")
  expect_warning(network_of(after_read_csv(unnamed)), "row names")
  expect_warning(network_of(after_read_csv("from,to / a,5\" b / c,5\" b / a,c")), "several rows")
})

test_that("a file's decimal mark is found, or asked for", {
  rate_of <- function(rates, ..., sep = ";") {
    cells <- rbind(c("from", "to", "rate"), cbind(letters[seq_along(rates)], "end", rates))
    chain_of(saved(as_lines(cells, sep)), ...)$rates
  }
  expect_equal(rate_of(c("1,234", "0,5")), c(1.234, 0.5))
  expect_equal(rate_of(c("1.234,5", "2.000", "1\u00a0000,5")), c(1234.5, 2000, 1000.5))
  expect_equal(rate_of(c("1,234.5", "2,000", "1'000")), c(1234.5, 2000, 1000))
  expect_equal(rate_of(c("\uff10\uff0e\uff15", "2E-01", "5%")), c(0.5, 0.2, 0.05))
  expect_equal(rate_of("1.234", sep = ","), 1.234)
  expect_qsd_error(rate_of(c("1,234", "2")), "dec", "could be 1234, or 1.234")
  expect_qsd_error(rate_of(c("1.200", "0,5")), "dec", "could be 1.2, or 1200")
  expect_equal(c(rate_of("1,234", dec = ","), rate_of("1,234", dec = ".")), c(1.234, 1234))
  expect_qsd_error(rate_of(c("0.5", "0,5")), "matrix", "both decimal points and decimal commas")
  for (cell in c("10\u00b2", "1e", "1/3", "#DIV/0!", "1,2,3")) {
    expect_qsd_error(rate_of(c("1", cell)), "matrix", "line `3` and column `rate`.*not a number")
  }
  frame <- transform(clean_rates, rate = c("3,0", "5,0", "4,0"))
  expect_qsd_error(chain_of(frame), "matrix", "decimal commas")
  expect_clean_rate(chain_of(frame, dec = ","))
})

test_that("what is not a text table is refused by name", {
  for (cause in c("file", "argument")) {
    expect_qsd_error(network_of(tempfile()), cause, "`graph`.*no such file")
  }
  expect_qsd_error(chain_of(NA_character_), "file", "no such file")
  expect_qsd_error(chain_of(tempdir()), "file", "folder")
  expect_qsd_error(chain_of(paste0("file://", saved("a,b,1"))), "file", "URL")
  whole <- gzipped(as_bytes(sprintf("%d,%d", 1:2000, 2:2001)))
  contents <- list(
    empty = raw(), empty = " /  / ", comments = "# nothing", xlsx = as.raw(c(0x50, 0x4b, 3, 4, 20)),
    binary = as.raw(1:200), NUL = c(as_bytes("from,to,rate"), as.raw(0)), JSON = "{\"a\": 1}",
    readMM = "%%MatrixMarket matrix / 2 2 1 / 1 2 3", "cut short" = whole[1:2000],
    rds = gzipped(serialize(clean_rates, NULL)), damaged = as.raw(c(0xff, 0xfe, 0, 0xd8, 65))
  )
  for (i in seq_along(contents)) {
    expect_qsd_error(chain_of(saved(contents[[i]])), "file", names(contents)[i])
  }
  expect_qsd_error(chain_of(saved(strrep("1,", 2e4))), "limit", "columns")
  expect_qsd_error(chain_of(saved(c(strrep("1,", 9000), rep("1,2", 9000)))), "limit", "cells")
})

test_that("a file is read the same in an ASCII locale", {
  path <- saved(as_lines(sample_tables$accent_square))
  model <- chain_of(path)
  withr::local_locale(c(LC_CTYPE = "C"))
  expect_same_model(chain_of(path), model)
})
