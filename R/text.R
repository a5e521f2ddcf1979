# Small pieces of text for messages and printing.

shorten <- function(text, width = 80) {
  ifelse(nchar(text) > width, paste0(substr(text, 1, width - 3), "..."), text)
}

expression_text <- function(expression, width = 200) {
  lines <- deparse(expression, width.cutoff = 500L, backtick = TRUE, nlines = 5L)
  shorten(paste(trimws(lines), collapse = " "), width)
}

number_text <- function(x, digits = 4) {
  vapply(x, format, "", digits = digits, USE.NAMES = FALSE)
}

count_text <- function(x) format(x, big.mark = ",", scientific = 12, trim = TRUE)

list_text <- function(items, most = 10) {
  if (length(items) > most) {
    items <- c(items[seq_len(most)], sprintf("and %s more", count_text(length(items) - most)))
  }
  paste(items, collapse = ", ")
}

first_lines <- function(lines, total = length(lines), most = 20) {
  c(utils::head(lines, most), if (total > most) sprintf("  and %s more", count_text(total - most)))
}

names_text <- function(names) list_text(sprintf("`%s`", names))

vector_text <- function(x, most = 10) {
  text <- list_text(number_text(x, 7), most)
  if (length(x) == 1) text else sprintf("c(%s)", text)
}

#' @param state A named vector or list with one value for each column.
#' @noRd
state_text <- function(state) {
  values <- vapply(state, format, "", digits = 10, scientific = 10)
  sprintf("(%s)", list_text(paste(names(state), "=", values), 20))
}

value_text <- function(x) {
  if (is.null(x)) {
    return("NULL")
  }
  if (is.atomic(x) && length(x) <= 5 && !is.object(x)) {
    return(expression_text(x, 60))
  }
  sprintf("an object of class %s and length %s", class(x)[1], count_text(length(x)))
}

print_lines <- function(x) {
  cat(format(x), sep = "\n")
  invisible(x)
}
