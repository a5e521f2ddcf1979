# Checks what a plot is asked to show.

#' @param available A function that gives the names of the columns that a fit can show.
#' @param most A number: how many columns to take when `columns` is `NULL`.
#' @return A list: the `names` of the columns to draw, and a `note` if some were left out.
#' @noRd
choose_columns <- function(fits, columns, available, most) {
  note <- NULL
  if (is.null(columns)) {
    all <- available(fits[[1]])
    columns <- utils::head(all, most)
    if (length(all) > most) {
      note <- sprintf("The first %d of %s columns.", most, count_text(length(all)))
    }
  } else if (!are_distinct_names(columns)) {
    abort_argument("columns", "the names of distinct columns", columns)
  }
  for (name in names(fits)) check_drawable(columns, available(fits[[name]]), name)
  list(names = columns, note = note)
}

check_has_run <- function(fit) {
  if (is_exact(fit) || length(fit[["trace"]]$time) == 0) {
    abort_qsd(
      "plot", sprintf("A fit by the \"%s\" method has no run to show.", fit$method),
      "Draw its distribution, or give it as `compare` in the trace of a fit from `qsd_smc()`."
    )
  }
}

check_replicate <- function(replicate, fit) {
  count <- max(fit$trace$replicate)
  if (check_count(replicate, "replicate") > count) {
    abort_argument("replicate", sprintf("at most %d, the number of replicates", count), replicate)
  }
  replicate
}

are_distinct_names <- function(x) is.character(x) && length(x) > 0 && !anyNA(x) && !anyDuplicated(x)

#' @param known A character vector: the columns that the fit called `name` can show.
#' @noRd
check_drawable <- function(columns, known, name) {
  absent <- setdiff(columns, known)
  if (length(absent) > 0) {
    abort_qsd(
      "unknown_name", sprintf("The fit \"%s\" has no %s to draw.", name, names_text(absent)),
      c(
        suggest_name(absent[1], known),
        if (length(known) > 0) sprintf("It has %s. Choose with `columns`.", names_text(known))
      )
    )
  }
}
