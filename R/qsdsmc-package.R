#' @section Where to start:
#' | To | Use |
#' |---|---|
#' | Write a model | [model_reactions()], [model_discrete()], [model_diffusion()], [indices] |
#' | Bring one that you have | [model_matrix()], [model_network()], [model_function()] |
#' | Find what it looks like while it survives | [qsd()], then [qsd_mean()] or [plot.qsd_fit()] |
#' | Find how long it then lasts | [extinction_time()], [decay_rate()] |
#' | Find when and how it ends, from a start | [extinction_risk()], [simulate.qsd_model()] |
#' | Vary a parameter | [update.qsd_model()], [qsd_sweep()] |
#'
#' `vignette("qsdsmc")` works through an epidemic, and `vignette("glossary")` explains the terms.
#'
#' @section Options:
#' * `qsdsmc.threads`: the default number of threads, 2 if unset.
#' * `qsdsmc.instructions`: `"avx512"`, `"avx2"` or `"plain"`. If unset, the fastest that the
#'   processor has. All give identical results.
#' * `qsdsmc.checkpoint_seconds`: the time between saves of a run. If unset, it grows from half a
#'   second to a minute as the run goes on. Saving never takes more than a twentieth of the time,
#'   unless this is 0, which saves after every move.
#'
#' @section Conditions:
#' Errors have class `qsdsmc_error`, warnings `qsdsmc_warning` and messages `qsdsmc_message`. Each
#' also has a class for its cause, such as `qsdsmc_error_all_absorbed` or
#' `qsdsmc_warning_lost_region`.
#'
#' @section Limits:
#' Input past a limit is refused with an error of class `qsdsmc_error_limit`.
#'
#' `r describe_limits()`
#'
#' @references Griffin, A., Jenkins, P. A., Roberts, G. O. and Spencer, S. E. F. (2017). Simulation
#'   from quasi-stationary distributions on reducible state spaces. *Advances in Applied
#'   Probability* 49, 960-980.
#' @keywords internal
#' @useDynLib qsdsmc, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom rlang %||% .data
"_PACKAGE"
