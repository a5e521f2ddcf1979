# Turns a path into lines of UTF-8 text.

is_path <- function(x) is.character(x) && length(x) == 1 && is.null(dim(x))

abort_file <- function(name, problem, hint = NULL, cause = NULL) {
  abort_qsd(c("file", cause), sprintf("The file given as `%s` %s.", name, problem), hint)
}

#' @param name A string, the argument that held the path.
#' @return A character vector with an element for each line.
#' @noRd
read_lines <- function(path, name) {
  bytes <- read_bytes(find_file(path, name), name)
  check_not_binary(bytes, name)
  bytes <- from_wide_encoding(bytes, name)
  check_is_text(bytes, name)
  text <- rawToChar(bytes)
  # Byte order marks also turn up inside files that were joined, and Ctrl-Z ends some old ones.
  text <- gsub("\\xef\\xbb\\xbf|\\x1a\\s*+$", "", text, perl = TRUE, useBytes = TRUE)
  text <- gsub("\r\r?\n|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  Encoding(lines) <- "UTF-8"
  if (!validUTF8(text)) {
    inform_qsd("reinterpreted", "The file is not in UTF-8, and was read as Windows-1252.")
    lines <- as_utf8(lines)
  }
  check_not_markup(lines, name)
  lines
}

find_file <- function(path, name) {
  refuse <- function(problem, hint) {
    shown <- cell_text(as_utf8(path), 200)
    abort_qsd(c("file", "argument"), sprintf("`%s` is \"%s\", %s.", name, shown, problem), hint)
  }
  if (grepl("^[[:alpha:]][[:alnum:]+]+://", path, useBytes = TRUE)) {
    refuse("which is a URL", "Nothing is fetched. Download the file, and give its path.")
  }
  # In full, since file() gives names such as "stdin" a meaning of its own.
  full <- tryCatch(
    if (!is.na(path) && nzchar(path)) normalizePath(path, mustWork = TRUE),
    error = function(error) NULL, warning = function(warning) NULL
  )
  if (is.null(full)) {
    refuse("but there is no such file", c(
      sprintf("`%s` must be a table, a matrix or the path of a file.", name),
      sprintf("A relative path starts from \"%s\".", getwd())
    ))
  }
  if (dir.exists(full)) refuse("which is a folder", "Give the path of a file in it.")
  full
}

read_bytes <- function(path, name) {
  size <- file.size(path)
  # Devices and pipes have no size either, and reading one might never end.
  if (!isTRUE(size > 0)) abort_file(name, "is empty")
  check_limit(size, "file_bytes", large_file_hint)
  bytes <- read_connection(function() file(path, "rb", raw = TRUE), name, "cannot be opened")
  if (!starts_with_bytes(bytes, "1f8b")) {
    return(bytes)
  }
  damaged <- "is a gzip file that is damaged or cut short"
  unpacked <- read_connection(function() gzfile(path, "rb"), name, damaged)
  # R reads a cut file without complaint. A whole one ends with the size of its last part.
  stated <- sum(as.integer(utils::tail(bytes, 4)) * 256^(0:3)[seq_len(min(4, size))])
  if (stated > length(unpacked)) abort_file(name, damaged)
  unpacked
}

large_file_hint <- "Read the file with another reader, and give the data frame."

# In pieces, so that a small file cannot unpack to fill the memory.
read_connection <- function(open, name, problem) {
  guarded <- function(code) {
    value <- tryCatch(code, error = function(error) NULL, warning = function(warning) NULL)
    value %||% abort_file(name, problem)
  }
  connection <- guarded(suppressWarnings(open()))
  on.exit(suppressWarnings(close(connection)))
  pieces <- list(raw())
  repeat {
    piece <- guarded(readBin(connection, "raw", 2^20))
    if (length(piece) == 0) break
    pieces <- c(pieces, list(piece))
    check_limit(sum(lengths(pieces)), "file_bytes", large_file_hint)
  }
  unlist(pieces)
}

starts_with_bytes <- function(bytes, hex) {
  startsWith(paste(utils::head(bytes, 16), collapse = ""), hex)
}

binary_formats <- c(
  "504b0304" = "an Excel workbook (xlsx), an OpenDocument sheet or a zip archive",
  "d0cf11e0" = "an Excel workbook (xls)", "255044462d" = "a PDF",
  "580a0000" = "an R object (rds)", "524458330a" = "an R workspace",
  "fd377a585a" = "compressed with xz", "425a6839314159" = "compressed with bzip2",
  "28b52ffd" = "compressed with zstd", "5041523115" = "a Parquet file",
  "4152524f573100" = "an Arrow file", "89484446" = "an HDF5 file", "89504e47" = "a picture",
  "ffd8ff" = "a picture", "53514c69746520666f726d6174" = "an SQLite database",
  "4d41544c414220352e30" = "a MATLAB file", "934e554d5059" = "a NumPy array"
)

other_format_hint <- "Save the table as CSV, or read it into R first and give the result."

check_not_binary <- function(bytes, name) {
  format <- binary_formats[starts_with_bytes(bytes, names(binary_formats))]
  if (length(format) > 0) {
    abort_file(name, sprintf("is %s, not a text table", format[1]), other_format_hint)
  }
}

# Without a byte order mark, the zero bytes of digits and separators give the encoding away.
wide_encoding <- function(bytes) {
  marks <- c(fffe0000 = "UTF-32LE", "0000feff" = "UTF-32BE", fffe = "UTF-16LE", feff = "UTF-16BE")
  marked <- marks[starts_with_bytes(bytes, names(marks))]
  if (length(marked) > 0 || length(bytes) < 4) {
    return(unname(marked[1]))
  }
  zeros <- rowMeans(matrix(bytes[seq_len(min(400, length(bytes) %/% 4 * 4))] == 0, 4))
  patterns <- c("0111" = "UTF-32LE", "1110" = "UTF-32BE", "0101" = "UTF-16LE", "1010" = "UTF-16BE")
  unname(patterns[paste(as.integer(zeros > 0.25), collapse = "")])
}

from_wide_encoding <- function(bytes, name) {
  encoding <- wide_encoding(bytes)
  if (is.na(encoding)) {
    return(bytes)
  }
  text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(error) NA)
  if (is.na(text)) {
    abort_file(name, sprintf("starts as %s text, but is damaged", encoding), other_format_hint)
  }
  charToRaw(text)
}

