# Cells as text: their encoding, and what kind of thing each holds.

# Bytes that are not UTF-8 nearly always come from a Western Windows.
as_utf8 <- function(text) {
  text <- as.character(text)
  wide <- which(!is_ascii(text))
  if (length(wide) == 0) {
    return(text)
  }
  part <- text[wide]
  declared <- Encoding(part) == "latin1"
  if (!l10n_info()[["UTF-8"]]) {
    native <- iconv(part, "", "UTF-8")
    is_native <- Encoding(part) == "unknown" & !validUTF8(part) & !is.na(native)
    part[is_native] <- native[is_native]
  }
  foreign <- declared | !validUTF8(part)
  windows <- iconv(part[foreign], "CP1252", "UTF-8")
  part[foreign] <- ifelse(is.na(windows), iconv(part[foreign], "latin1", "UTF-8"), windows)
  Encoding(part) <- "UTF-8"
  replace(text, wide, part)
}

is_ascii <- function(text) !grepl("[^\\x01-\\x7f]", text, perl = TRUE, useBytes = TRUE)

has_pattern <- function(text, pattern) grepl(pattern, text, perl = TRUE)

# A long column holds few different cells, and patterns are slow.
by_unique <- function(cells, f) {
  distinct <- unique(cells)
  f(distinct)[match(cells, distinct)]
}

# Enough of a column to tell what kind of thing it holds.
first_cells <- function(column) column[seq_len(min(length(column), 200))]

trim_cells <- function(cells) {
  cells <- as_utf8(cells)
  padded <- which(has_pattern(cells, "^[\\h\\v]|[\\h\\v]$"))
  cells[padded] <- gsub("^[\\h\\v]+|(?<![\\h\\v])[\\h\\v]+$", "", cells[padded], perl = TRUE)
  cells
}

#' @param cells A vector of numbers, flags or trimmed text.
#' @noRd
is_blank <- function(cells) {
  if (is.character(cells)) is.na(cells) | !nzchar(cells) else is.na(cells) & !is.nan(cells)
}

# Written like a number in some country, whether or not it is a valid one.
is_numeral <- function(cells) {
  if (!is.character(cells)) {
    return(!is_blank(cells))
  }
  by_unique(cells, function(text) {
    has_pattern(plain_digits(text), "^[-+]?[.,]?[0-9][0-9.,' ]*+([eE][-+]?[0-9]+)? ?%?$")
  })
}

# Neither a number, nor anything else that a matrix may hold in place of one.
is_word <- function(cells) {
  if (!is.character(cells)) {
    return(logical(length(cells)))
  }
  !is_blank(cells) & !is_numeral(cells) & !cells %in% c(no_entry_marks, names(flag_values))
}

no_entry_marks <- c("NA", "-", "\u2212", "\u2013", "\u2014")

flag_values <- c("TRUE" = 1, "FALSE" = 0, "True" = 1, "False" = 0, "true" = 1, "false" = 0)

# Not NFKC, which would make 102 of ten squared.
plain_digits <- function(text) {
  wide <- which(!is_ascii(text))
  if (length(wide) > 0) {
    full_width <- intToUtf8(c(0xff05, 0xff0b:0xff0e, 0xff10:0xff19, 0xff25, 0xff45))
    marks <- "\u2212\u2013\u2014\u2019"
    part <- gsub("\\h", " ", text[wide], perl = TRUE)
    typed <- strsplit(paste0(full_width, marks), "")[[1]]
    plain <- strsplit("%+,-.0123456789Ee---'", "")[[1]]
    for (i in seq_along(typed)) part <- gsub(typed[i], plain[i], part, fixed = TRUE)
    text[wide] <- part
  }
  text
}

as_number <- function(cells) suppressWarnings(as.double(cells))

# Text from a table, safe to show in a message.
cell_text <- function(cells, width = 40) {
  shorten(gsub("[\\x01-\\x1f\\x7f]", " ", label_text(cells), perl = TRUE), width)
}

cells_text <- function(cells) names_text(cell_text(cells))

#' The digits of bit64's integers, which are kept in the bits of doubles
#' @return A character vector.
#' @noRd
integer64_text <- function(x) {
  bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "little")
  words <- matrix(
    readBin(bytes, "integer", 4 * length(x), size = 2, signed = FALSE, endian = "little"), 4
  )
  is_missing <- words[4, ] == 32768 & colSums(words) == 32768
  negative <- words[4, ] >= 32768
  words[, negative] <- 65535 - words[, negative]
  # Two parts in base 1e9, so that every step is exact in a double.
  high <- low <- numeric(length(x))
  for (word in 4:1) {
    low <- low * 65536 + words[word, ] + (word == 1 & negative)
    high <- high * 65536 + low %/% 1e9
    low <- low %% 1e9
  }
  digits <- ifelse(high > 0, sprintf("%.0f%09.0f", high, low), sprintf("%.0f", low))
  replace(paste0(ifelse(negative, "-", ""), digits), is_missing, NA)
}

label_text <- function(labels) {
  if (!is.numeric(labels)) {
    return(as.character(labels))
  }
  text <- sprintf("%.15g", labels)
  long <- which(abs(labels) >= 1e15 & abs(labels) < most_exact)
  text[long] <- sprintf("%.0f", labels[long])
  replace(text, is_blank(labels), NA)
}

rough_numbers <- function(cells) {
  numbers <- as_number(cells)
  if (is.character(cells)) {
    odd <- which(is.na(numbers))
    flags <- flag_values[cells[odd]]
    numbers[odd] <- ifelse(is.na(flags), as_number(sub(",", ".", plain_digits(cells[odd]))), flags)
  }
  replace(numbers, !is.finite(numbers), 0)
}

# From here on, neighbouring whole numbers are the same double.
most_exact <- 2^53
