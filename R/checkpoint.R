# A checkpoint is an RDS file of a list with the class `qsd_checkpoint`: `format_version`, and a
# journal's `request` and `stages`.

check_checkpoint_path <- function(path) {
  if (!rlang::is_string(path) || !nzchar(path)) {
    abort_argument("checkpoint", "the path of a file, or NULL", path)
  }
  if (dir.exists(path)) abort_checkpoint("not_checkpoint", path, "is a folder")
  # In full, so that a change of working directory cannot move it.
  file.path(normalizePath(dirname(path), mustWork = FALSE), basename(path))
}

abort_checkpoint <- function(cause, path, problem, remedy = "Give another path, or delete it.") {
  abort_qsd(
    c(cause, "checkpoint"), sprintf("The checkpoint %s %s.", path, problem),
    paste("It was left as it is.", remedy)
  )
}

read_checkpoint <- function(path) {
  unreadable <- function() {
    abort_checkpoint("truncated", path, "is truncated, damaged or not an RDS file")
  }
  saved <- NULL
  if (!is.null(problem_of(saved <- readRDS(path)))) unreadable()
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
  if (!is.list(saved$request) || !is.list(saved$stages)) unreadable()
  saved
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
  writeBin(bytes, path)
  if (!isTRUE(file.size(path) == length(bytes))) stop("only part of it was written")
}
