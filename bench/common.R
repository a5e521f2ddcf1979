# What the benchmarks share.
source("tools/setup.R")

# A row of a Markdown table, printed as soon as it is known.
show_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

show_head <- function(...) {
  cat("\n")
  show_row(...)
  cat(strrep("|---", length(c(...))), "|\n", sep = "")
}

figure <- function(x, digits = 3) vapply(signif(x, digits), format, "", big.mark = ",")

percent <- function(x) sprintf("%.1f%%", 100 * x)

# Repeats a short run, because the clock ticks in milliseconds.
seconds <- function(run, clocks = c("user.self", "sys.self")) {
  gc()
  began <- proc.time()
  repeats <- 0
  repeat {
    run()
    repeats <- repeats + 1
    spent <- sum((proc.time() - began)[clocks])
    if (spent > 0.3) {
      return(spent / repeats)
    }
  }
}

# The median time of each function in a list, from rounds in which they take turns.
back_to_back <- function(runs, rounds = 5, ...) {
  times <- sapply(seq_len(rounds), function(round) vapply(runs, seconds, 0, ...))
  apply(times, 1, stats::median)
}

# On two cores, stopping at the first error.
over <- function(items, run) {
  rows <- parallel::mclapply(items, run, mc.cores = 2, mc.preschedule = length(items) > 100)
  stopifnot(all(vapply(rows, is.data.frame, NA)))
  do.call(rbind, rows)
}

quietly <- function(code) suppressWarnings(code, classes = "qsdsmc_warning")

# Shows the tables that the command line names, or all.
show_tables <- function(tables) {
  chosen <- commandArgs(trailingOnly = TRUE)
  for (show in if (length(chosen) > 0) tables[chosen] else tables) show()
}
