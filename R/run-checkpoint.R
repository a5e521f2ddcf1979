# A checkpoint is an RDS file of a list with the class `qsd_checkpoint`: `format_version`, and a
# journal's `request` and `stages`. After the RDS data come `trailer_mark` and a checksum of that
# data, which R ignores. Format 1 has neither.

trailer_mark <- charToRaw("qsdsmc checksum")

trailer_of <- function(bytes) {
  c(trailer_mark, writeBin(core_checksum(bytes), raw(), endian = "little"))
}

abort_unreadable <- function(path) {
  abort_checkpoint("truncated", path, "is truncated, damaged or not an RDS file")
}

read_checkpoint <- function(path) {
  saved <- is_intact <- NULL
  # R can crash on damaged data, so the checksum comes first.
  problem <- problem_of({
    is_intact <- matches_checksum(path)
    if (!isFALSE(is_intact)) saved <- readRDS(path)
  })
  if (!is.null(problem) || isFALSE(is_intact)) abort_unreadable(path)
  needs_checksum <- checkpoint_version(saved, path) != 1
  if (is.na(is_intact) && needs_checksum || !has_journal_shape(saved)) abort_unreadable(path)
  check_run_model(saved$request$model, "checkpoint")
  saved
}

checkpoint_version <- function(saved, path) {
  version <- if (inherits(saved, "qsd_checkpoint") && is.list(saved)) saved[["format_version"]]
  if (!is_number(version)) {
    abort_checkpoint("not_checkpoint", path, "is some other file, not a checkpoint of qsdsmc")
  }
  if (version > format_version) {
    abort_checkpoint(
      "format", path, sprintf("has format %s, from a newer version of qsdsmc", version),
      "Update the package."
    )
  }
  version
}

#' @return A flag, or NA for a file with no checksum.
#' @noRd
matches_checksum <- function(path) {
  trailer_size <- length(trailer_mark) + 8
  connection <- file(path, "rb", raw = TRUE)
  on.exit(close(connection))
  bytes <- readBin(connection, "raw", max(0, file.size(path) - trailer_size))
  trailer <- readBin(connection, "raw", trailer_size)
  # A mark with a few bytes changed is still a mark.
  is_marked <- mean(trailer[seq_along(trailer_mark)] == trailer_mark) > 0.5
  if (is_marked) identical(trailer, trailer_of(bytes)) else NA
}

has_journal_shape <- function(saved) {
  has_parts <- function(x, parts) is.list(x) && all(parts %in% names(x))
  is_stage <- function(one) {
    has_parts(one, c("stage", "runs")) && has_parts(one$stage, c("method", "settings", "pilot")) &&
      has_parts(one$stage$settings, "replicates") && is.list(one$runs) &&
      identical(as.double(length(one$runs)), as.double(one$stage$settings$replicates))
  }
  has_parts(saved$request, c("method", "model", "start", "given", "seed")) &&
    is.list(saved$stages) && all(vapply(saved$stages, is_stage, NA))
}

#' @return The checkpoint at `path`, or `NULL` if there is none yet.
#' @noRd
matching_checkpoint <- function(path, request) {
  if (!file.exists(path)) {
    return(NULL)
  }
  saved <- read_checkpoint(path)
  differing <- request_differences(request, saved$request)
  if ("model" %in% differing) abort_checkpoint("other_model", path, "is from another model")
  if (length(differing) > 0) {
    abort_checkpoint(
      "other_settings", path, paste("is from a call with other settings:", names_text(differing)),
      "Repeat that call, open it with `qsd_recover()`, or give another path."
    )
  }
  saved
}

#' The file is renamed into place, so a process that dies while writing leaves the last one whole.
#' @return `NULL`, or a string that says why the file could not be written.
#' @noRd
write_checkpoint <- function(path, request, stages) {
  saved <- structure(
    list(format_version = format_version, request = request, stages = stages),
    class = "qsd_checkpoint"
  )
  draft <- paste0(path, ".part")
  on.exit(unlink(draft, expand = FALSE))
  problem_of(write_whole(saved, draft)) %||% problem_of(file.rename(draft, path))
}

#' Warnings are noted and not caught, because leaving `file()` at one leaks its connection.
#' @return The message of the first warning or error from `code`, or `NULL`.
#' @noRd
problem_of <- function(code) {
  problem <- NULL
  note <- function(condition) problem <<- problem %||% conditionMessage(condition)
  tryCatch(
    withCallingHandlers(code, warning = function(warning) {
      note(warning)
      invokeRestart("muffleWarning")
    }),
    error = note
  )
  problem
}

# saveRDS() can miss a full disk when it closes the file.
write_whole <- function(object, path) {
  bytes <- serialize(object, NULL, xdr = FALSE)
  trailer <- trailer_of(bytes)
  connection <- file(path, "wb")
  tryCatch(lapply(list(bytes, trailer), writeBin, connection), finally = close(connection))
  if (!isTRUE(file.size(path) == length(bytes) + length(trailer))) {
    stop("only part of it was written")
  }
}
