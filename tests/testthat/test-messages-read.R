show_tables <- function(texts, build, read = saved, ...) {
  for (text in texts) show_titled(text, build(read(text), ...))
}

show_chains <- function(texts, ...) show_tables(texts, model_matrix, ...)

show_networks <- function(texts, ...) show_tables(texts, model_network, beta = 1, gamma = 1, ...)

test_that("messages about files", {
  contents <- list(
    empty = raw(), workbook = as.raw(c(0x50, 0x4b, 3, 4, 20)), binary = as.raw(1:200),
    nul = c(as_bytes("from,to,rate"), as.raw(0)), wide = as.raw(c(0xff, 0xfe, 0, 0xd8, 65)),
    cut = gzipped(as_bytes(sprintf("%d,%d", 1:2000, 2:2001)))[1:2000],
    windows = as_bytes(c("from,to,rate", "\u00e9,b,1"), "CP1252"), columns = strrep("1,", 2e4)
  )
  expect_transcript({
    for (name in names(contents)) show_titled(name, model_matrix(saved(contents[[name]])))
    show_titled("url", model_matrix("file://rates.csv"))
    show_chains(c(
      "# nothing", "{\"a\": 1}", "from,to,rate / \"a,b,3 / b,a,5", ",, / ,,", "one / two",
      "from,to,rate,note / a,b,3,\"two / lines\"", "\"a,b,1\" / \"b,c,2\""
    ))
    show_networks(c("# Directed / # from to / 1 2 / 2 3", "from,to / a,b / b,c / #go,c"))
  })
})

test_that("messages about headers and shapes", {
  expect_transcript({
    show_chains(c("Survey / from,to,rate / a,b,3", "a,b,3 / b,end,4", "0,1,2 / 1,0,3 / 1,1,0"))
    show_networks(c(
      "farm,market / a,b / b,c", "i,j / j,k / k,i", "3 3 / 1 2 / 2 3 / 3 1", "0,1 / 1,0",
      ",1,0 / 1,,1 / 0,1,", "20 1 2 / 40 2 3 / 60 3 4 / 80 4 1"
    ))
    show_networks(read = after_read_csv, c(
      "1,2 / 2,3 / 3,4", "My network, / from,to / 1,2", "from;to / a;b", "from to / a b",
      "from,to / a,b,1 / b,c,1 / c,a,1", "from,to / a,5\" b / c,5\" b / a,c"
    ))
    show_networks("from,to / 1,2", read = after_read_csv, header = FALSE)
  })
})

test_that("messages about the rows and columns of a list", {
  expect_transcript({
    show_chains(c(
      "from,to,rate,note / ,,(unit), / a,b,3,x / from,to,rate,note / a,b,1, / Total,,4, / See: us",
      "from,to,rate / a,b,3 / b,end,0,5", "from,to,rate / a,,3", "from,to,rate",
      "from,to,rate / 1,2,3 / 2,1,5 / 2,0,4 / Total,3,12", "from,FROM,to,rate / a,b,c,1",
      "from,nach,rate / a,b,1", "from,to,prob / a,b,1", "from,to,year / a,b,1",
      "from,to,speed / a,b,1", "from,to,rate / a,b,-1"
    ))
    show_chains("from,to,rate, / a,b,3,5", read = after_read_csv)
    show_chains("from,to,rate / a,b,3", columns = c("von", "zu"))
    show_networks(c(
      "from,to / 1,2 / 2,3 / 3,1 / 6,6", "from,to,n / a,b,1 / b,c,0", "from,to,n / a,b,2",
      "from,to,type / a,b,Directed / b,c,Drected", "from,to / a,b / b,a / a,a"
    ))
  })
})

test_that("messages about numbers and labels", {
  expect_transcript({
    show_chains(paste("from;to;rate", sep = " / ", c(
      "a;b;0,5 / a;c;5%", "a;b;1,234", "a;b;0.5 / a;c;0,5", "a;b;1e", "a;b;1 / B;c;1",
      "a;b;1 / b;a;1 / B;a;1 / a;c;1", "a;b  c;1 / b c;d;1", "a;NA;1", "a;#REF!;1",
      "a;1.23457E+11;1"
    )))
    show_chains(read = after_read_csv, c(
      "from,to,rate / a,b,\"0,5\"", "from,to,rate / 01,02,3 / 02,D,4",
      "from,to,rate / 1,01,3 / 2,1,4 / 2,D,1"
    ))
  })
})

test_that("messages about square tables", {
  expect_transcript({
    show_chains(c(
      "id,a,b,end,Total / a,0,3,0,3 / b,5,0,4,9", "id,a,b,Total / a,0,3,0 / b,5,0,4",
      "id,a,b,end / a,0,0,5,0 / b,5,0,4", "id,A,B,END / a,0,3,0 / b,5,0,4",
      "id,a,b,end,note / ,(rate),,, / a,0,3,0,fine / b,5,0,4,fine", "id,a,b / a,0,Inf / b,1,0",
      "id,a,b,ill / a,0,3,0 / b,5,0,4 / Ill,1,1,0", "id,a,a / a,0,1 / b,1,0"
    ))
    show_chains(",I+,I-,D / I+,0,1,1 / I-,1,0,1", read = after_read_csv)
    show_titled("not square", model_matrix(matrix(1, 2, 3)))
    show_titled("empty", model_matrix(matrix(1, 0, 0)))
  })
})

test_that("messages about rows that do not balance", {
  by_rows <- function(text) unname(as.matrix(after_read_csv(text, header = FALSE)))
  expect_transcript({
    show_chains(read = by_rows, c(
      "0,-1 / 0,0", "0.5,0.5 / 0,1", "0,1 / 1,0", "0,0 / 0,0", "-2,2 / 3,-3", "-1,2 / 0,0",
      "-3,2 / 0,0", "-3,0 / 3,0"
    ))
    show_chains(read = by_rows, time = "discrete", c(
      "-1,1 / 0,0", "5,5 / 2,7", "0.333,0.666 / 0.666,0.333"
    ))
    show_chains("-3,2 / 0,0", read = by_rows, absorbing = 7)
  })
})
