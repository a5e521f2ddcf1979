#' The risk of extinction by a time, from a given start
#'
#' Finds the probability that the process has been absorbed by each of some times, and in each of
#' some ways. [extinction_time()] of the result gives the mean and standard deviation of the time,
#' and [quantile()][quantile.qsd_risk] its quantiles. A process that can survive for ever has a risk
#' below 1 at `Inf`, and its times are given absorption.
#'
#' For the chance of reaching a threshold before dying out, put both in the model's `absorbed`, as
#' in `~ I == 0 | I >= 50`, and tell them apart by `outcomes`. `vignette("glossary")` explains the
#' terms below.
#'
#' @section The exact method:
#' It lists the states, as [qsd_exact()] does, and has a relative error under 1e-8 however small a
#' risk or long a time is. The risk ever and the moments come from an elimination that does not
#' subtract. Early times are reached step by step, and later ones by a few linear solves for each
#' fourfold span, until the hazard is constant.
#'
#' An infinite space is cut off at a box, which grows until the paths that leave it cannot matter.
#' Paths whose mean drift carries them away for good are counted as never absorbed, once a larger
#' box changes nothing. Where no box is large enough, as for a critical branching process at `Inf`,
#' `lower` and `upper` bracket the risk.
#'
#' With a `period`, the start is at `t = 0` and the law is stepped through the seasons. The box then
#' grows only while paths leave it, so a far well that they hardly enter is not seen.
#'
#' @section Plain paths:
#' Where the exact method is not quick and all `times` are finite, `"auto"` first counts how many
#' plain paths end. If every risk reaches `precision` within a small part of the cap, that is the
#' answer. So for a common outcome, a late time can be far quicker to ask about than `Inf`.
#' Diffusions and a [model_function()] go straight to the sampler.
#'
#' @section The sampler:
#' It serves every kind of model. A survey lays cells over the coordinates of the [map][qsd_map] and
#' over what `outcomes` read, and learns which cells lead to each outcome. Then 32 independent runs
#' from `start` split their particles on the way there, so the estimate is unbiased. The work grows
#' about as the square of a risk's logarithm, and the default cap suffices to about 1e-30. Rare
#' jumps are forced and discrete steps are tilted, except in a [model_function()], which shows only
#' the moves that chance brings. Intervals come from the spread between the runs. Forcing lists
#' every outcome of a jump that makes a draw, so it can reach the cap where those are hundreds. A
#' jump that draws a real number is not forced.
#'
#' For `Inf`, and for times that are too far off to simulate, the runs go on until the hazard is
#' constant, and the rest follows from it. `print()` says from when. A process with several slow
#' stages never gets that far, and needs the exact method. A mean time can also rest on a deep well
#' that under 1e-9 of the paths enter, which the survey may miss.
#'
#' A risk that is under 1e-15 of the same outcome's at a later time is not sought. It has no `se`,
#' and `upper` is that of the next time.
#'
#' @section Warnings:
#' Each has the class `qsdsmc_warning_` and its name.
#' * `truncated`, `not_converged`: an exact risk is known to fewer digits than usual.
#' * `cap`: `max_events` was reached before `precision`.
#' * `unmapped`: the survey may have missed a way out.
#' * `unseen`: no particle came to an outcome, which may be impossible.
#' * `unsettled`: the sampler could not see to the end, so it gives only bounds.
#'
#' @inheritParams qsd_smc
#' @inheritParams qsd_exact
#' @param times A numeric vector of times, zero or more. `Inf` asks for the risk ever.
#' @param outcomes A named list of up to 20 one-sided formulas, such as `list(fixed = ~ X == N)`,
#'   which are tested on the state in which the process is absorbed. They may overlap.
#' @param method A string. `"auto"` is `"exact"` where that takes some seconds at most, and
#'   otherwise plain paths or `"smc"`, the sampler. If that gives only bounds or nothing, the exact
#'   method tries for longer.
#' @param precision A positive number: the relative standard error to aim for, in every risk and,
#'   with `Inf` among the `times`, in each mean time.
#' @param max_events A positive number: the cap on the sampler's work, as for [qsd_smc()].
#' @param progress A flag: show the progress of a long calculation?
#' @return A `qsd_risk`. See [as.data.frame.qsd_risk()], [quantile.qsd_risk()] and
#'   [plot.qsd_risk()].
#' @seealso [simulate.qsd_model()] for paths that end in a given way.
#' @concept extinction probability
#' @concept fade-out
#' @concept fixation probability
#' @concept population viability analysis
#' @concept quasi-extinction
#' @concept first passage
#' @concept absorption probability
#' @concept survival probability
#' @examples
#' # A new mutant with an advantage of 1%, among 200 copies.
#' model <- model_discrete(
#'   X ~ rbinom(N, X * w / (X * w + N - X)),
#'   params = list(N = 200, w = 1.01), absorbed = ~ X == 0 | X == N
#' )
#' risk <- extinction_risk(model, start = 1, times = c(10, 500, Inf),
#'   outcomes = list(lost = ~ X == 0, fixed = ~ X == N)
#' )
#' risk
#' extinction_time(risk)
#' quantile(risk, c(0.05, 0.5), outcome = "fixed")
#'
#' # Half of these lines grow for ever.
#' extinction_risk(model_birth_death(beta = 2, gamma = 1), start = 1)
#' @export
extinction_risk <- function(model, start, times = Inf, outcomes = NULL,
                            method = c("auto", "exact", "smc"), precision = 0.05,
                            max_events = NULL, seed = NULL,
                            threads = getOption("qsdsmc.threads", 2), progress = interactive(),
                            bounds = NULL, max_states = 3e6) {
  check_given(missing(start), "start", "start = c(X = 10)")
  outcomes <- force_formulas(outcomes, substitute(outcomes), "outcomes")
  model <- bind_start(check_model(model), start)
  question <- new_question(
    model, read_start(start, model), check_outcomes(outcomes), method, precision, max_events, seed,
    bounds, max_states
  )
  control <- new_control(threads, progress)
  warn_about_risk(answer_risk(question, check_risk_times(times, model), control))
}

