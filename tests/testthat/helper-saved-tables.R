# Tables as people save them, and as accidents leave them.

chain_of <- function(x, ...) suppressMessages(model_matrix(x, ...))

network_of <- function(graph, ...) suppressMessages(model_network(graph, 1, 1, ...))

expect_same_model <- function(model, other, ...) {
  fields <- setdiff(names(other), "reading")
  testthat::expect_identical(unclass(model)[fields], unclass(other)[fields], ...)
}

# The path of a file with these bytes or lines. In one string, " / " parts the lines.
saved <- function(content) {
  if (is.character(content)) content <- as_bytes(unlist(strsplit(content, " / ", fixed = TRUE)))
  path <- tempfile(fileext = ".csv")
  writeBin(content, path)
  path
}

as_bytes <- function(lines, encoding = "UTF-8", end = "\n") {
  iconv(enc2utf8(paste0(lines, end, collapse = "")), "UTF-8", encoding, toRaw = TRUE)[[1]]
}

after_read_csv <- function(content, ...) suppressWarnings(utils::read.csv(saved(content), ...))

gzipped <- function(bytes) {
  path <- tempfile()
  on.exit(unlink(path))
  connection <- gzfile(path, "wb")
  writeBin(bytes, connection)
  close(connection)
  readBin(path, "raw", file.size(path))
}

# Each is a character matrix whose first row is the header.
sample_tables <- lapply(list(
  text_rates = "from,to,rate / a,b,3 / b,a,5 / b,end,4",
  number_rates = "from,to,rate / 1,2,0.5 / 2,1,1.25 / 2,3,2 / 3,2,15 / 1,0,0.75",
  accent_rates = "from,to,rate / \u00e9t\u00e9,b c,0.25 / b c,\u00e9t\u00e9,5 / b c,\u00c5,4.5",
  text_square = "state,a,b,end / a,0,3,0 / b,5,0,4 / end,0,0,0",
  number_square = "id,1,2,3 / 2,0.5,-1.5,0.25 / 1,-2,0.5,1 / 3,0.1,0.6,-0.7",
  accent_square = ",\u00e9t\u00e9,b c,\u00c5 / \u00e9t\u00e9,0,0.25,1 / b c,5,0,4.5",
  text_edges = "from,to / ann,bob / bob,cy / cy,ann / cy,di",
  number_edges = "source,target / 1,2 / 2,3 / 3,1 / 3,10",
  accent_edges = "node1,node2 / Zo\u00eb,Jos\u00e9 / Jos\u00e9,\u00c5se L / \u00c5se L,Zo\u00eb",
  adjacency_edges = "node,a,b,c / a,0,1,1 / b,1,0,0 / c,1,0,0"
), function(text) do.call(rbind, strsplit(strsplit(text, " / ")[[1]], ",")))

as_lines <- function(cells, sep = ",") apply(cells, 1, paste, collapse = sep)

# Each turns cells into the lines or bytes of a file that means the same.
ways_to_save <- local({
  quoted <- function(cells) array(sprintf("\"%s\"", cells), dim(cells))
  row_of <- function(cells, ...) c(..., character(ncol(cells)))[seq_len(ncol(cells))]
  above <- function(...) function(cells) c(..., as_lines(cells))
  encoded <- function(encoding, mark = "") {
    function(cells) as_bytes(paste0(mark, paste(as_lines(cells), collapse = "\r\n")), encoding)
  }
  list(
    plain = as_lines,
    semicolons = function(cells) as_lines(cells, ";"),
    decimal_commas = function(cells) as_lines(chartr(".", ",", cells), ";"),
    quoted_decimal_commas = function(cells) as_lines(quoted(chartr(".", ",", cells))),
    tabs = function(cells) as_lines(cells, "\t"),
    bars = function(cells) as_lines(cells, "|"),
    spaces = function(cells) as_lines(quoted(cells), "  "),
    padded = function(cells) as_lines(cells, " , "),
    quoted = function(cells) as_lines(quoted(cells)),
    markdown = function(cells) append(sprintf("| %s |", as_lines(cells, " | ")), "|---|:-:|", 1),
    fenced = function(cells) c("```csv", as_lines(cells), "```"),
    crlf = function(cells) as_bytes(as_lines(cells), end = "\r\n"),
    cr = function(cells) as_bytes(as_lines(cells), end = "\r"),
    no_last_newline = function(cells) utils::head(as_bytes(as_lines(cells)), -1),
    gzip = function(cells) gzipped(as_bytes(as_lines(cells))),
    bom = encoded("UTF-8", "\ufeff"), windows = encoded("CP1252"),
    utf16 = encoded("UTF-16LE", "\ufeff"), utf16_unmarked = encoded("UTF-16BE"),
    utf32 = encoded("UTF-32LE", "\ufeff"),
    decomposed = function(cells) gsub("\u00e9", "e\u0301", as_lines(cells)),
    sep_line = above("sep=,"), title = above("Our data, as of May", ""),
    comments = above("# Exported: 2020-01-01", "% Bob's \"final\" version"),
    commented_header = function(cells) c(paste("#", as_lines(cells)[1]), as_lines(cells)[-1]),
    inner_comment = function(cells) append(as_lines(cells), "# checked, twice", 2),
    padded_title = function(cells) as_lines(rbind(row_of(cells, "Our data"), "", cells)),
    groups = function(cells) as_lines(rbind(row_of(cells, "Details", "Values"), cells)),
    units = function(cells) as_lines(rbind(cells[1, ], row_of(cells, "", "(unit)"), cells[-1, ])),
    footer = function(cells) as_lines(rbind(cells, row_of(cells, "Source: a survey"))),
    empty_rows = function(cells) as_lines(rbind(cells[1:2, ], "", cells[-(1:2), ], "", "")),
    blank_lines = function(cells) c("", append(as_lines(cells), "   ", 2), ""),
    last_separator = function(cells) as_lines(cbind(cells, "")),
    margin = function(cells) as_lines(rbind("", cbind("", cells))),
    remarks = function(cells) as_lines(cbind(cells, c("Remarks", rep("fine", nrow(cells) - 1))))
  )
})

