# Runs one replicate of a stage.

#' @param work A list: the `model` or its engine, its `plan`, each replicate's number in `streams`,
#'   and `threads`.
#' @param save A function of a list of a snapshot and its log, as src/smc.cpp describes, or `NULL`.
#' @return A result or a failure of the core.
#' @noRd
run_replicate <- function(work, replicate, snapshot, report, save = NULL, first_save = Inf) {
  hooks <- list(
    threads = usable_threads(work$threads), report = report, save = save, first_save = first_save
  )
  run <- core_smc(work$model, work$plan, work$streams[replicate], snapshot, hooks)
  if (!is.null(report)) report(1)
  run
}
