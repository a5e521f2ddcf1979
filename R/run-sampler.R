# Runs a stage's replicates, here or on a future plan's workers, and makes a fit of them.

#' @param classes An expression that tells the classes to watch apart, or `NULL`.
#' @return A fit, or a failure of the core.
#' @noRd
run_stage <- function(problem, stage, seed, classes, control, journal) {
  settings <- stage$settings
  if (!is.null(settings[["survey"]])) {
    return(run_survey(problem, stage, seed, control, journal))
  }
  if (has_map(settings$regions)) classes <- NULL
  plan <- compile_plan(problem, stage, seed, classes)
  missing <- which(!vapply(stage_runs(journal), is_finished, NA))
  is_shared <- settings$replicates > 1 && has_workers()
  work <- list(
    model = if (is_shared) problem$model else problem$engine, plan = plan,
    streams = if (plan$is_pilot) -stage$pilot else streams_of(settings), threads = control$threads
  )
  progress <- start_stage_progress(control$progress, stage, length(missing))
  failure <- (if (is_shared) run_on_workers else run_here)(work, missing, journal, progress)
  if (!is.null(failure)) {
    return(failure)
  }
  runs <- stage_runs(journal)
  fit <- collect_runs(stage$method, problem$model, problem$start, settings, plan, runs)
  fit$pilot_events <- stage$pilot_events
  if (plan$is_pilot) with_last_particles(fit, runs[[1]]$cloud) else completed(fit, runs, classes)
}

#' @return The first failure of the core, or `NULL`. Results go into the journal.
#' @noRd
run_here <- function(work, replicates, journal, progress) {
  for (done in seq_along(replicates)) {
    replicate <- replicates[done]
    save <- function(part) {
      note_runs(journal, replicate, list(part))
      save_interval(journal)
    }
    run <- run_replicate(
      work, replicate, stage_runs(journal)[[replicate]]$snapshot,
      replicate_reporter(progress, done - 1), save, save_interval(journal)
    )
    if (inherits(run, "qsdsmc_core_failure")) {
      return(run)
    }
    note_runs(journal, replicate, list(run))
  }
}

with_last_particles <- function(fit, cloud) {
  fit$cloud <- list(
    states = matrix(cloud$states, nrow(fit$start$states)), log_weights = cloud$log_weights,
    reached = !is_unknown(log_decay_rate(fit, "exit"))
  )
  fit
}

completed <- function(fit, runs, classes) {
  fit <- with_estimates(fit, runs)
  # What qsd_continue() needs.
  snapshots <- lapply(runs, `[[`, "snapshot")
  cells <- vapply(snapshots, function(one) sum(lengths(c(one$wholes, one$reals))), 0)
  if (all(cells > 0) && has_room_for_snapshots(mean(cells), fit$settings)) {
    fit$snapshots <- snapshots
  }
  fit$watched_classes <- classes
  fit
}