damage_cells <- function(cells) {
  junk <- c(
    "", " ", "NA", "NaN", "Inf", "-", "-1", "0", "1", "01", "1.0", "1e400", "1,234", "0,5", "5%",
    "\"", "a\"b", "\"a\nb\"", "#", "#1", "%", "Total", "from", "to", "rate", "weight", "Type", "A",
    "Directed", "X1", "V1", "9007199254740993", "\u00a0", "\u200b", "\uff11", "\u00e9", "{x}", "%s",
    "\\", "sep=;", "---", "#N/A", "T", strrep("x", 3000)
  )
  some <- function(count) sample.int(count, sample.int(count + 1, 1) - 1, replace = TRUE)
  at <- function(count) sample.int(count, 1)
  if (length(cells) == 0) {
    return(cells)
  }
  switch(at(8),
    replace(cells, at(length(cells)), sample(junk, 1)),
    replace(cells, cells == sample(c(cells), 1), sample(junk, 1)),
    replace(cells, col(cells) == at(ncol(cells)), sample(junk, 1)),
    cells[some(nrow(cells)), , drop = FALSE],
    cells[, some(ncol(cells)), drop = FALSE],
    rbind(cells, sample(junk, ncol(cells), TRUE))[order(c(seq_len(nrow(cells)), at(4) - 0.5)), ,
      drop = FALSE
    ],
    cbind(cells, sample(junk, nrow(cells), TRUE)),
    t(cells)
  )
}

damage_bytes <- function(bytes) {
  at <- sample.int(length(bytes) + 1, 1) - 1
  noise <- function(count) as.raw(sample.int(256, count, TRUE) - 1)
  switch(sample.int(5, 1),
    bytes[seq_len(at)],
    append(bytes, noise(3), at),
    append(bytes, sample(charToRaw(",;\t \"\n\r#|"), 2), at),
    bytes[-seq_len(at)],
    c(utils::head(bytes, 4), noise(50))
  )
}

damage_frame <- function(frame) {
  count <- nrow(frame)
  at <- sample.int(max(1, length(frame)), 1)
  column <- if (length(frame) > 0) frame[[at]] else seq_len(count)
  columns <- as.list(frame)
  columns[[at]] <- switch(sample.int(12, 1),
    as.list(column), lapply(column, rep, 2), factor(column), matrix(1, count, 2),
    as.Date("2020-01-01") + seq_len(count), as.POSIXlt(.POSIXct(seq_len(count), "UTC")),
    data.frame(a = seq_len(count)), as.raw(seq_len(count)), complex(count, 1), rep(NA, count),
    structure(stats::rnorm(count), class = "integer64"), rep_len(c("\xe9", "\x81", "a"), count)
  )
  names(columns)[at] <- sample(c(rep(names(frame)[at], 6), NA, "", "\xe9", "to", "n"), 1)
  rows <- list(.set_row_names(count), sample.int(count), as.character(sample.int(count)))
  structure(
    columns,
    row.names = sample(rows, 1)[[1]],
    class = c(sample(list(NULL, c("tbl_df", "tbl"), "data.table"), 1)[[1]], "data.frame")
  )
}

