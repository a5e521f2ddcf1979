#' Print or summarise a model
#'
#' `print()` shows how a model was understood: its state, its moves, when it counts as extinct, and
#' its parameters. `summary()` adds how it is simulated and whether it has exact answers.
#'
#' @param x,object A `qsd_model`.
#' @param ... Unused. An argument here gives a warning.
#' @return `summary()` returns a `summary.qsd_model`: a list of the `model`, its `time`, its state
#'   `columns` (none where `start` names them), its `params` with the numbers that it took from the
#'   workspace, and the strings `absorbed`, `simulation` and `exact`. `print()` returns its argument
#'   invisibly.
#' @examples
#' summary(model_sis(size = 200, beta = 2, gamma = 1))
#' @export
summary.qsd_model <- function(object, ...) {
  warn_dots(...)
  model <- check_model(object, "object")
  can <- abilities(model)
  simulation <- if (can$is_opaque) {
    "by your R function, on one thread"
  } else if (can$takes_steps) {
    "in short time steps, whose bias is measured"
  } else {
    paste("exact,", if (model$time == "discrete") "step by step" else "event by event")
  }
  structure(
    list(
      model = model, time = model$time, columns = model$columns, params = shown_params(model),
      absorbed = absorption_rule(model), simulation = simulation, exact = exactness_text(can)
    ),
    class = "summary.qsd_model"
  )
}

#' @param can A result of `abilities()`.
#' @noRd
exactness_text <- function(can) {
  if (can$has_fine_chain) {
    "yes, on ever finer grids"
  } else if (can$may_be_listed) {
    "where the states that matter number up to a few million"
  } else {
    paste("no, since its transitions cannot be listed:", can$why_unlisted)
  }
}

#' @export
format.summary.qsd_model <- function(x, ...) {
  c(format(x$model), paste("Simulation:", x$simulation), paste("Exact answers:", x$exact))
}

#' @export
print.summary.qsd_model <- function(x, ...) print_lines(x, ...)
