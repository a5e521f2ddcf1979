# Small helpers for numbers.

is_number <- function(x) is.numeric(x) && length(x) == 1 && !is.na(x)

is_whole <- function(x) is.finite(x) & x == round(x)

is_rising <- function(x) {
  is.numeric(x) && length(x) > 0 && all(is.finite(x)) && !is.unsorted(x, strictly = TRUE)
}

clamp <- function(x, low, high) min(max(x, low), high)

evenly <- function(count, most) unique(round(seq(1, count, length.out = min(count, most))))

log_sum <- function(logs) log_mean(logs) + log(length(logs))

log_mean <- function(logs) {
  unit <- max(logs)
  if (is.finite(unit)) unit + log(mean(exp(logs - unit))) else unit
}
