# Says in a line how far a fit can be trusted.

#' @param log_rate A result of `log_decay_rate()`.
#' @noRd
certainty_text <- function(fit, log_rate) {
  if (is_exact(fit)) {
    return(exact_certainty(fit))
  }
  how <- if (is_listed_map(fit)) {
    "all but exact: the states were listed and solved"
  } else if (isTRUE(is.finite(log_rate$se))) {
    sprintf("sampled, with a standard error of %s%% in the rate", number_text(100 * log_rate$se, 2))
  } else {
    "sampled, with no standard error for the rate"
  }
  if (has_warnings(fit)) paste0("in doubt, see below (", how, ")") else how
}

has_warnings <- function(fit) {
  NROW(fit[["lost_regions"]]) > 0 || !is.null(fit$model[["stepping"]]$finding) ||
    length(fit[["findings"]]) > 0 || fit$dropped > 0
}

# `escape` is the flow across the edge, as a share of those that matter. Old fits lack it.
is_cut_short <- function(fit) max(fit[["escape"]], fit$edge_mass) > 1e-4

exact_certainty <- function(fit) {
  if (!fit$converged) {
    "in doubt: the solver did not converge"
  } else if (is_cut_short(fit)) {
    "in doubt: `bounds` cuts off paths that may change the answer"
  } else if (is.null(fit[["edges"]])) {
    "exact: nothing was sampled"
  } else {
    "all but exact: solved on ever finer grids"
  }
}
