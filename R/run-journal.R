# A journal holds the work done on a request, so that none is done twice. A call makes the same runs
# in the same order every time, so a call that starts again finds its earlier runs here.
#
# `stages` has an entry for each run: the `stage` that compile_plan() reads, and `runs`, a list by
# replicate of NULL, a `snapshot` with its `log`, or a finished result of the core.

# Holds the `journal` of the last call that was cut short.
unfinished <- new.env(parent = emptyenv())

#' @param reads The `sums` of `function_reads()`.
#' @noRd
open_journal <- function(request, reads, path, stages) {
  journal <- new.env(parent = emptyenv())
  journal$path <- path
  if (!is.null(path) || has_workers()) {
    request$behaviour <- function_behaviour(request$model, request$start)
  }
  saved <- if (!is.null(path)) matching_checkpoint(path, request)
  request$seed <- saved$request$seed %||% check_seed(request$seed)
  in_memory <- matching_unfinished(request)
  earlier <- in_memory %||% saved
  warn_if_reads_changed((earlier$request %||% request)$reads, reads)
  request$reads <- steady_reads(reads, function_reads(request$model)$sums)
  journal$request <- request
  journal$stages <- earlier$stages %||% stages
  journal$current <- 0
  journal$began <- seconds_now()
  journal$is_written <- !is.null(saved) && is.null(in_memory)
  journal$next_write <- journal$began + save_interval(journal) / 2
  if (!journal$is_written) write_journal(journal)
  journal
}

warn_if_reads_changed <- function(before, now) {
  differing <- differing_reads(before, now)
  if (length(differing) > 0) {
    warn_qsd(
      "reads_changed",
      sprintf(
        "The model's functions read %s, which changed after the run began.", names_text(differing)
      ),
      "If that changes the process, the result mixes two models: start afresh."
    )
  }
}

# A function may have changed unseen since then, unless its behaviour was noted.
matching_unfinished <- function(request) {
  journal <- unfinished$journal
  can_compare <- !is.null(journal) &&
    (!abilities(request$model)$is_opaque || !is.null(request$behaviour))
  if (can_compare && length(request_differences(request, journal$request)) == 0) journal
}

#' Runs `code`, and keeps the journal if anything but a fault in the request stops it.
#' @noRd
with_journal <- function(journal, code) {
  set_aside <- function() {
    has_work <- any(vapply(journal$stages, function(one) any(lengths(one$runs) > 0), NA))
    if (has_work) unfinished$journal <- journal
    has_work
  }
  on.exit(if (!journal$is_written) write_journal(journal))
  result <- withCallingHandlers(
    code,
    interrupt = function(condition) {
      if (set_aside()) rlang::inform("The work so far is kept: see `qsd_recover()`.")
    },
    error = function(error) {
      if (!inherits(error, "qsdsmc_error") || inherits(error, "qsdsmc_error_worker")) set_aside()
    }
  )
  if (identical(unfinished$journal$request, journal$request)) unfinished$journal <- NULL
  result
}

#' Another version of the package may have chosen other runs. Its work is kept, so its choices win.
#' @param stage The run that is wanted next.
#' @param head_starts The `runs` to go on from, or `NULL`.
#' @return The run to make, or `NULL` for a pilot where the journal has gone on to a result.
#' @noRd
begin_stage <- function(journal, stage, head_starts = NULL) {
  later <- seq_along(journal$stages) > journal$current
  is_result <- vapply(journal$stages, function(one) one$stage$pilot == 0, NA)
  number <- match(TRUE, later & (is_result | stage$pilot > 0))
  if (is.na(number)) {
    number <- length(journal$stages) + 1
    runs <- head_starts %||% vector("list", stage$settings$replicates)
    journal$stages[[number]] <- list(stage = stage, runs = runs)
  } else if (stage$pilot > 0 && is_result[number]) {
    return(NULL)
  }
  journal$current <- number
  journal$stages[[number]]$stage
}

stage_runs <- function(journal) journal$stages[[journal$current]]$runs

is_finished <- function(run) !is.null(run[["trace"]] %||% run[["facts"]])

#' @param runs A list of snapshots or results, each with its log since the one that it replaces.
#' @noRd
note_runs <- function(journal, replicates, runs) {
  number <- journal$current
  runs <- Map(append_log, stage_runs(journal)[replicates], runs)
  # Taking the list out of the journal lets R change it in place.
  stages <- journal$stages
  suspendInterrupts({
    journal$stages <- NULL
    stages[[number]]$runs[replicates] <- runs
    journal$stages <- stages
    journal$is_written <- FALSE
  })
  if (seconds_now() >= journal$next_write) write_journal(journal)
}

append_log <- function(earlier, run) {
  if (!is.null(earlier)) run$log <- Map(c, earlier$log, run$log)
  run
}

save_interval <- function(journal) {
  seconds <- getOption("qsdsmc.checkpoint_seconds")
  if (is.null(seconds)) {
    clamp((seconds_now() - journal$began) / 10, 0.5, 60)
  } else {
    check_non_negative(seconds, "qsdsmc.checkpoint_seconds")
  }
}

write_journal <- function(journal) {
  began <- seconds_now()
  problem <- if (!is.null(journal$path)) {
    write_checkpoint(journal$path, journal$request, journal$stages)
  }
  journal$is_written <- is.null(problem)
  if (!is.null(problem) && is.null(journal$has_warned)) {
    journal$has_warned <- TRUE
    warn_qsd(
      "checkpoint", sprintf("Could not write the checkpoint %s: %s", journal$path, problem),
      "The run goes on, and will try again."
    )
  }
  # Half the interval, so that a snapshot that comes on time is always written.
  interval <- save_interval(journal)
  journal$next_write <- if (interval > 0) {
    seconds_now() + max(interval / 2, 19 * (seconds_now() - began))
  } else {
    0
  }
}
