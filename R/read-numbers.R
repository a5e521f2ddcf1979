# Reads the cells that hold rates, probabilities or weights.

#' @param at The positions of the columns to read.
#' @param rows A vector that names the rows in messages, or `NULL` for the sheet's own.
#' @return A list of numeric vectors, NA where a cell is empty or a dash.
#' @noRd
read_numbers <- function(sheet, at, how, rows = NULL) {
  columns <- sheet$columns[at]
  written <- which(vapply(columns, is.character, NA))
  cells <- unlist(columns[written])
  distinct <- unique(cells)
  count <- length(sheet$rows)
  locate <- function(index) {
    before <- match(distinct[index], cells) - 1
    sprintf(
      "The cell in %s `%s` and %s is \"%s\"", if (is.null(rows)) row_word(sheet) else "row",
      cell_text((rows %||% sheet$rows)[before %% count + 1]),
      sub("^`", "column `", columns_text(sheet, at[written[before %/% count + 1]])),
      cell_text(distinct[index], 30)
    )
  }
  if (length(cells) > 0) {
    numbers <- matrix(text_numbers(distinct, sheet$sep, how, locate)[match(cells, distinct)], count)
    columns[written] <- lapply(seq_along(written), function(column) numbers[, column])
  }
  lapply(columns, as.double)
}

#' @param sep The separator of the file that the cells are from, or `NULL` for a data frame.
#' @param locate A function that says where one of `cells` is.
#' @noRd
text_numbers <- function(cells, sep, how, locate) {
  text <- plain_digits(cells)
  is_percent <- has_pattern(text, "[0-9] ?%$")
  text[is_percent] <- sub(" ?%$", "", text[is_percent])
  mark <- how$dec %||% if (!is.null(sep)) find_decimal_mark(text, sep, locate)
  numbers <- parse_numbers(text, mark %||% ".", grouped = !is.null(mark))
  is_flag <- how$holds == "edges" & text %in% names(flag_values)
  numbers[is_flag] <- flag_values[text[is_flag]]
  bad <- which(is_blank(numbers) & !is_blank(text) & !text %in% no_entry_marks)
  if (length(bad) > 0) {
    abort_matrix(
      paste0(locate(bad[1]), ", which is not a number."),
      if (is.null(mark) && has_pattern(text[bad[1]], "[0-9],[0-9]")) decimal_comma_hint
    )
  }
  if (any(is_percent)) {
    inform_qsd("reinterpreted", paste0(locate(which(is_percent)[1]), ": % was read as hundredths."))
  }
  numbers / ifelse(is_percent, 100, 1)
}

decimal_comma_hint <- c(
  "For decimal commas, add `dec = \",\"`, give the file's path, or use `read.csv2()`.",
  "For commas between thousands, add `dec = \".\"`."
)

#' @param mark `"."` or `","`.
#' @param grouped A flag: may the other mark, a space or an apostrophe part the thousands?
#' @return A numeric vector, NA where the text is no such number.
#' @noRd
parse_numbers <- function(text, mark, grouped = TRUE) {
  parts <- if (mark == ".") "[,' ]" else "[.' ]"
  if (grouped) {
    pattern <- sprintf("^[-+]?[1-9][0-9]{0,2}(%s)[0-9]{3}(\\1[0-9]{3})*([%s][0-9]*)?$", parts, mark)
    long <- which(has_pattern(text, pattern))
    text[long] <- gsub(parts, "", text[long])
  }
  if (mark == ",") text <- chartr(",.", ".,", replace(text, !is_ascii(text), NA))
  # as.double() alone would also take "1e" and "1d2".
  valid <- "(?i)^[-+]?(([0-9]++\\.?[0-9]*+|\\.[0-9]++)(e[-+]?[0-9]++)?|inf(inity)?|nan|0x.+p.+)$"
  as_number(replace(text, !has_pattern(text, valid), NA))
}

# `0,5` shows the mark. `1,234` does not, and could be a slip even where other cells do.
find_decimal_mark <- function(text, sep, locate) {
  if (sep != ";" && !any(grepl(",", text, fixed = TRUE))) {
    return(".")
  }
  by_point <- parse_numbers(text, ".")
  by_comma <- parse_numbers(text, ",")
  shows <- list("." = !is.na(by_point) & is.na(by_comma), "," = is.na(by_point) & !is.na(by_comma))
  shown <- Filter(any, shows)
  if (length(shown) == 2) {
    abort_matrix(
      sprintf(
        "The file has both decimal points and decimal commas. %s. %s.",
        locate(which(shown[[1]])[1]), locate(which(shown[[2]])[1])
      ),
      "Use one decimal mark throughout."
    )
  }
  mark <- c(names(shown), ".")[1]
  has_other <- grepl(setdiff(c(".", ","), mark), text, fixed = TRUE)
  is_grouped <- any(has_other & shows[[mark]])
  doubtful <- which(by_point != by_comma & (length(shown) == 0 | (has_other & !is_grouped)))
  if (length(doubtful) > 0) {
    first <- doubtful[1]
    abort_two_meanings(
      paste0(locate(first), ", which"), label_text(by_point[first]), label_text(by_comma[first]),
      "Give the decimal mark: `dec = \".\"` for the first, or `dec = \",\"` for the second.", "dec"
    )
  }
  if (mark == ",") inform_qsd("reinterpreted", "Commas in numbers were read as decimal marks.")
  mark
}
