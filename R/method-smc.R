#' Estimate a quasi-stationary distribution by sequential Monte Carlo
#'
#' Estimates the limiting conditional distribution of a process, which is its law at a late time
#' given that it has survived, and the rate at which its chance of survival decays. Weighted
#' particles move by the process itself, absorbed ones are dropped, and the rest are resampled now
#' and then.
#'
#' @section What is chosen for you:
#' A setting that is given is obeyed exactly, and the printed arguments reproduce a fit. The result
#' always comes from a fresh run with every setting fixed, so the choosing adds no bias.
#'
#' With nothing given but `particles`, `replicates`, `observe` or `precision`, the run is on a
#' [map][qsd_map] of the state space, which finds slow classes, far wells and rare ways out.
#'
#' Giving `regions`, `resampler`, `schedule`, `t_end`, `burn_in` or `sample_every` runs the sampler
#' of Griffin et al. from the start. Its estimate is the average over the sampling times after a
#' burn-in, so it sees only what its particles reach in that time. Short pilot runs choose the rest:
#'
#' * `regions`: see [regions_auto()].
#' * `particles`: 1000. With automatic regions, more where those are many or the precision asks for
#'   it, and fewer if `max_events` is small.
#' * `schedule`: with [regions_by()] or automatic regions, [schedule_every()] the time in which a
#'   particle moves about one region, and not too many are absorbed. Otherwise
#'   `schedule_depletion(0.5)` with a `t_max`.
#' * `resampler`: [resample_systematic()].
#' * `t_end` and `burn_in`: long enough that the drift has gone and the decay rate's relative
#'   standard error is within `precision`, or else as long as `max_events` allows. With `t_end`
#'   given, `burn_in` is half of it.
#' * `sample_every`: `t_end / 200` with `t_end` given, and otherwise every few resamplings. A
#'   network of 1000 nodes or more is sampled about as often as a node changes, and at least 16
#'   times.
#'
#' For a model with a `period`, each sample is a mean over the 24 phases of the last cycle, so that
#' no spacing can favour a season. [qsd_cycle()] gives the result by phase.
#'
#' @section Warnings:
#' A sound run is silent. Each of these has the class `qsdsmc_warning_` and its name, and says what
#' to change. `vignette("diagnostics")` shows them and their limits.
#'
#' * `drift`: the estimates had not settled after the burn-in.
#' * `concentrated`: a few particles or moments carry the decay rate.
#' * `rate_unknown`: no particle came near absorption.
#' * `lost_region`, `lost_class`: the particles left, for good, one of your regions, or a class of
#'   states that dies out more slowly than the rest.
#' * `few_particles`: the bias from the number of particles exceeds the standard error.
#' * `replicates_disagree`: they differ by more than their own noise.
#' * `map_disagrees`: the particles' own flux is far from the map's decay rate.
#' * `open_edge`, `coarse_map`, `hidden_quantity`: the map's search did not end, its cells are too
#'   wide, or it had no room for something slow.
#' * `tied_classes`: two classes decay at rates too close to tell which holds the distribution.
#' * `part_cycle`: with seasons, the samples do not span whole periods.
#' * `cap`: `max_events` was reached before `precision`, or while the run was too short or small
#'   to trust.
#' * `step`: a [diffusion][model_diffusion]'s time step may bias the answer past `precision`.
#' * `table_full`: there were too many distinct states to keep; use `observe`.
#'
#' @section Standard errors:
#' Standard errors allow for the correlation between sampling times, and use the spread between
#' replicates; see [qsd_mean()]. Without a map they do not cover the bias from a finite number of
#' particles, which falls as `1 / particles`, or from a finite burn-in.
#'
#' @param model A `qsd_model`, from [model_reactions()], [model_discrete()], [model_diffusion()],
#'   [model_matrix()], [model_network()] or [model_function()], or one of the [built_in_models].
#' @param start One state, as a named vector such as `c(I = 1, R = 0)` or a bare value where the
#'   state has one column. With [indices] it may be a list of vectors, and for [model_network()] it
#'   is the infected nodes. Or a data frame of states with a `prob` column, which is scaled to sum
#'   to 1. Or a fit, for a draw from its distribution.
#' @param particles A whole number: how many particles, or `NULL` to have it chosen. Quotas in
#'   `regions` replace it.
#' @param t_end A positive number: the length of the run.
#' @param burn_in A number from 0 to `t_end`. Samples before this time are not averaged.
#' @param sample_every A positive number. Samples are taken this far apart, on a grid through
#'   `burn_in`, at times above 0 and up to `t_end`.
#' @param resampler One of the [resamplers].
#' @param regions [Regions][regions], or `NULL` for none.
#' @param schedule One of the [schedules].
#' @param observe A named list of one-sided formulas, such as `list(total = ~ I1 + I2)`, to tabulate
#'   in place of whole states. `NULL` keeps the states, up to a million distinct ones.
#' @param replicates A whole number: how many independent runs to average. Under a
#'   [future::plan()] they go to its workers; see `vignette("cluster")`.
#' @param seed A whole number, which leaves R's generator alone, or `NULL` to draw one from it. A
#'   seed gives identical results on any number of threads.
#' @param threads A whole number: the most threads to use.
#' @param progress A flag: show a progress bar on a long run?
#' @param precision A positive number: the relative standard error of the decay rate to aim for when
#'   `t_end` is not given.
#' @param max_events A positive number: the cap on the work of the whole call, pilots included,
#'   which is never passed by more than 20%. Under a cap of a second's work or more, resampling a
#'   particle counts as the number of events that take as long. If the settings that you give need
#'   more, there is an error of class `qsdsmc_error_cap`. `NULL` is about a minute's work on one
#'   core, estimated from the model and never from the clock, or as much more as those settings
#'   need.
#' @param checkpoint A string, the path of a file in which to save the run as it goes, or `NULL`.
#'   The same call resumes from it. See [qsd_continue()].
#' @return A `qsd_fit`. See [as.data.frame.qsd_fit()], [qsd_mean()], [decay_rate()], [qsd_trace()],
#'   [summary.qsd_fit()] and [plot.qsd_fit()].
#' @inherit qsdsmc-package references
#' @concept quasi-stationary distribution
#' @concept QSD
#' @concept Yaglom limit
#' @concept limiting conditional distribution
#' @concept rare extinction
#' @concept particle method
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
qsd_smc <- function(model, start, particles = NULL, t_end = NULL, burn_in = NULL,
                    sample_every = NULL, resampler = NULL, regions = regions_auto(),
                    schedule = NULL, observe = NULL, replicates = 1, seed = NULL,
                    threads = getOption("qsdsmc.threads", 2), progress = interactive(),
                    precision = 0.05, max_events = NULL, checkpoint = NULL) {
  problem <- new_problem(model, start)
  observe <- force_formulas(observe, substitute(observe), "observe")
  given <- new_settings(problem, list(
    particles = particles %||% 1000, t_end = t_end, burn_in = burn_in,
    sample_every = sample_every, resampler = resampler, regions = regions, schedule = schedule,
    observe = observe, replicates = replicates
  ))
  particles_are_free <- is.null(particles) && is_auto(regions)
  goal <- new_goal("smc", given, seed, precision, max_events, particles_are_free)
  run_problem(problem, goal, new_control(threads, progress, checkpoint))
}

#' @export
method_traits.qsd_fit_smc <- function(name) { # nolint: object_name.
  new_method(
    "Sequential Monte Carlo", "sequential Monte Carlo (Griffin et al. 2017)", "SMC",
    remedy = paste(
      "Use more `particles`, or resample sooner: a shorter step in `schedule`,",
      "or `schedule_depletion(0.5)`."
    ),
    scheme = smc_scheme,
    first_run = first_smc_run, reaches_rare = TRUE
  )
}

smc_scheme <- function(problem, settings, first_sample_time) {
  regions <- settings$regions
  if (has_map(regions)) {
    return(list(
      kind = "map", map = regions$map, step = regions$step, thresholds = regions$thresholds,
      binding = map_binding(problem)
    ))
  }
  # Combine-split gives each starting state its exact weight, so that a rare one is not left out.
  resampling_scheme(problem, settings, first_sample_time, resample_combine_split("proportional"))
}
