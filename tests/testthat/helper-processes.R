# Runs a function in another R process that has the package attached.
in_other_process <- function(fun, ..., launch = callr::r) {
  testthat::skip_if_not_installed("callr")
  environment(fun) <- globalenv()
  launch(function(fun, ...) {
    library(qsdsmc)
    fun(...)
  }, list(fun, ...))
}

wait_until <- function(condition, seconds = 60) {
  deadline <- Sys.time() + seconds
  while (!condition()) {
    if (Sys.time() > deadline) stop("Waited too long.")
    Sys.sleep(0.005)
  }
}

# Runs `code` with a save after every move, and stops it at one of them as Ctrl-C would.
stop_at_save <- function(number, code) {
  withr::local_options(qsdsmc.checkpoint_seconds = 0)
  saves <- 0
  count <- function() {
    saves <<- saves + 1
    if (saves == number) rlang::interrupt()
  }
  package <- asNamespace("qsdsmc")
  suppressMessages(trace("note_runs", exit = as.call(list(count)), print = FALSE, where = package))
  on.exit(suppressMessages(untrace("note_runs", where = package)), add = TRUE)
  stopped <- tryCatch(suppressMessages(code), interrupt = function(condition) "stopped")
  testthat::expect_identical(stopped, "stopped")
}

forget_unfinished <- function() rlang::env_poke(unfinished, "journal", NULL)

without_doubts <- function(code) suppressWarnings(code, classes = "qsdsmc_warning")

# Two R processes, reached through sockets on this machine.
local_cluster <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  testthat::skip_if(isNamespaceLoaded("covr"), "under covr, future writes to busy workers")
  cluster <- parallel::makePSOCKcluster(2, master = "localhost")
  future::plan(future::cluster, workers = cluster)
  withr::defer(envir = frame, {
    future::plan(future::sequential)
    for (node in seq_along(cluster)) {
      tryCatch(
        parallel::stopCluster(cluster[node]),
        error = function(error) try(close(cluster[[node]]$con), silent = TRUE)
      )
    }
  })
  cluster
}
