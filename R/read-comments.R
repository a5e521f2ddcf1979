# Tells a file's comments from a header or a label that begins with the same mark.

without_mark <- function(text) sub(paste0(comment_mark, "[ ]*"), "", text, perl = TRUE)

#' @param lines A list: the `text` and `number` of each line.
#' @param sep One of `separators`.
#' @noRd
drop_comments <- function(lines, sep, how) {
  marked <- is_comment(lines$text)
  if (!any(marked)) {
    return(lines)
  }
  comment <- marked & !starts_with_label(lines, marked, sep)
  header <- commented_header(lines$text, comment, sep, how)
  lines$text[header] <- without_mark(lines$text[header])
  comment[header] <- FALSE
  if (any(comment)) {
    warn_if_like_rows(lines, comment, sep)
    inform_dropped_rows("line", lines$number[comment], lines$text[comment][1], "a comment")
  }
  if (how$holds == "edges" && any(has_pattern(lines$text[comment], "(?i)\\b(directed|asym)\\b"))) {
    inform_qsd("dropped", "A comment calls the graph directed, but only `directed` can make it so.")
  }
  keep_lines(lines, !comment)
}

# A cell such as `#7` is a label if it also stands where no comment can start, or if other labels
# are written that way and it is not a known label that was commented out.
starts_with_label <- function(lines, marked, sep) {
  inner <- sprintf("[^#%%/]%s *\"?([#%%]|//)", separator_pattern(sep))
  if (!any(has_pattern(lines$text, inner) | has_pattern(lines$text, "^[,;|\t]+\"?[#%]"))) {
    return(FALSE)
  }
  cells <- rough_cells(lines$text, sep)
  flat <- by_unique(unlist(cells), trim_cells)
  place <- sequence(lengths(cells))
  first <- flat[place == 1]
  is_styled <- any(has_pattern(flat[place == 2], "^[#%][[:alnum:]_]+$"))
  is_tag <- has_pattern(first, "^[#%][^\\s#%]")
  marked & lengths(cells) > 1 & nzchar(without_mark(first)) &
    (first %in% flat[place > 1] | (is_styled & is_tag & !without_mark(first) %in% flat))
}

#' @return The position of the comment that names the columns, as SNAP and NumPy write it, or none.
#' @noRd
commented_header <- function(text, comment, sep, how) {
  first <- match(FALSE, comment)
  if (is.na(first) || first == 1 || isFALSE(how$header)) {
    return(integer())
  }
  rows <- lapply(rough_cells(utils::head(text[!comment], most_rows_above), sep), trim_cells)
  if (any(vapply(rows, names_both_ends, NA, how))) {
    return(integer())
  }
  labels <- vapply(rows, `[`, "", 1)
  above <- utils::tail(seq_len(first - 1), most_rows_above)
  fits <- vapply(rough_cells(without_mark(text[above]), sep), function(cells) {
    cells <- trim_cells(cells)
    is_square <- !anyDuplicated(labels) && all(labels %in% cells[-1]) && !is_numeral(cells[1])
    length(cells) == length(rows[[1]]) && (names_both_ends(cells, how) || is_square)
  }, NA)
  utils::tail(above[fits], 1)
}

# `#b,a,5` is a row that was put aside if `b` is a label. If not, `#b` may be the label.
warn_if_like_rows <- function(lines, comment, sep) {
  tagged <- which(comment & has_pattern(lines$text, "^\\s*[#%][[:alnum:]]"))
  if (length(tagged) == 0 || all(comment)) {
    return()
  }
  rows <- rough_cells(lines$text[!comment], sep)
  known <- trim_cells(unique(unlist(rows)))
  cells <- rough_cells(without_mark(lines$text[tagged]), sep)
  is_known <- function(place) trim_cells(vapply(cells, `[`, "", place)) %in% known
  doubtful <- tagged[lengths(cells) == length(rows[[length(rows)]]) & !is_known(1) & is_known(2)]
  if (length(doubtful) > 0) {
    warn_qsd(
      "matrix_ambiguous",
      sprintf(
        "Line %d (`%s`) could be a comment, or a row whose label begins with that mark.",
        lines$number[doubtful[1]], cell_text(lines$text[doubtful[1]])
      ),
      "It was skipped as a comment. If it is a row, put the label in quotes."
    )
  }
}