damaged_table <- function(cells, path) {
  for (i in seq_len(sample(0:3, 1))) cells <- damage_cells(cells)
  quietly <- function(code) tryCatch(suppressWarnings(code), error = function(error) NULL)
  bytes <- quietly(sample(ways_to_save, 1)[[1]](cells)) %or% raw()
  if (is.character(bytes)) bytes <- as_bytes(bytes)
  if (stats::runif(1) < 0.3) bytes <- damage_bytes(bytes)
  writeBin(bytes, path)
  frame <- if (stats::runif(1) < 0.5) {
    quietly(do.call(utils::read.csv, c(path, sample(list(
      list(), list(), list(header = FALSE), list(check.names = FALSE), list(row.names = 1)
    ), 1)[[1]])))
  }
  if (is.null(frame)) {
    return(path)
  }
  switch(sample.int(4, 1), frame, frame, quietly(damage_frame(frame)), quietly(as.matrix(frame)))
}

`%or%` <- function(a, b) if (is.null(a)) b else a

#' Gives damaged tables and files to both constructors, using R's random numbers
#' @return A character vector that describes each case with an error or warning that is not ours.
fuzz_table_readers <- function(rounds) {
  path <- tempfile()
  on.exit(unlink(path))
  options <- list(
    header = TRUE, header = FALSE, dec = ",", dec = ".", lookalikes = "same", columns = 1:2,
    lookalikes = "distinct", columns = c("to", "from"), columns = 3:1, directed = TRUE,
    time = "discrete", from = "columns", absorbing = "end"
  )
  found <- lapply(seq_len(rounds), function(round) {
    name <- sample(names(sample_tables), 1)
    x <- damaged_table(sample_tables[[name]], path)
    given <- if (stats::runif(1) < 0.4) sample(options, 1)
    is_graph <- xor(endsWith(name, "edges"), stats::runif(1) < 0.1)
    problem <- foreign_condition(do.call(if (is_graph) network_of else chain_of, c(list(x), given)))
    if (!is.null(problem)) {
      input <- if (identical(x, path)) readBin(path, "raw", 1e4) else x
      sprintf("Round %d: %s. Input: %s", round, problem, deparse1(c(list(input), given)))
    }
  })
  as.character(unlist(found))
}

foreign_condition <- function(code) {
  describe <- function(condition) {
    if (!inherits(condition, c("qsdsmc_error", "qsdsmc_warning"))) {
      paste(conditionMessage(condition), "in", deparse(conditionCall(condition))[1])
    }
  }
  tryCatch(
    {
      format(suppressWarnings(code, classes = "qsdsmc_warning"))
      NULL
    },
    error = describe, warning = describe
  )
}

clean_rates <- data.frame(from = c("a", "b", "b"), to = c("b", "a", "end"), rate = c(3, 5, 4))

# The generator of `clean_rates` has trace -12 and determinant 12.
expect_clean_rate <- function(model, start = "a") {
  testthat::expect_equal(decay_rate(qsd_exact(model, start))$estimate, 6 - sqrt(24))
}

# The decay rate of the epidemic with both rates 1, from its whole generator.
epidemic_rate <- function(from, to, directed = FALSE) {
  size <- max(from, to)
  links <- matrix(0, size, size)
  links[rbind(cbind(from, to), if (!directed) cbind(to, from))] <- 1
  states <- as.matrix(expand.grid(rep(list(0:1), size)))
  rates <- matrix(0, 2^size, 2^size)
  for (node in seq_len(size)) {
    is_ill <- states[, node] == 1
    flipped <- seq_len(2^size) + ifelse(is_ill, -1, 1) * 2^(node - 1)
    rates[cbind(seq_len(2^size), flipped)] <- ifelse(is_ill, 1, states %*% links[, node])
  }
  diag(rates) <- -rowSums(rates)
  -max(Re(eigen(rates[-1, -1], only.values = TRUE)$values))
}

expect_epidemic <- function(model, ...) {
  fit <- qsd_exact(model, rep(TRUE, length(model$nodes)))
  testthat::expect_equal(decay_rate(fit)$estimate, epidemic_rate(...))
}

expect_ring <- function(model) {
  testthat::expect_length(model$nodes, 4)
  expect_epidemic(model, 1:4, c(2:4, 1))
}

expect_note <- function(model, pattern) {
  testthat::expect_match(format(model), paste0("^Note: .*", pattern), all = FALSE)
}
