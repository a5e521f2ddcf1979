#' A mean under the fitted distribution
#'
#' The mean of any function of the state. The mean of a condition is its probability.
#'
#' @section Standard errors:
#' An exact fit has none, and those of a fit on a [map][qsd_map] are explained there. Otherwise,
#' successive samples of a run are correlated. Each replicate's samples are gathered in up to 64
#' batches, and the variance of their mean is read from the slowest cosine components of the batch
#' series, corrected for the correlation between neighbouring batches. If the replicates differ by
#' more than that explains (an F test at 1%), their spread is used instead, as it always is with 10
#' or more. Intervals use Student's t distribution, and those of a probability end at 0 and 1.
#'
#' One replicate with fewer than four samples gives no standard error, and `se` is `NA`. The
#' survivors of [qsd_rejection()] are independent, so there the usual formula applies.
#'
#' @param fit A `qsd_fit`.
#' @param formula A one-sided formula of the state columns, or of the observed quantities if the run
#'   had `observe`. See [model_reactions()] for what it may contain.
#' @return A data frame with one row: `estimate`, its standard error `se`, and the ends `lower` and
#'   `upper` of a 95% interval.
#' @examples
#' fit <- qsd(model_birth_death(beta = 0.4, gamma = 1), start = 1)
#' qsd_mean(fit, ~X)
#' qsd_mean(fit, ~ X >= 3)
#' @export
qsd_mean <- function(fit, formula) {
  check_fit(fit)
  check_given(missing(formula), "formula", "qsd_mean(fit, ~ I)")
  written <- substitute(formula)
  formula <- force_formulas(formula, written, "formula")
  states <- fit_states(fit)
  # A column's name may also be something of R's or the user's, as `I` is.
  is_bare <- any(all.vars(written) %in% names(states)) && !rlang::is_call(written, "~")
  example <- if (is_bare) tilde_text(written) else paste("~", names(states)[1])
  formula <- freeze_formula(formula, "formula", example)
  name <- if (is.name(formula$expression)) as.character(formula$expression) else ""
  if (name %in% names(states) && is.numeric(states[[name]])) {
    return(column_mean(fit, name))
  }
  check_observed(formula, fit)
  values <- evaluate_on_fit(formula, check_whole_table(fit))
  bad <- which(!is.finite(values))
  if (length(bad) > 0) {
    abort_expression(
      formula,
      sprintf(
        "the value is %s in the state %s.", values[bad[1]], state_text(take_rows(states, bad[1]))
      )
    )
  }
  state_mean(fit, values)
}

evaluate_on_fit <- function(formula, fit) {
  states <- fit_states(fit)
  if (is.null(fit$settings$observe)) {
    scope <- model_scope(fit$model, reads_cells = FALSE)
    return(evaluate_formula(formula, encode_states(states, fit$model), scope))
  }
  evaluate_formula(formula, states, new_scope(names(states), fit$model))
}

# A species that was not kept must not be mistaken for a number of the same name in the workspace.
check_observed <- function(formula, fit) {
  kept <- names(fit_states(fit))
  unkept <- setdiff(
    intersect(expression_names(formula$expression, formula$where), fit$model$columns), kept
  )
  if (length(unkept) > 0) {
    abort_expression(
      formula, sprintf("%s was not observed in this run.", names_text(unkept)),
      sprintf("The run kept %s. Add it to `observe`.", names_text(kept)), "unknown_name"
    )
  }
}

column_mean <- function(fit, name, level = 0.95) {
  if (fit$dropped == 0) {
    return(state_mean(fit, fit$distribution[[name]], level))
  }
  means <- matrix(fit$trace$means[[name]][!fit$trace$burn_in], ncol = fit$settings$replicates)
  list2DF(check_core(core_series_mean(fit, means, level)))
}

#' @param values A numeric vector with one value for each row of the fit's table.
#' @noRd
state_mean <- function(fit, values, level = 0.95) {
  list2DF(check_core(core_mean(fit, as.double(values), level)))
}
