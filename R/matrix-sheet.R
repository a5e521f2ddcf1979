# Reads a matrix as read.csv() returns it from a spreadsheet.

trim_cells <- function(cells) trimws(as.character(cells), whitespace = "[\\h\\v]")

is_blank <- function(cells) {
  if (is.numeric(cells)) {
    is.na(cells) & !is.nan(cells)
  } else {
    is.na(cells) | !nzchar(trim_cells(cells))
  }
}

drop_blank_rows <- function(sheet) sheet[!Reduce(`&`, lapply(sheet, is_blank)), , drop = FALSE]

#' @param cells A column of a data frame.
#' @param column A string, its name.
#' @param rows A vector that names its rows.
#' @return A numeric vector, NA where a cell is empty or a dash.
#' @noRd
sheet_numbers <- function(cells, column, rows) {
  if (is.numeric(cells) || is.logical(cells)) {
    return(as.double(cells))
  }
  text <- sub("^[\u2212\u2013\u2014]", "-", trim_cells(cells))
  numbers <- suppressWarnings(as.double(text))
  bad <- which(is.na(numbers) & !is_blank(text) & text != "-")
  if (length(bad) > 0) {
    abort_matrix(
      sprintf(
        "The cell in row `%s` and column `%s` is \"%s\", which is not a number.", rows[bad[1]],
        column, shorten(text[bad[1]], 30)
      ),
      if (grepl("[0-9],[0-9]", text[bad[1]])) {
        "Read decimal commas with `read.csv2()` or `dec = \",\"`."
      }
    )
  }
  numbers
}

read_sheet <- function(sheet, name) {
  if (!all(vapply(sheet, function(column) is.atomic(column) && is.null(dim(column)), NA))) {
    abort_argument(name, "a data frame with plain columns", sheet)
  }
  if (ncol(sheet) == 1 && any(grepl("[;,\t]", sheet[[1]]))) {
    abort_matrix(
      sprintf("`%s` has one column, with separators inside it.", name),
      "Use `read.csv()` for commas, `read.csv2()` for semicolons and `read.delim()` for tabs."
    )
  }
  if (min(dim(sheet)) == 0) abort_matrix("The matrix is empty.")
  parts <- split_sheet(as.data.frame(sheet))
  headers <- names(parts$cells)
  rows <- parts$labels %||% seq_len(nrow(parts$cells))
  values <- do.call(cbind, unname(Map(sheet_numbers, parts$cells, headers, list(rows))))
  columns <- restore_headers(headers, parts$labels)
  # Stray separators at the ends of lines make empty columns with made-up names.
  spare <- colSums(!is.na(values)) == 0 & grepl(
    "^(X|X\\.[0-9]+|V[0-9]+|\\.\\.\\.[0-9]+|)$", headers
  )
  spare <- spare & if (is.null(columns)) {
    seq_along(headers) > nrow(values)
  } else {
    !columns %in% parts$labels
  }
  grid <- read_grid(values[, !spare, drop = FALSE], name)
  grid[c(
    "row_names", "column_names", "blanks_are_zero"
  )] <- list(parts$labels, columns[!spare], TRUE)
  grid
}

# Finds the row labels: in the first column, in the row names, or nowhere.
split_sheet <- function(sheet) {
  is_numbered <- identical(rownames(sheet), as.character(seq_len(nrow(sheet))))
  if (is.character(attr(sheet, "row.names")) && !is_numbered) {
    return(list(labels = trim_cells(rownames(sheet)), cells = sheet))
  }
  filled <- drop_blank_rows(sheet)
  if (nrow(filled) == 0) abort_matrix("The matrix is empty.")
  first <- if (is.numeric(filled[[1]])) filled[[1]] else trim_cells(filled[[1]])
  if (ncol(sheet) > 1 && is_label_column(first, names(sheet)[-1])) {
    cells <- filled[seq_along(filled)[-1]]
    names(cells) <- names(sheet)[-1]
    return(list(labels = first, cells = cells))
  }
  # With no labels, an empty row within the square is a state with no way out.
  last <- max(min(dim(sheet)), match(rownames(filled), rownames(sheet)))
  list(labels = NULL, cells = sheet[seq_len(last), , drop = FALSE])
}

is_label_column <- function(cells, headers) {
  is_word <- !is_blank(cells) & is.na(
    suppressWarnings(as.double(cells))
  ) & grepl("[[:alpha:]]", cells)
  any(is_word) || (!anyDuplicated(cells) && (length(headers) == length(cells) || !anyNA(
    match_headers(cells, headers)
  )))
}

# The position of each label among the headers, as typed or as read.csv() altered them.
match_headers <- function(labels, headers) {
  text <- label_text(labels)
  at <- match(text, trim_cells(headers))
  if (anyNA(at)) at <- match(make.names(text), headers)
  if (is.numeric(labels)) at[is.na(at)] <- match(labels[is.na(at)], header_numbers(headers))
  at
}

header_numbers <- function(headers) {
  unsigned <- sub("^X", "", sub("^X\\.([0-9])", "-\\1", headers))
  suppressWarnings(as.double(sub("e\\.", "e+", unsigned)))
}

#' @return The column labels as they were before make.names(), or `NULL` if the headers are only
#'   the numbering that R makes up.
#' @noRd
restore_headers <- function(headers, labels) {
  numbering <- all(grepl("^V[0-9]+$", headers)) || identical(
    headers, paste0("X", seq_along(headers))
  )
  at <- if (!is.null(labels)) match_headers(labels, headers)
  if (numbering && all(is.na(at))) {
    return(NULL)
  }
  if (is.null(labels)) {
    return(if (all(grepl("^X[0-9]+$", headers))) header_numbers(headers) else headers)
  }
  if (anyDuplicated(at, incomparables = NA) && !anyDuplicated(labels)) {
    at <- match_collided(labels, headers, at)
  }
  relabel_headers(headers, labels, at)
}

# A header with no row is an absorbing state, and takes the type of the other labels.
relabel_headers <- function(headers, labels, at) {
  columns <- headers
  numbered <- grepl("^X[0-9]", headers) & !is.na(header_numbers(headers))
  if (!is.null(label_numbers(labels))) {
    columns[numbered] <- label_text(header_numbers(headers[numbered]))
  }
  columns[at[!is.na(at)]] <- label_text(labels)[!is.na(at)]
  if (is.numeric(labels) && !anyNA(suppressWarnings(as.double(columns)))) {
    as.double(columns)
  } else {
    columns
  }
}

# "I+" and "I-" both become "I.", and only their order can tell them apart.
match_collided <- function(labels, headers, at) {
  clash <- names_text(labels[at %in% at[duplicated(at)]])
  hint <- "Read the file with `check.names = FALSE`."
  if (!identical(make.names(labels, unique = TRUE), headers[seq_along(labels)])) {
    abort_matrix(sprintf("The headers no longer tell %s apart.", clash), hint, "matrix_ambiguous")
  }
  warn_qsd(
    "matrix_ambiguous",
    sprintf("The headers no longer tell %s apart; taking them in the order of the rows.", clash),
    hint
  )
  seq_along(labels)
}
