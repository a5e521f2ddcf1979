# What this process has to work with.

seconds_now <- function() proc.time()[["elapsed"]]

has_workers <- function() {
  # A plan can also be set before future is loaded.
  is_wanted <- isNamespaceLoaded("future") || !is.null(getOption("future.plan")) ||
    nzchar(Sys.getenv("R_FUTURE_PLAN"))
  is_wanted && requireNamespace("future", quietly = TRUE) &&
    !inherits(future::plan("next"), "sequential")
}

# Within a worker, `mc.cores` is that worker's share of the machine.
usable_threads <- function(threads) {
  share <- if (isNamespaceLoaded("future")) getOption("mc.cores")
  if (is_number(share)) clamp(share, 1, threads) else threads
}
