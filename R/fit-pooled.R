# How a pool of fits answers the questions of fit-base.R.

# nolint start: object_name, object_length.

#' @export
method_traits.qsd_fit_pooled <- function(name) {
  new_method("Pooled", remedy = "Continue each fit, and pool them again.")
}

#' @export
log_decay_rate.qsd_fit_pooled <- function(fit, method) {
  check_core(core_pooled_rate(fit, lapply(fit$parts, log_decay_rate, method)))
}

#' @export
law_time.qsd_fit_pooled <- function(fit) law_time(fit$parts[[1]])

#' @export
trace_table.qsd_fit_pooled <- function(fit) stack_parts(fit$parts, trace_table)

#' @export
resampling_table.qsd_fit_pooled <- function(fit) stack_parts(fit$parts, resampling_table)

#' @export
describe_method.qsd_fit_pooled <- function(fit) {
  c(
    sprintf(
      "%s, pooled: %s, %s, %s events", method_traits(fit$parts[[1]]$method)$title,
      counted(length(fit$parts), "fit"), counted(fit$settings$replicates, "run"),
      count_text(fit$events)
    ),
    finding_lines(fit, "Warning:")
  )
}

#' @export
method_sentences.qsd_fit_pooled <- function(fit) {
  sprintf(
    "was estimated by %s, from %s pooled by their size.",
    method_traits(fit$parts[[1]]$method)$phrase, counted(length(fit$parts), "independent fit")
  )
}

# nolint end

#' @param table_of A function that gives a fit's table, which has a `replicate` column.
#' @noRd
stack_parts <- function(parts, table_of) {
  counts <- vapply(parts, function(part) as.integer(part$settings$replicates), 0L)
  list2DF(stack_tables(Map(function(part, before) {
    table <- as.list(table_of(part))
    replace(table, "replicate", list(table$replicate + before))
  }, parts, cumsum(counts) - counts)))
}
