#' How tables and files are read
#'
#' [model_matrix()] and [model_network()] read a table in the same way, from a data frame or from a
#' file. A table is either a *list*, with a row for each transition or edge, or a *square* table.
#'
#' Whatever is skipped, or read otherwise than it was written, gives a message and shows in the
#' printed model. A table that could mean two things is an error that names both, and says what
#' settles it. Prefer a path to [read.csv()], which can lose a row or alter labels.
#'
#' @section Files:
#' | What | Accepted |
#' |---|---|
#' | Format | Text, or text compressed with gzip. Save workbooks as CSV. URLs are not fetched. |
#' | Encoding | UTF-8, UTF-16 and UTF-32. Anything else is read as Windows-1252. |
#' | Separator | Tab, semicolon, bar, comma or spaces, or the one in a first line `sep=`. |
#' | Numbers | A decimal point or comma, marks between thousands, and `%` for hundredths. |
#' | Comments | Lines that begin with `#`, `%` or `//`. One of them may be the header. |
#' | Also skipped | Titles, units, footers, repeated headers, empty lines and code fences. |
#'
#' A number such as `1,234` needs `dec`, unless other cells show what its mark means. Put quotes
#' around a label that holds the separator or begins like a comment. The limits on a file's size are
#' in [qsdsmc-package].
#'
#' @section Headers:
#' A file's first row is data if its labels come again below it, or if it holds only numbers. A list
#' with no header has the columns from, to and value, in that order. Where the row could be either,
#' give `header`.
#'
#' A second row of header is skipped if it holds units, names both ends, or has words above numbers.
#' Any other cannot be told from an edge, and is read as one.
#'
#' A data frame's names are its header. They are refused if they look like a row that `read.csv()`
#' took for one, as `X1` and `X2` above integers do. Use `header = TRUE` if they are only names.
#'
#' @section Columns of a list:
#' Case, spaces and punctuation in names do not matter. The first name in each row below wins over
#' the others. Two that rank the same are an error, which `columns` settles.
#'
#' | Column | Names |
#' |---|---|
#' | From | `from`, `source`, `src`, `origin`, `sender`, `i`; also as `from_state`, `source_id` |
#' | To | `to`, `target`, `dst`, `destination`, `receiver`, `j`; likewise |
#' | Rate | `rate`, `intensity`, `hazard`, `q`, `value` |
#' | Probability | `prob`, `probability`, `p`, `value` |
#'
#' A lone column of numbers with another name holds the values, with a warning, unless it is named
#' like a year, a date or an id. An edge list may also have any two columns, or a pair such as
#' `node1` and `node2`. Its columns of weights (`weight`, `Freq`, `n`, `count`) must hold 1, or 0
#' for no edge, unless `weights` is given. Its column `Type` may say `Directed` or `Undirected` for
#' each edge.
#'
#' A row or column of totals is an error, except that a list skips one with an empty end.
#'
#' @section Labels:
#' A file's labels become numbers only if all are numbers and none would change, so `01` and long
#' ids stay text. So do `integer64` columns. Doubles from `2^53` up are refused, because they have
#' lost digits. Whole numbers as row names are labels if the columns have them too.
#'
#' These are one label: Unicode's compatible forms (NFKC), any kinds of space, and `1`, `1.0` and
#' `1E+00`.
#'
#' Labels of a list *look alike* if they differ only by case, a full stop, leading zeros or pasted
#' markup. They are two labels if a row links them, as with the genotypes `Aa` and `AA`. Otherwise
#' they give an error if one is a dead end (a state that is never left, or a node with one edge),
#' and a warning if not. `lookalikes = "same"` merges them. `lookalikes = "distinct"` takes every
#' label as it is written, but for spaces around it.
#'
#' @section Conditions:
#' Messages have the class `qsdsmc_message`, and `qsdsmc_message_dropped` or
#' `qsdsmc_message_reinterpreted`. Silence them with [suppressMessages()].
#'
#' @examples
#' path <- tempfile(fileext = ".csv")
#' rows <- c("well;ill;0,3;", "ill;well;0,5;", "ill;dead;0,4;rough")
#' writeLines(c("Ward survey", "From;To;Rate;Remarks", rows), path)
#' model_matrix(path)
#'
#' trade <- data.frame(buyer = c("b", "c", "a"), seller = c("a", "b", "c"), animals = c(12, 3, 40))
#' model_network(trade, beta = 2, gamma = 1, columns = c("seller", "buyer"), directed = TRUE)
#' @name reading_tables
NULL
