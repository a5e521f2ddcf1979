#' Estimate a quasi-stationary distribution by sequential Monte Carlo
#'
#' Estimates the limiting conditional distribution of a process, which is its law at a late time
#' given that it has survived, and the rate at which its chance of survival decays. Weighted
#' particles move by the process itself, absorbed ones are dropped, and the rest are resampled now
#' and then. The estimate is their average over the sampling times after a burn-in.
#'
#' @section Defaults:
#' A setting that is given is obeyed exactly. One left `NULL` is chosen by these rules, and
#' `print()` shows the choice.
#'
#' * `t_end` is 100 times the time between jumps per individual at the start, that is, the total
#'   count divided by the total jump rate. In discrete time it is at most 10,000 steps, and for
#'   [model_function()] it is 100. It is raised
#'   to twice a given `burn_in` and to a given `sample_every`.
#' * `burn_in` is half of `t_end`, and `sample_every` is `t_end / 200`.
#' * `resampler` is [resample_systematic()].
#' * `schedule` is `schedule_depletion(0.5, t_max = t_end / 100)`. With [regions_by()] it is
#'   [schedule_every()] two jumps' time at the start, or `t_end / 200` if that is less.
#'
#' These rules do not check that the run is long enough: look at [qsd_trace()] for drift.
#'
#' @section When to use regions:
#' Without [regions], two things go wrong. On a reducible state space the particles sooner or later
#' all leave a class of states that they cannot enter again, and the run then converges, with no
#' sign of it, to the answer for another start. Give such classes regions of their own. And where
#' extinction is rare no particle comes near it, so the decay rate is unknown. Lay regions along the
#' way to absorption, as with `regions_by(~ I)`, and resample every few jumps: a step that is too
#' long can make a tiny rate wrong by orders of magnitude.
#'
#' A region that empties and cannot be entered again gives a warning.
#'
#' @section Standard errors:
#' Standard errors allow for the correlation between sampling times, and use the spread between
#' replicates; see [qsd_mean()]. They do not cover the bias from a finite number of particles, which
#' falls as `1 / particles`, or from a finite burn-in.
#'
#' @param model A `qsd_model`, from [model_reactions()], [model_discrete()], [model_matrix()],
#'   [model_network()] or [model_function()], or one of the [built_in_models].
#' @param start One state, as a named vector such as `c(I = 1, R = 0)` or a bare value where the
#'   state has one column (for [model_network()], the infected nodes).
#'   Or a data frame of states with a `prob` column, which is scaled to sum
#'   to 1.
#' @param particles A whole number: how many particles. Quotas in `regions` replace it.
#' @param t_end A positive number: the length of the run.
#' @param burn_in A number from 0 to `t_end`. Samples before this time are not averaged.
#' @param sample_every A positive number. Samples are taken this far apart, on a grid through
#'   `burn_in`, at times above 0 and up to `t_end`.
#' @param resampler One of the [resamplers].
#' @param regions [Regions][regions], or `NULL` for none.
#' @param schedule One of the [schedules].
#' @param observe A named list of one-sided formulas, such as `list(total = ~ I1 + I2)`, to tabulate
#'   in place of whole states. `NULL` keeps the states, up to a million distinct ones.
#' @param replicates A whole number: how many independent runs to average.
#' @param seed A whole number, which leaves R's generator alone, or `NULL` to draw one from it. A
#'   seed gives identical results on any number of threads.
#' @param threads A whole number: the most threads to use.
#' @param progress A flag: show a progress bar on a long run?
#' @return A `qsd_fit`. See [as.data.frame.qsd_fit()], [qsd_mean()], [decay_rate()], [qsd_trace()],
#'   [summary.qsd_fit()] and [plot.qsd_fit()].
#' @inherit qsdsmc-package references
#' @examples
#' fit <- qsd_smc(model_birth_death(beta = 0.4, gamma = 1), start = 1, seed = 1)
#' fit
#' head(as.data.frame(fit))
#'
#' # A reducible state space: once I is 0, it stays 0.
#' qsd_smc(model_transient_immunity(beta = 0.5, gamma = 1, delta = 0.6),
#'   start = c(I = 1, R = 0),
#'   regions = regions_when(over = ~ I == 0, going = ~ I > 0, particles = c(300, 200)),
#'   resampler = resample_combine_split("proportional"),
#'   schedule = schedule_depletion(0.6, t_max = 3),
#'   t_end = 200, burn_in = 50, seed = 1
#' )
#' @export
qsd_smc <- function(model, start, particles = 1000, t_end = NULL, burn_in = NULL,
                    sample_every = NULL, resampler = NULL, regions = NULL, schedule = NULL,
                    observe = NULL, replicates = 1, seed = NULL,
                    threads = getOption("qsdsmc.threads", 2), progress = interactive()) {
  check_model(model)
  check_given(missing(start), "start", "start = c(X = 10)")
  model <- bind_start(model, start)
  start <- read_start(start, model)
  settings <- complete_settings(model, start, list(
    particles = particles, t_end = t_end, burn_in = burn_in, sample_every = sample_every,
    resampler = resampler, regions = regions, schedule = schedule, observe = observe,
    replicates = replicates
  ))
  remedy <- paste(
    "Use more `particles`, or resample sooner: a shorter step in `schedule`,",
    "or `schedule_depletion(0.5)`."
  )
  # Combine-split gives each starting state its exact weight, so that a rare one is not left out.
  run_sampler(
    "smc", model, start, settings, resample_combine_split("proportional"), remedy, seed, threads,
    progress
  )
}
