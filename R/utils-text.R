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

# The fewest digits that read back as the same number.
exact_text <- function(x) {
  text <- vapply(x, format, "", digits = 15, decimal.mark = ".", USE.NAMES = FALSE)
  inexact <- which(is.finite(x) & suppressWarnings(as.double(text)) != x)
  text[inexact] <- sprintf("%.17g", x[inexact])
  text
}

# R code for a numeric vector.
code_text <- function(x) {
  if (length(x) > 3 && all(is_whole(x)) && all(diff(x) == 1)) {
    return(paste(exact_text(range(x)), collapse = ":"))
  }
  if (length(x) == 1) exact_text(x) else sprintf("c(%s)", toString(exact_text(x)))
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

#' @param x A numeric vector, or a sparse matrix as a model holds it.
#' @noRd
vector_text <- function(x, most = 10) {
  if (is.list(x)) {
    return(sprintf("a sparse %s matrix", paste(count_text(x$dim), collapse = " by ")))
  }
  shown <- seq_len(min(length(x), most))
  text <- list_text(replace(character(length(x)), shown, number_text(x[shown], 7)), most)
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
    return(if (is.double(x) && length(x) == 1) exact_text(c(x)) else expression_text(x, 60))
  }
  sprintf("an object of class %s and length %s", class(x)[1], count_text(length(x)))
}

counted <- function(count, noun) {
  paste(count_text(count), if (count == 1) noun else paste0(noun, "s"))
}
