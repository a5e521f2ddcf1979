#' Extend, resume or recover a run
#'
#' `qsd_continue()` takes a finished run on to a later time. `qsd_recover()` opens a run that was
#' cut short. With `checkpoint`, a run also survives the death of its process.
#'
#' @section Extending:
#' Every other setting stays as it was, `burn_in` included. The result is identical to one run
#' that was given those settings and the later `t_end`, also after [saveRDS()] and in another
#' process. A fit keeps its particles for this, up to 20 million numbers. A larger fit, and one from
#' [qsd_rejection()], is run again from the start, which gives the same result more slowly.
#'
#' @section Checkpoints:
#' With `checkpoint = path`, the run is saved there every few seconds at first and every minute
#' later, and repeating the call resumes from it. The result is identical to that of an
#' uninterrupted run. Without a `seed`, the file's is used. `threads`, `progress` and the future
#' plan may differ. The file stays when the run ends, so delete it to start afresh.
#'
#' A run is saved between moves, so work since the last sampling or resampling time can be lost, and
#' a replicate on a worker is saved when it ends. Each save goes to `path` with `.part` added and is
#' then renamed. If that fails, a warning of class `qsdsmc_warning_checkpoint` is given once and the
#' run goes on. Two runs must not share a path at the same time.
#'
#' A file from another model or other settings, one whose bytes do not match its checksum, one in a
#' newer format and any other file are refused with an error of class `qsdsmc_error_checkpoint`, and
#' left as they are. A [model_function()] is recognised by its text and by a few trial paths, and if
#' those agree but a value that it reads has changed, there is a warning. Like any RDS file, a
#' checkpoint should come from a source that you trust.
#'
#' @section Interrupts:
#' When Ctrl-C or a dead worker stops a run, its work stays in memory until another is stopped.
#' Repeating the call with the same `seed` resumes it (for a [model_function()], only under a future
#' plan), and so does `qsd_recover(finish = TRUE)`. Ctrl-C also stops a plan's workers, if they
#' share this process's temporary folder or the future package can cancel them.
#'
#' @param fit A `qsd_fit` from a sampler.
#' @param t_end A number: the new length of the run, later than the old.
#' @param checkpoint For `qsd_continue()`, as in [qsd_smc()]. For `qsd_recover()`, a string, the
#'   path of a checkpoint, or `NULL` for the last run that was stopped in this R process.
#' @param finish A flag: do the rest of the run? If not, the fit is of the finished replicates, or
#'   else of one replicate as far as it got, which must be past the burn-in.
#' @inheritParams qsd_smc
#' @return A `qsd_fit`.
#' @examples
#' model <- model_birth_death(beta = 0.4, gamma = 1)
#' fit <- qsd_smc(model, start = 1, t_end = 40, burn_in = 20, seed = 1)
#' decay_rate(fit)
#' decay_rate(qsd_continue(fit, t_end = 200))
#'
#' path <- tempfile(fileext = ".rds")
#' fit <- qsd_smc(model, start = 1, t_end = 100, seed = 1, checkpoint = path)
#' identical(qsd_recover(path, finish = TRUE), fit)
#' unlink(path)
#' @export
qsd_continue <- function(fit, t_end, threads = getOption("qsdsmc.threads", 2),
                         progress = interactive(), checkpoint = NULL) {
  traits <- method_traits(check_fit(fit)$method)
  if (is.null(traits$scheme)) {
    abort_qsd(
      "argument", sprintf("`fit` is %s, so it has no run to continue.", fit$method), traits$remedy
    )
  }
  check_given(missing(t_end), "t_end", "t_end = 100")
  check_unedited(fit)
  changed <- differing_reads(fit[["reads"]], function_reads(fit$model)$sums)
  if (length(changed) > 0) {
    abort_qsd(
      "edited",
      sprintf("The model's functions read %s, which changed after the run.", names_text(changed)),
      "Put the old value back, or start a new run."
    )
  }
  settings <- fit$settings
  if (check_steps(check_positive(t_end, "t_end"), "t_end", fit$model) <= settings$t_end) {
    abort_argument("t_end", paste("later than the fit's", number_text(settings$t_end, 7)), t_end)
  }
  settings$t_end <- as.double(t_end)
  if (!traits$is_averaged) settings$burn_in <- settings$t_end
  if (!is.null(settings$schedule)) check_run_schedule(settings, fit$model)
  goal <- fixed_goal(
    fit, check_step_count(settings), fit$pilot_events, list(fine = fit$watched_classes)
  )
  problem <- saved_problem(fit)
  run_from(problem, goal, new_control(threads, progress, checkpoint), head_starts(fit))
}
