# A fit's `seal` holds checksums of what its run depends on. A fit that is continued or pooled must
# still be the one that was run, and its model too.

run_checksums <- function(fit) {
  parts <- c("method", "start", "settings", "seed", "pilot_events", "watched_classes", "reads")
  c(
    model = core_checksum(fit$model[["seal"]]),
    vapply(rlang::set_names(c(parts, "resamplings")), function(name) core_checksum(fit[[name]]), 0)
  )
}

#' @param name A string, the argument's name.
#' @noRd
check_unedited <- function(fit, name = "fit") {
  check_run_model(fit[["model"]], paste0(name, "$model"))
  if (fit$format_version > 1) {
    now <- run_checksums(fit)
    is_kept <- if (is.double(fit[["seal"]])) now == fit$seal[names(now)] else FALSE
    if (!all(is_kept %in% TRUE)) abort_edited(name, names(now)[!is_kept %in% TRUE], "damaged_run")
  }
  fit
}

# A snapshot is from just before the run's end, so the log may have a few rows that came after it.
head_starts <- function(fit) {
  if (is.null(fit[["snapshots"]])) {
    return(NULL)
  }
  refuse <- function() abort_edited("fit", "snapshots", "damaged_run")
  logged <- function(snapshot) {
    count <- if (is.list(snapshot) && is.list(snapshot[["reals"]])) snapshot$reals$recorder.logged
    if (is_number(count)) count else refuse()
  }
  if (length(fit$snapshots) != fit$settings$replicates) refuse()
  log <- as.list(fit$resamplings)
  rows <- split(seq_along(log$replicate), factor(log$replicate, seq_along(fit$snapshots)))
  Map(function(snapshot, own) {
    own <- own[seq_along(own) <= logged(snapshot)]
    list(snapshot = snapshot, log = lapply(log[names(log) != "replicate"], `[`, own))
  }, fit$snapshots, rows)
}