check_is_text <- function(bytes, name) {
  # Text has no control codes but for tabs, line ends, Ctrl-Z and a terminal's colours.
  if (any(as.integer(utils::head(bytes, 4096)) %in% c(1:8, 14:25))) {
    abort_file(name, "holds binary data, not a text table", other_format_hint)
  }
  zero <- grepRaw(as.raw(0), bytes, fixed = TRUE)
  if (length(zero) > 0) {
    line <- sum(bytes[seq_len(zero)] == as.raw(10)) + 1
    abort_file(name, sprintf("has a NUL byte in line %d, so it is binary or damaged", line))
  }
}

markup_formats <- c(
  "a Matrix Market file, which `Matrix::readMM()` reads" = "^%%MatrixMarket",
  "XML or HTML" = "^\\s*<(\\?xml|!doctype|html|table|graphml|gexf)",
  "JSON or RTF" = "^\\s*(\\{\\s*(\"|$|\\\\rtf)|\\[\\s*([\\[{]|$))",
  "a graph in the Pajek, GML or DOT format" =
    "^\\s*(\\*vertices|graph\\s*(\\[|$)|(strict )?(di)?graph\\b[^,;]*\\{)"
)

check_not_markup <- function(lines, name) {
  first <- substr(lines[match(TRUE, nzchar(lines))], 1, 200)
  found <- vapply(paste0("(?i)", markup_formats), has_pattern, NA, text = first)
  if (any(found)) {
    format <- names(markup_formats)[found][1]
    abort_file(name, sprintf("is not a text table but %s", format), other_format_hint)
  }
}
