# What separates the cells on the lines of a file.

keep_lines <- function(lines, which) lapply(lines, `[`, which)

# In order of trust: commas are also decimal marks, and spaces are also parts of labels.
separators <- c("\t", ";", "|", ",", "")

separator_pattern <- function(sep) if (sep == "") "[ \t]+" else sprintf("\\Q%s\\E", sep)

# Good enough to judge a line by. The table itself is split by `split_lines()`.
rough_cells <- function(lines, sep) {
  if (sep == "") lines <- trim_cells(lines)
  lines <- gsub("\"", "", lines, fixed = TRUE)
  strsplit(paste0(lines, if (sep == "") " " else sep), separator_pattern(sep), perl = TRUE)
}

#' @return One of `separators`, where `""` stands for any run of spaces and tabs.
#' @noRd
find_separator <- function(lines) {
  # Enough lines to outvote any title or footer, and enough of each to show its separator.
  sample <- lines[unique(c(seq_len(min(30, length(lines))), evenly_spaced(length(lines), 100)))]
  sample <- substr(sample[has_pattern(sample, "\\S")], 1, 2000)
  if (!all(is_comment(sample))) sample <- sample[!is_comment(sample)]
  unquoted <- gsub("\"[^\"]*\"", "x", sample, perl = TRUE)
  counts <- lapply(separators, function(sep) lengths(rough_cells(unquoted, sep)))
  shares <- vapply(counts, function(count) sum(count > 1) / max(1, length(count)), 0)
  if (is_spaced(unquoted, counts[[1]], counts[[5]])) {
    return("")
  }
  splits_header <- vapply(separators, function(sep) {
    any(vapply(rough_cells(utils::head(sample, 30), sep), names_both_ends, NA))
  }, NA)
  # Labels have spaces too, so spaces need most lines, and then yield to any mark in half of them.
  shares[5] <- if (shares[5] > 0.5) 0.45 else 0
  separators[which.max(shares + (splits_header & shares > 0.25))]
}

evenly_spaced <- function(count, most) round(seq(1, count, length.out = min(count, most)))

# Columns that spaces line up may also hold some tabs, or decimal commas.
is_spaced <- function(lines, by_tabs, by_spaces) {
  is_even <- function(counts) length(unique(counts)) == 1 && counts[1] > 1
  is_even(by_spaces) && !is_even(by_tabs) &&
    !any(has_pattern(lines, "^\t|[;|]|(?<![0-9]),|,(?![0-9])"))
}

comment_mark <- "^\\s*+([#%]++|//)"

is_comment <- function(text) has_pattern(text, comment_mark)
