# Runs a stage's replicates, here or on a future plan's workers, and makes a fit of them.

run_sampler <- function(job, stage) {
  settings <- stage$settings
  plan <- compile_plan(job, stage)
  missing <- which(!vapply(stage_runs(job$journal), is_finished, NA))
  # A fit of some of a run's replicates keeps their random streams.
  streams <- settings$streams %||% seq_len(settings$replicates)
  if (stage$pilot > 0) streams <- -stage$pilot
  work <- list(model = job$model, plan = plan, streams = streams, threads = job$threads)
  progress <- start_stage_progress(job$progress, stage, length(missing))
  run <- if (settings$replicates > 1 && has_workers()) run_on_workers else run_here
  check_core(
    run(work, missing, job$journal, progress), job$model,
    list(observed = plan$columns, remedy = methods_table[[stage$method]]$remedy)
  )
  runs <- stage_runs(job$journal)
  fit <- collect_runs(stage$method, job$model, job$start, settings, plan, runs)
  fit$pilot_events <- stage$pilot_events
  if (stage$pilot > 0) with_cloud(fit, runs[[1]]$cloud) else completed(fit, runs, job)
}

#' @param work A list: the `model`, its `plan`, each replicate's number in `streams`, and `threads`.
#' @param save A function of a snapshot and its log, as src/smc.cpp describes, or `NULL`.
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

#' @return The first failure of the core, or `NULL`. Results go into the journal.
#' @noRd
run_here <- function(work, replicates, journal, progress) {
  for (done in seq_along(replicates)) {
    replicate <- replicates[done]
    save <- function(snapshot, log) {
      note_runs(journal, replicate, list(list(snapshot = snapshot, log = log)))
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

with_cloud <- function(fit, cloud) {
  fit$cloud <- list(
    states = matrix(cloud$states, nrow(fit$start$states)), log_weights = cloud$log_weights,
    reached = !is_unknown(log_decay_rate(fit, "exit"))
  )
  fit
}

completed <- function(fit, runs, job) {
  fit$distribution$se <- probability_errors(fit)
  if (!is.null(fit$model$nodes)) fit$nodes <- collect_nodes(fit, lapply(runs, `[[`, "sites"))
  # What qsd_continue() needs.
  snapshots <- lapply(runs, `[[`, "snapshot")
  cells <- vapply(snapshots, function(one) sum(lengths(c(one$wholes, one$reals))), 0)
  if (all(cells > 0) && has_room_for_snapshots(mean(cells), fit$settings)) {
    fit$snapshots <- snapshots
  }
  fit$watched_classes <- job$survey$fine
  fit
}
