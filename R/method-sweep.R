#' The decay rate over a grid of parameters
#'
#' Calls [qsd()] for each row of a grid. A row that fails or warns says so in the result, and the
#' rest go on. Under a [future::plan()] the rows go to its workers. Each row has its own seed, so
#' the result is the same under any plan.
#'
#' @param model A `qsd_model`, whose parameters the grid sets through [update()][update.qsd_model].
#'   Or a function of a row of the grid that returns a model, as a matrix or a simulator needs.
#' @param start A start, as for [qsd_smc()], or a function of a row of the grid that returns one.
#' @param grid A data frame with a row for each set of values, such as one from [expand.grid()]. A
#'   named list of vectors stands for all their combinations. A list column holds parameters that
#'   are vectors. A row reaches the two functions as a data frame of one row, and may then have
#'   columns that are not parameters.
#' @param max_events A positive number: the cap on the sampler's work in each row.
#' @param progress A flag: show a progress bar over the rows?
#' @inheritParams qsd
#' @return A `qsd_sweep`, in which `fits` is the list of the fits, with `NULL` where a row failed.
#'   See [as.data.frame.qsd_sweep()] and [plot.qsd_sweep()].
#' @concept critical community size
#' @concept minimum viable population
#' @concept sensitivity analysis
#' @concept extinction
#' @examples
#' sweep <- qsd_sweep(
#'   model_sis(size = 100, beta = 2, gamma = 1),
#'   start = function(row) row$size / 2,
#'   grid = expand.grid(size = c(20, 50, 100, 200), beta = c(1.2, 1.5, 2))
#' )
#' sweep
#' plot(sweep)
#' @export
qsd_sweep <- function(model, start, grid, method = c("auto", "exact", "smc"), precision = 0.05,
                      max_events = NULL, seed = NULL, threads = getOption("qsdsmc.threads", 2),
                      progress = interactive()) {
  check_given(missing(start), "start", "start = c(X = 10)")
  check_given(missing(grid), "grid", "grid = expand.grid(beta = 2:4)")
  grid <- check_grid(grid)
  model_of <- if (is.function(model)) model else row_updater(check_model(model), grid, start)
  control <- new_control(threads, progress)
  arguments <- list(
    method = check_choice(method, "method", c("auto", "exact", "smc")),
    precision = check_positive(precision, "precision"),
    max_events = if (!is.null(max_events)) check_positive(max_events, "max_events"),
    threads = control$threads, progress = FALSE
  )
  seed <- check_seed(seed)
  # The user's functions run here and in order, so what they draw does not depend on the plan.
  prepare <- function(i) {
    row <- take_rows(grid, i)
    attempt(c(
      list(model = check_model(model_of(row))),
      list(start = if (is.function(start)) start(row) else start),
      list(seed = core_checksum(c(seed, i)) %% .Machine$integer.max), arguments
    ))
  }
  report <- start_progress(control$progress, "Sweeping")
  run <- if (has_workers()) sweep_on_workers else sweep_here
  new_sweep(grid, run(nrow(grid), prepare, report %||% identity), seed)
}

check_grid <- function(grid) {
  if (rlang::is_bare_list(grid) && length(grid) > 0 && all(vapply(grid, is.atomic, NA))) {
    check_limit(prod(lengths(grid)), "sweep_rows")
    grid <- expand.grid(check_names(grid, "grid", "list(beta = 2:4)"), stringsAsFactors = FALSE)
  }
  is_column <- function(column) is.null(dim(column))
  if (!is.data.frame(grid) || any(dim(grid) == 0) || !all(vapply(grid, is_column, NA))) {
    abort_argument("grid", "a data frame with some rows, such as `expand.grid(beta = 2:4)`", grid)
  }
  check_limit(nrow(grid), "sweep_rows")
  list2DF(lapply(check_names(grid, "grid", "data.frame(beta = 2:4)"), identity))
}

#' @return A function from a row of the grid to the model with its values.
#' @noRd
row_updater <- function(model, grid, start) {
  known <- changeable_names(model)
  # A mistyped parameter must not pass for a column that only `start` reads.
  read <- if (is.function(start)) names_in_function(start)
  unknown <- setdiff(names(grid), c(known, read))
  if (length(unknown) > 0) abort_unknown_parameter(unknown, known)
  own <- intersect(names(grid), known)
  function(row) if (length(own) > 0) update(model, lapply(row[own], `[[`, 1)) else model
}

# Its names and its strings.
names_in_function <- function(fun) {
  found <- utils::getParseData(parse(text = deparse(body(fun)), keep.source = TRUE))$text
  gsub("^[\"`]|[\"`]$", "", found)
}

#' Runs code, and keeps its conditions in place of signalling them.
#' @return A list: the `value`, or `NULL` after an error, and `notes`, a character vector.
#' @noRd
attempt <- function(code) {
  notes <- character()
  note <- function(condition, label = NULL) {
    first_line <- sub("\n.*", "", cli::ansi_strip(conditionMessage(condition)))
    notes <<- c(notes, paste0(label, first_line))
    NULL
  }
  value <- tryCatch(
    withCallingHandlers(code, warning = function(warning) {
      note(warning)
      invokeRestart("muffleWarning")
    }),
    error = function(error) note(error, "Error: ")
  )
  list(value = value, notes = notes)
}

#' @param row What `attempt()` made of the arguments of `qsd()`.
#' @return Likewise of the fit.
#' @noRd
fit_row <- function(row) {
  fitted <- if (!is.null(row$value)) attempt(do.call(qsd, row$value))
  list(value = fitted$value, notes = unique(c(row$notes, fitted$notes)))
}

#' @param prepare A function of a row's number, which gives the argument of `fit_row()`.
#' @param report A function of the fraction done.
#' @noRd
sweep_here <- function(count, prepare, report) {
  lapply(seq_len(count), function(i) {
    on.exit(report(i / count))
    fit_row(prepare(i))
  })
}

sweep_on_workers <- function(count, prepare, report) {
  rows <- vector("list", count)
  begin <- function(i) {
    row <- prepare(i)
    work <- list(reads = if (!is.null(row$value)) function_reads(row$value$model))
    launch(list(
      run = fit_row_on_worker, row = row, work = work, replicates = i, sharers = count_sharers()
    ))
  }
  finish <- function(one) {
    row <- value_of_future(one)
    rows[[one$replicates]] <<- if (inherits(row, "error")) attempt(stop(row)) else row
    TRUE
  }
  run_futures(as.list(seq_len(count)), begin, finish, function(done) report(done / count))
  rows
}

fit_row_on_worker <- function(task) as_worker(task, fit_row(task$row))
