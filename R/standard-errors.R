# Standard errors of time averages. coda and posterior take one series at a time and give no degrees
# of freedom; a fit needs an error for each of up to a million states, from short series.

# From this many replicates on, their spread alone is a good estimate, and it assumes nothing.
enough_replicates <- 10

# Sound replicates spread by more than their own noise half of the time, so only a spread with less
# than this chance widens an error. A fit of format 1 keeps the rule by which its errors were made.
spread_level <- function(fit = NULL) if (isTRUE(fit$format_version == 1)) 1 else 0.01

#' @param sums A numeric matrix with a column for each series, and a row for each batch of
#'   consecutive samples, which holds their sum.
#' @param batches A list of two vectors: each batch's `replicate`, in rising order, and its number
#'   of `samples`.
#' @param level A result of `spread_level()`.
#' @return A list of vectors: each series' `mean`, its `se` and the degrees of freedom `df` of that.
#' @noRd
time_average <- function(sums, batches, level = spread_level()) {
  lengths <- as.vector(sum_by_replicate(batches$samples, batches$replicate))
  replicates <- length(lengths)
  means <- sum_by_replicate(sums, batches$replicate) / lengths
  mean <- colSums(sums) / sum(lengths)
  between <- colSums(lengths * (means - rep(mean, each = replicates))^2) / (replicates - 1)
  variance <- list(value = between, df = rep(replicates - 1, ncol(sums)))
  if (replicates < enough_replicates && nrow(sums) >= 4 * replicates) {
    deviations <- sums - batches$samples * means[batches$replicate, , drop = FALSE]
    variance <- long_run_variance(deviations, batches, lengths)
    if (replicates > 1) variance <- add_excess(variance, between, replicates - 1, level)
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

# The variance per sample, as the mean square of the slowest cosine components of the series. The
# correlation of neighbouring batches says how much even those fall short of frequency zero.
long_run_variance <- function(deviations, batches, lengths) {
  replicate <- batches$replicate
  count <- nrow(deviations) / length(lengths)
  rho <- neighbour_correlation(deviations, replicate, count)
  # A quarter of the effectively independent batches; more would lean too hard on the correction.
  components <- pmax.int(min(4, floor(count) - 1), floor(count / 4 * (1 - rho) / (1 + rho)))
  j <- seq_len(max(components))
  power <- 0
  for (one in seq_along(lengths)) {
    own <- replicate == one
    position <- (cumsum(batches$samples[own]) - batches$samples[own] / 2) / lengths[one]
    waves <- cos(pi * tcrossprod(j, position)) %*% deviations[own, , drop = FALSE]
    power <- power + 2 * waves^2 / (lengths[one] * length(lengths))
  }
  rho <- rep(rho, each = length(j))
  shortfall <- (1 - 2 * rho * cos(pi * j / count) + rho^2) / (1 - rho)^2
  total <- colSums((j <= rep(components, each = length(j))) * power * shortfall)
  # Samples of a particle system are not negatively correlated; an estimate that says so is noise.
  independent <- colSums(deviations^2) / sum(lengths) * count / (count - 1)
  list(value = pmax.int(total / components, independent), df = length(lengths) * components)
}

neighbour_correlation <- function(deviations, replicate, count) {
  earlier <- which(replicate[-1] == replicate[-length(replicate)])
  products <- deviations[earlier, , drop = FALSE] * deviations[earlier + 1, , drop = FALSE]
  rho <- colSums(products) / colSums(deviations^2)
  rho[!is.finite(rho)] <- 0
  # The second term undoes the bias of a short series. The cap keeps a trend from giving infinity.
  pmin.int(pmax.int(rho + (1 + 4 * rho) / count, 0), 0.95)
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
    rowsum(values, batch, reorder = FALSE),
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
