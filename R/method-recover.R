#' @rdname qsd_continue
#' @export
qsd_recover <- function(checkpoint = NULL, finish = FALSE,
                        threads = getOption("qsdsmc.threads", 2), progress = interactive()) {
  check_flag(finish, "finish")
  saved <- if (is.null(checkpoint)) {
    unfinished$journal %||% abort_qsd(
      "nothing_to_recover", "No run has been stopped with work to keep in this R process.",
      "To open a checkpoint, give its path."
    )
  } else if (file.exists(check_checkpoint_path(checkpoint))) {
    read_checkpoint(checkpoint)
  } else {
    abort_qsd("checkpoint", sprintf("The checkpoint %s does not exist.", checkpoint))
  }
  problem <- saved_problem(saved$request)
  goal <- request_goal(saved$request)
  if (finish) {
    control <- new_control(threads, progress, checkpoint %||% saved$path)
    return(run_to_goal(problem, goal, control, saved$stages))
  }
  part <- Find(Negate(is.null), lapply(saved$stages, usable_part), right = TRUE) %||% abort_qsd(
    "nothing_to_recover", "The run had not yet got past its burn-in, so it has no estimate.",
    "Go on with it by `qsd_recover(finish = TRUE)`."
  )
  control <- new_control(threads, progress)
  run_from(problem, fixed_goal(goal, part$settings, part$pilot_events), control, part$runs)
}

#' @param entry One of a journal's `stages`.
#' @return Its `settings` and `runs`, cut down to what gives an estimate, or `NULL` if nothing does.
#' @noRd
usable_part <- function(entry) {
  if (entry$stage$pilot > 0) {
    return(NULL)
  }
  settings <- entry$stage$settings
  kept <- which(vapply(entry$runs, is_finished, NA))
  if (length(kept) == 0) {
    reached <- vapply(entry$runs, function(run) run$snapshot$reals$swarm.now %||% 0, 0)
    kept <- which.max(reached)
    settings$t_end <- reached[kept]
  }
  first_kept <- if (settings$burn_in > 0) settings$burn_in else settings$sample_every
  if (settings$t_end < first_kept) {
    return(NULL)
  }
  streams <- streams_of(settings)[kept]
  settings$streams <- if (!identical(streams, seq_along(streams))) streams
  settings$replicates <- as.double(length(kept))
  list(settings = settings, pilot_events = entry$stage$pilot_events, runs = entry$runs[kept])
}
