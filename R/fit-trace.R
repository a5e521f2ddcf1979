#' What happened during a run
#'
#' `qsd_trace()` shows the particles at each sampling time, the burn-in included. Use it to check
#' that the estimates have stopped drifting by the end of the burn-in. `qsd_resamplings()` shows
#' each resampling. A fit from [qsd_exact()] has a trace of one row, and no resamplings.
#'
#' @inheritParams qsd_mean
#' @return `qsd_trace()` gives a data frame with a row for each replicate and sampling time:
#'   * `replicate`, `time`, and `burn_in`, which is `TRUE` where the sample is not averaged;
#'   * `mean_X` for each state column or observed quantity `X`;
#'   * `decay_rate` and `log_decay_rate`, by the exit estimator where there is one;
#'   * `survivors` and `ess`: the number of live particles and their effective sample size;
#'   * `log_survival`: the estimated log probability of surviving from the start.
#'
#'   `qsd_resamplings()` gives a data frame with a row for each replicate, resampling and region.
#'   [regions_by()] has rows for its occupied regions only. A fit keeps the first million.
#'   * `replicate`, `time` and `region`, which is `"all"` without regions;
#'   * `trigger`: `"step"`, `"listed"`, `"ess"`, `"depletion"` or `"t_max"`;
#'   * `before` and `after`: the number of particles in the region;
#'   * `weight` and `log_weight`: its share of the total weight. `weight` is zero only for an empty
#'     region; one too small for a double shows as `.Machine$double.xmin`;
#'   * `ess`: its effective sample size before the resampling.
#' @examples
#' fit <- qsd_smc(model_pure_death(c(3, 2, 3, 1, 3)),
#'   start = 5, regions = regions_when(low = ~ X <= 2, high = ~ X > 2), t_end = 20, seed = 1
#' )
#' tail(qsd_trace(fit))
#' tail(qsd_resamplings(fit))
#' @export
qsd_trace <- function(fit) trace_table(check_fit(fit))

#' @rdname qsd_trace
#' @export
qsd_resamplings <- function(fit) resampling_table(check_fit(fit))

#' @export
trace_table.qsd_fit <- function(fit) { # nolint: object_name.
  trace <- fit$trace
  rates <- check_core(core_sample_rates(fit, TRUE))
  list2DF(c(
    trace[c("replicate", "time", "burn_in")],
    rlang::set_names(trace$means, sprintf("mean_%s", names(trace$means))),
    list(decay_rate = exp(rates$log_decay_rate)), rates["log_decay_rate"],
    trace[c("survivors", "ess")], rates["log_survival"]
  ))
}

#' @export
resampling_table.qsd_fit <- function(fit) { # nolint: object_name.
  log <- fit$resamplings
  begins <- c(TRUE, diff(log$number) != 0 | diff(log$replicate) != 0)
  resampling <- cumsum(begins)[seq_len(nrow(log))]
  if (max(0, resampling) < sum(fit$resampling_counts)) {
    warn_qsd("log_full", sprintf(
      "Only the first %s of the %s resamplings were kept.",
      count_text(max(0, resampling)), count_text(sum(fit$resampling_counts))
    ))
  }
  named <- length(fit$settings$regions$conditions)
  if (named > 0) log <- with_empty_regions(log, resampling, named)
  list2DF(list(
    replicate = log$replicate, time = log$time, trigger = trigger_names[log$trigger],
    region = region_names(log$key, fit$settings$regions, fit$region_labels),
    before = log$before, after = log$after,
    weight = pmax(exp(log$log_weight), (log$before > 0) * .Machine$double.xmin),
    ess = log$ess, log_weight = log$log_weight
  ))
}

with_empty_regions <- function(log, resampling, regions) {
  full <- take_rows(log, rep(which(!duplicated(resampling)), each = regions))
  full$key <- rep_len(seq_len(regions), nrow(full))
  empty <- list(before = 0L, after = 0L, log_weight = -Inf, ess = 0)
  occupied <- (resampling - 1) * regions + log$key
  for (name in names(empty)) {
    full[[name]] <- replace(rep(empty[[name]], nrow(full)), occupied, log[[name]])
  }
  full
}
