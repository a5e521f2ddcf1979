# Runs a stage that makes a map.

#' @return What src/map.cpp found, or a failure of the core.
#' @noRd
run_survey <- function(problem, stage, seed, control, journal) {
  found <- stage_runs(journal)[[1]]
  if (is_finished(found)) {
    return(found)
  }
  plan <- c(stage$settings$survey, start_plan(problem$model, problem$start), list(
    seed = seed, stream = -stage$pilot, most_events = stage$most_events,
    binding = map_binding(problem)
  ))
  progress <- start_stage_progress(control$progress, stage, 1)
  hooks <- list(threads = usable_threads(control$threads), report = replicate_reporter(progress))
  found <- core_survey(problem$engine, plan, hooks)
  if (!inherits(found, "qsdsmc_core_failure")) note_runs(journal, 1, list(found))
  found
}