#' @param question A result of `new_question()`.
#' @param times A result of `check_risk_times()`.
#' @param control A result of `new_control()`.
#' @return A `qsd_risk`, whose troubles have not been given as warnings.
#' @noRd
answer_risk <- function(question, times, control) {
  if (Inf %in% times) check_repeats(question$model, "risk ever, or mean time to extinction")
  wanted <- sort(unique(times))
  solver <- function(question) function(is_quick) exact_risk(question, wanted, is_quick, control)
  sampler <- function() {
    question$seed <- check_seed(question$seed)
    plain_risk(question, wanted, control) %||% sampled_risk(question, wanted, control)
  }
  answer <- tryCatch(by_method(question, solver(question), sampler), qsdsmc_error_cap = identity)
  give <- function() if (inherits(answer, "error")) rlang::cnd_signal(answer) else answer
  # Mere bounds, or no answer, are worth a longer wait for the exact one.
  is_lacking <- !is.null(answer$findings$unsettled) ||
    (inherits(answer, "error") && is.null(question$max_events))
  patient <- solver(replace(question, "patience", 10))
  answer <- if (is_lacking) by_method(question, patient, give) else give()
  new_risk(question, times, answer)
}

check_risk_times <- function(times, model) {
  if (!is.numeric(times) || length(times) == 0 || anyNA(times) || any(times < 0)) {
    abort_argument("times", "numbers, zero or more, or Inf", times)
  }
  check_limit(length(times), "risk_times", "Ask for fewer `times`.")
  check_steps(as.double(times), "times", model)
}

check_outcomes <- function(outcomes) {
  if (rlang::is_formula(outcomes)) outcomes <- list(outcomes)
  if (!is.null(outcomes) && !rlang::is_bare_list(outcomes)) {
    abort_argument("outcomes", "a list of formulas, such as `list(lost = ~ X == 0)`", outcomes)
  }
  check_limit(length(outcomes), "outcomes", "Ask about a few at a time.")
  names <- rlang::names2(outcomes)
  wheres <- ifelse(nzchar(names), paste0("outcomes$", names), "outcomes")
  frozen <- Map(freeze_formula, outcomes, wheres, rep("~ X == 0", length(outcomes)))
  texts <- vapply(frozen, function(formula) expression_text(formula$expression), "")
  names(frozen) <- ifelse(nzchar(names), names, texts)
  if ("any" %in% names(frozen)) {
    abort_qsd(
      "reserved_name", "An outcome cannot be called `any`.", "Every result has that one already."
    )
  }
  check_names(frozen, "outcomes", "list(lost = ~ X == 0)")
}
