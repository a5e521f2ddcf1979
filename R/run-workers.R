# Sends replicates to the workers of the user's future plan. Futures are collected one by one,
# because future_lapply() gives up every result when one worker dies.

#' The arguments and the result are those of `run_here()`.
#' @noRd
run_on_workers <- function(work, replicates, journal, progress) {
  slots <- min(future::nbrOfWorkers(), 1000)
  # A future costs tens of milliseconds, so very many replicates go a few at a time.
  chunk <- ceiling(length(replicates) / max(100, 4 * slots))
  waiting <- unname(split(replicates, (seq_along(replicates) - 1) %/% chunk))
  work$reads <- function_reads(work$model)
  work$stop_file <- tempfile("qsdsmc-stop")
  troubles <- list()
  finish <- function(one) {
    troubles <<- c(troubles, harvest(one, journal))
    length(troubles) == 0
  }
  begin <- function(own) launch(new_task(work, own, journal, progress))
  run_futures(waiting, begin, finish, progress$bar %||% identity, work$stop_file)
  first_trouble(troubles, journal)
}

#' Keeps the plan's workers busy.
#' @param waiting A list of vectors of items.
#' @param begin A function of one of those, which returns as `launch()` does.
#' @param finish A function of that, once it has ended. If it returns `FALSE`, no more are begun.
#' @param report A function of the number of items done.
#' @noRd
run_futures <- function(waiting, begin, finish, report, stop_file = NULL) {
  slots <- min(future::nbrOfWorkers(), 1000)
  running <- list()
  on.exit(stop_workers(running, stop_file))
  done <- 0
  while (length(running) + length(waiting) > 0) {
    for (next_up in utils::head(waiting, slots - length(running))) {
      running <- c(running, list(begin(next_up)))
      waiting <- waiting[-1]
    }
    is_over <- vapply(running, has_ended, NA)
    for (one in running[is_over]) {
      if (!finish(one)) waiting <- list()
      done <- done + length(one$replicates)
    }
    running <- running[!is_over]
    report(done)
    if (!any(is_over)) Sys.sleep(0.01)
  }
}

# Only recent versions of future can cancel one, so workers also watch for a file.
stop_workers <- function(running, stop_file) {
  if (length(running) == 0) {
    return()
  }
  if (!is.null(stop_file)) file.create(stop_file, showWarnings = FALSE)
  if ("cancel" %in% getNamespaceExports("future")) {
    cancel <- getExportedValue("future", "cancel")
    for (one in running) try(cancel(one$future), silent = TRUE)
  }
}

new_task <- function(work, replicates, journal, progress) {
  list(
    run = run_task, work = work, replicates = replicates, signal = progress$signal,
    sharers = count_sharers(),
    snapshots = lapply(stage_runs(journal)[replicates], `[[`, "snapshot")
  )
}

# A scheduler gives each job cores of its own. Other workers may all be on one machine.
count_sharers <- function() {
  if (inherits(future::plan("next"), "batchtools")) 1 else future::nbrOfWorkers()
}

# Runs code on a worker, with its share of the cores and what the model's functions read.
as_worker <- function(task, code) {
  work <- task$work
  # future has set `mc.cores` to 1, which would hide the machine's cores.
  previous <- options(mc.cores = NULL)
  on.exit(options(previous))
  options(mc.cores = max(1, future::availableCores() %/% task$sharers))
  if (length(work$reads$options) > 0) previous <- c(options(work$reads$options), previous)
  lapply(work$reads$namespaces, requireNamespace, quietly = TRUE)
  rlang::local_bindings(!!!work$reads$globals, .env = globalenv())
  code
}

run_task <- function(task) {
  work <- task$work
  as_worker(task, Map(function(replicate, snapshot) {
    report <- replicate_reporter(task["signal"])
    run_replicate(work, replicate, snapshot, function(fraction) {
      if (file.exists(work$stop_file)) abort_qsd("stopped", "The run was stopped.")
      if (!is.null(report)) report(fraction)
    })
  }, task$replicates, task$snapshots))
}

#' @return A list: the `replicates`, and their `future` or the error that kept it from starting.
#' @noRd
launch <- function(task) {
  future <- tryCatch(
    future::future(
      quote(.qsdsmc_task$run(.qsdsmc_task)),
      substitute = FALSE, envir = baseenv(), seed = NULL, packages = task$work$reads$packages,
      globals = list(.qsdsmc_task = task)
    ),
    FutureError = identity
  )
  list(replicates = task$replicates, future = future)
}

has_ended <- function(one) {
  inherits(one$future, "error") || tryCatch(future::resolved(one$future), error = function(e) TRUE)
}

# Or the error that took its place.
value_of_future <- function(one) {
  if (inherits(one$future, "error")) {
    return(one$future)
  }
  tryCatch(future::value(one$future), error = identity)
}

#' Puts a future's results in the journal.
#' @return A list of what went wrong: each a `replicate` and its `cause`.
#' @noRd
harvest <- function(one, journal) {
  runs <- value_of_future(one)
  if (inherits(runs, "error")) {
    return(list(list(replicate = one$replicates[1], cause = runs)))
  }
  failed <- vapply(runs, inherits, NA, "qsdsmc_core_failure")
  note_runs(journal, one$replicates[!failed], runs[!failed])
  Map(list, replicate = one$replicates[failed], cause = runs[failed])
}

# The lowest replicate's, which is the one that a run without workers would have met.
first_trouble <- function(troubles, journal) {
  if (length(troubles) == 0) {
    return(NULL)
  }
  cause <- troubles[[which.min(vapply(troubles, `[[`, 0, "replicate"))]]$cause
  if (inherits(cause, "FutureError")) {
    done <- vapply(stage_runs(journal), is_finished, NA)
    abort_qsd(
      "worker",
      sprintf("A worker failed, with %d of %d replicates finished.", sum(done), length(done)),
      c(
        "Those are kept. Set `plan()` again, and run the rest with `qsd_recover(finish = TRUE)`.",
        paste("The cause:", shorten(conditionMessage(cause), 400))
      )
    )
  }
  if (inherits(cause, "error")) stop(cause) else cause
}
