# Splits a file's lines into cells, all of them text. Base R does the splitting, with the scan()
# that underlies read.table(), whose own look at the first lines is quadratic in their length.

#' @return A sheet (see read-table.R) whose header is still among its rows.
#' @noRd
read_file <- function(path, how) {
  text <- read_lines(path, how$name)
  lines <- list(text = text, number = seq_along(text))
  # Code fences, and the rules of a Markdown or console table.
  decoration <- "^\\s*+(```|~~~|$|(?=[-=+|: ]*+$).{0,20}(---|===))"
  lines <- keep_lines(lines, !has_pattern(text, decoration) | grepl("\t", text, fixed = TRUE))
  stated <- sub("(?i)^\"?sep=(.)\"?[,;\t]*$|.*", "\\1", lines$text[1], perl = TRUE)
  is_stated <- isTRUE(nchar(stated, "bytes") == 1 && stated != "\"")
  if (is_stated) lines <- keep_lines(lines, -1)
  if (length(lines$text) == 0) abort_file(how$name, "is empty")

  sep <- if (is_stated) stated else find_separator(lines$text)
  if (sep == "|") lines$text <- sub("^\\s*\\|(.*)\\|\\s*$", "\\1", lines$text, perl = TRUE)
  if (sep == "") lines <- keep_lines(lines, has_pattern(lines$text, "\\S"))
  lines <- drop_comments(lines, sep, how)
  if (length(lines$text) == 0) abort_file(how$name, "has nothing but comments and empty lines")
  lines <- mend_quotes(lines, sep, how$name)
  cells <- split_lines(lines$text, sep, how$name)
  new_sheet(
    cells$columns, NULL, lines$number,
    sep = sep, widths = cells$widths, is_text = TRUE,
    starts_quoted = startsWith(lines$text[length(lines$text)], "\"")
  )
}

# scan() lets a stray quote swallow all lines up to the next one, so none may reach it.
mend_quotes <- function(lines, sep, name) {
  stray <- has_stray_quote(lines$text, sep)
  if (!any(stray)) {
    return(lines)
  }
  joined <- join_quoted_lines(lines)
  if (!any(has_stray_quote(joined$text, sep))) {
    inform_qsd("reinterpreted", sprintf(
      "A quoted cell runs on from line %d to the next, and was read as one.", lines$number[stray][1]
    ))
    return(joined)
  }
  opens <- stray & has_pattern(lines$text, sprintf("(^|%s) *\"", separator_pattern(sep)))
  if (any(opens)) {
    abort_file(
      name, sprintf("has a quote in line %d that does not enclose a cell", lines$number[opens][1]),
      "Close the quote or remove it. Within a quoted cell, write a quote twice."
    )
  }
  lines$text[stray] <- gsub("\"", literal_quote, lines$text[stray], fixed = TRUE)
  lines
}

# Stands in for a quote that is part of a cell, as in inches, while the line is split.
literal_quote <- "\001"

has_stray_quote <- function(text, sep) {
  quoted <- which(grepl("\"", text, fixed = TRUE))
  inside <- if (sep == "") "[^\"]*+" else "[^\"]*+(?:\"\"[^\"]*+)*+"
  edge <- if (sep == "") "[ \t]" else separator_pattern(sep)
  cell <- sprintf("(?<=^|%1$s) *+\"%2$s\"(?= *(%1$s|$))", edge, inside)
  rest <- gsub(cell, "", text[quoted], perl = TRUE)
  replace(logical(length(text)), quoted, grepl("\"", rest, fixed = TRUE))
}

join_quoted_lines <- function(lines) {
  quotes <- nchar(lines$text, "bytes") - nchar(gsub("\"", "", lines$text, fixed = TRUE), "bytes")
  is_open <- cumsum(quotes) %% 2 == 1
  starts <- c(TRUE, !is_open[-length(is_open)])
  record <- cumsum(starts)
  long <- record %in% record[!starts]
  joined <- keep_lines(lines, starts)
  joined$text[unique(record[long])] <- vapply(
    split(lines$text[long], record[long]), paste, "",
    collapse = " "
  )
  joined
}

#' @return A list: the `columns`, and the `widths` of the lines in cells.
#' @noRd
split_lines <- function(text, sep, name) {
  # Bytes, so that the locale has no say.
  output <- rawConnection(raw(), "wb")
  on.exit(close(output))
  writeLines(text, output, useBytes = TRUE)
  bytes <- rawConnectionValue(output)
  read <- function(reader, ...) {
    input <- rawConnection(bytes)
    on.exit(close(input))
    tryCatch(
      reader(input, sep = sep, quote = "\"", comment.char = "", blank.lines.skip = FALSE, ...),
      error = function(error) NULL, warning = function(warning) NULL
    )
  }
  check_rows <- function(rows) {
    if (length(rows) != length(text) || anyNA(rows)) {
      abort_file(name, "cannot be split into rows and columns", "Check its quotes.")
    }
  }
  widths <- read(utils::count.fields)
  check_rows(widths)
  width <- max(widths, 1)
  check_limit(width, "file_columns", large_file_hint)
  check_limit(width * length(text), "file_cells", large_file_hint)
  columns <- read(
    scan,
    what = rep(list(""), width), fill = TRUE, multi.line = FALSE, na.strings = character(),
    nmax = length(text), quiet = TRUE, encoding = "UTF-8"
  )
  check_rows(columns[[1]])
  list(columns = lapply(columns, tidy_cells), widths = widths)
}

# Accents take the form that a keyboard gives, so that formulas can name the labels.
tidy_cells <- function(cells) {
  check_limit(max(nchar(cells, "bytes")), "cell_bytes", large_file_hint)
  untidy <- which(grepl("^ | $|[^\\x20-\\x7e]", cells, perl = TRUE, useBytes = TRUE))
  cells[untidy] <- by_unique(cells[untidy], function(text) {
    utf8::utf8_normalize(trim_cells(gsub(literal_quote, "\"", text, fixed = TRUE)))
  })
  cells
}
