# A request is plain data that holds everything on which a call's result depends. A checkpoint
# keeps it, so that it can tell the same call from another, and finish it.

#' @param method A string, one of `names(methods_table)`.
#' @param given A list of the arguments that `check_settings()` reads.
#' @inheritParams qsd_smc
#' @noRd
new_request <- function(method, model, start, seed, precision = 1, max_events = NULL, given) {
  model <- bind_start(check_model(model), start)
  start <- read_start(start, model)
  list(
    method = method, model = model, start = start, given = check_settings(model, start, given),
    precision = check_positive(precision, "precision"),
    max_events = if (!is.null(max_events)) check_positive(max_events, "max_events"),
    seed = if (!is.null(seed)) check_seed(seed), is_fixed = FALSE
  )
}

#' @param settings Complete settings, with which the request is to make a single run.
#' @noRd
fix_settings <- function(request, settings) {
  replace(request, c("given", "is_fixed"), list(settings, TRUE))
}

#' @param stages What a journal holds of the work done already, if any was.
#' @return A `qsd_fit`, whose troubles have been given as warnings.
#' @noRd
run_request <- function(request, threads, progress, checkpoint = NULL, stages = list()) {
  control <- list(
    threads = check_count(threads, "threads", limit = "threads"),
    progress = check_flag(progress, "progress")
  )
  reads <- function_reads(request$model)$sums
  journal <- open_journal(request, reads, checkpoint, stages)
  fit <- with_journal(journal, run_job(new_job(journal$request, c(control, journal = journal))))
  fit$reads <- steady_reads(reads, function_reads(request$model)$sums)
  # Automatic regions are many, and the loss of a class among them is judged by its decay rate.
  if ("regions" %in% fit$settings$chosen) fit$lost_regions <- fit$lost_regions[0, ]
  fit$seal <- run_checksums(fit)
  warn_about(fit)
}

#' Makes one run of a request, from the work in `runs` if that is not `NULL`.
#' @noRd
run_fixed <- function(request, settings, pilot_events, runs, threads, progress, checkpoint = NULL) {
  request <- fix_settings(request, settings)
  request$pilot_events <- pilot_events
  stage <- new_stage(request$method, settings, pilot_events)
  stages <- if (!is.null(runs)) list(list(stage = stage, runs = runs))
  run_request(request, threads, progress, checkpoint, stages)
}

run_job <- function(job) {
  if (job$method == "rejection") {
    run_stage(job, job$given)
  } else if (job$is_fixed) {
    diagnosed(run_stage(job, job$given), job)
  } else if (job$method == "smc") {
    run_to_precision(job)
  } else {
    run_rival(job)
  }
}
