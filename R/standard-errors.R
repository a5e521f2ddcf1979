# Standard errors of time averages. coda and posterior take one series at a time and give no degrees
# of freedom; a fit needs an error for each of up to a million states, from short series.

# From this many replicates on, their spread alone is a good estimate, and it assumes nothing.
enough_replicates <- 10

# Sound replicates spread by more than their own noise half of the time, so only a spread with less
# than this chance widens an error. A fit of format 1 keeps the rule by which its errors were made.
spread_level <- function(fit = NULL) if (isTRUE(fit$format_version == 1)) 1 else 0.01

#' @param sums A double matrix with a column for each series, and a row for each batch of
#'   consecutive samples, which holds their sum.
#' @param batches A list of two vectors: each batch's `replicate`, in rising order, and its number
#'   of `samples`.
#' @param level A result of `spread_level()`.
#' @return A list of vectors: each series' `mean`, its `se` and the degrees of freedom `df` of that.
#' @noRd
time_average <- function(sums, batches, level = spread_level()) {
  lengths <- as.vector(sum_by_replicate(batches$samples, batches$replicate))
  replicates <- length(lengths)
  mean <- colSums(sums) / sum(lengths)
  between <- function() {
    means <- sum_by_replicate(sums, batches$replicate) / lengths
    colSums(lengths * (means - rep(mean, each = replicates))^2) / (replicates - 1)
  }
  if (replicates < enough_replicates && nrow(sums) >= 4 * replicates) {
    variance <- check_core(core_long_run_variance(sums, batches))
    if (replicates > 1) variance <- add_excess(variance, between(), replicates - 1, level)
  } else {
    variance <- list(value = between(), df = rep(replicates - 1, ncol(sums)))
  }
  se <- sqrt(variance$value / sum(lengths))
  se[is.nan(se)] <- NA
  list(mean = unname(mean), se = unname(se), df = unname(variance$df))
}

# rowsum() spends most of a small call on naming its groups.
sum_by_replicate <- function(x, replicate) {
  if (replicate[length(replicate)] > 1) {
    rowsum(x, replicate, reorder = FALSE)
  } else {
    matrix(.colSums(x, NROW(x), NCOL(x)), 1)
  }
}

# Replicates that differ by more than their series explain widen the error (Satterthwaite's rule).
add_excess <- function(within, between, df_between, level) {
  df <- unique(within$df)
  most_ratio <- pmax(1, stats::qf(level, df_between, df, lower.tail = FALSE))[match(within$df, df)]
  value <- ifelse(between > most_ratio * within$value, between, within$value)
  explained <- ifelse(value > 0, within$value / value, 1)
  list(value = value, df = 1 / (explained^2 / within$df + (1 - explained)^2 / df_between))
}

#' @param means,errors Numeric matrices with a row for each independent fit and a column for each
#'   quantity.
#' @param df,weights Numeric vectors with a value for each fit. The weights sum to 1.
#' @noRd
pool_averages <- function(means, errors, df, weights, level) {
  mean <- colSums(weights * means)
  between <- colSums(weights * sweep(means, 2, mean)^2) / (nrow(means) - 1)
  shares <- (weights * errors)^2
  within <- list(value = colSums(shares), df = colSums(shares)^2 / colSums(shares^2 / df))
  within$value[is.na(within$value)] <- 0
  within$df[is.na(within$df)] <- Inf
  variance <- add_excess(within, between, nrow(means) - 1, level)
  list(mean = unname(mean), se = unname(sqrt(variance$value)), df = unname(variance$df))
}

#' @param values A numeric vector with one value for each sample.
#' @param replicate An integer vector, the replicate of each.
#' @noRd
series_average <- function(values, replicate, level = spread_level()) {
  most_batches <- 64
  index <- sequence(tabulate(replicate)) - 1
  batch <- cumsum(index %% ceiling((max(index) + 1) / most_batches) == 0)
  time_average(
    rowsum(as.double(values), batch, reorder = FALSE),
    list(replicate = replicate[!duplicated(batch)], samples = tabulate(batch)), level
  )
}

#' @param values A numeric vector: the distinct values among `count` independent draws.
#' @param prob A numeric vector: the share of the draws that each had.
#' @noRd
independent_average <- function(values, prob, count) {
  mean <- sum(prob * values)
  se <- if (count > 1) sqrt(sum(prob * (values - mean)^2) / (count - 1)) else NA_real_
  list(mean = mean, se = se, df = count - 1)
}

share_errors <- function(prob, count) {
  if (count > 1) sqrt(pmax(0, prob * (1 - prob)) / (count - 1)) else NA_real_
}

half_width <- function(se, df, level = 0.95) {
  if (is.na(se)) NA_real_ else se * stats::qt((1 + level) / 2, df)
}
