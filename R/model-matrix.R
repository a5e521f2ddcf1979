#' A model from its generator or transition matrix
#'
#' Describes a Markov chain by its matrix. A jump takes constant time, and a sparse matrix stays
#' sparse.
#'
#' @section Forms of `x`:
#' * A base or Matrix matrix. Its dimnames label the states, and columns may be in any order.
#' * A `markovchain` or `ctmc` object, which sets `time` and `from`.
#' * A table with columns `from`, `to` and one of rates or probabilities. Repeated pairs add up, and
#'   a state that is never left is absorbing.
#' * A data frame as [read.csv()] or [read.csv2()] returns a matrix: labels in the first column,
#'   headers altered by [make.names()], empty cells for zeros, and empty rows at the end.
#'
#' A labelled column with no row is an absorbing state.
#'
#' @section How the entries are read:
#' A *full* matrix has absorbing states: those in `absorbing`, or else those with no way out. Its
#' rows must sum to 0, or to 1 in discrete time. If the entries are rounded to two or more decimals
#' or three or more digits, a row may miss by what that rounding explains; the diagonal is then
#' recomputed, or in discrete time the row rescaled.
#'
#' A matrix with no absorbing state is the *transient part* of one. What a row lacks is the rate or
#' probability of absorption, taken at face value. A path absorbed that way has the state `NA`.
#'
#' A blank diagonal (`NA`, or all zeros in continuous time) of a full matrix is filled in. A matrix
#' that looks transposed, or like the other kind of time, is an error that says so.
#'
#' The state has one column, `state`, which holds the labels, or `1:n` without any. Formulas can
#' compare it with labels, as in `~ state %in% c("ill", "carrier")`. If all labels are numbers it
#' can be used as a number.
#'
#' @param x A matrix, data frame, `markovchain` or `ctmc`.
#' @param time A string: `"continuous"` if the entries are rates, `"discrete"` if probabilities.
#' @param absorbing A vector of the absorbing states' labels, or of their positions if the labels
#'   are not numbers. Their rows are ignored. `NULL` finds them from the matrix.
#' @param from A string: `"rows"` if `x[i, j]` leads from `i` to `j`, or `"columns"` if from `j` to
#'   `i`, as in population ecology.
#' @inherit model_reactions return
#' @examples
#' illness <- data.frame(
#'   from = c("well", "ill", "well", "ill"),
#'   to = c("ill", "well", "dead", "dead"),
#'   rate = c(0.3, 0.5, 0.02, 0.4)
#' )
#' model <- model_matrix(illness)
#' model
#' as.data.frame(qsd_smc(model, start = "well", seed = 1))
#'
#' stages <- matrix(c(0.3, 0.4, 0.1, 0.8), 2, dimnames = rep(list(c("young", "adult")), 2))
#' model_matrix(stages, time = "discrete", from = "columns")
#' @export
model_matrix <- function(x, time = c("continuous", "discrete"), absorbing = NULL,
                         from = c("rows", "columns")) {
  check_given(missing(x), "x", "model_matrix(Q)")
  given <- list(time = !missing(time), from = !missing(from))
  reading <- list(
    time = check_choice(time, "time", c("continuous", "discrete")),
    from = check_choice(from, "from", c("rows", "columns"))
  )
  if (isS4(x) && inherits(x, c("markovchain", "ctmc"))) {
    reading <- chain_reading(x, reading[unlist(given)])
    x <- if (reading$time == "discrete") x@transitionMatrix else x@generator
  }
  entries <- if (is_edge_table(x)) {
    read_transition_table(x, reading)
  } else {
    square_entries(read_grid(x, "x"), reading$from)
  }
  check_limit(entries$size, "matrix_states")
  chain <- balance_entries(entries, reading, absorbing)
  sorted <- order(chain$from, chain$to)
  new_model(
    "matrix", "Markov chain", reading$time, "state", list(),
    states = entries$labels %||% seq_len(entries$size),
    absorbing = chain$absorbing,
    row_lengths = tabulate(chain$from, length(chain$absorbing)),
    targets = as.integer(chain$to[sorted]),
    rates = chain$value[sorted]
  )
}

chain_reading <- function(x, given) {
  reading <- list(
    time = if (inherits(x, "ctmc")) "continuous" else "discrete",
    from = if (x@byrow) "rows" else "columns"
  )
  for (name in names(given)) {
    if (given[[name]] != reading[[name]]) {
      abort_argument(
        name, sprintf("\"%s\" for this %s object", reading[[name]], class(x)[1]), given[[name]]
      )
    }
  }
  reading
}

# nolint start: object_name, object_length.

#' @export
describe_dynamics.qsd_model_matrix <- function(model) {
  absorbing <- which(model$absorbing[seq_along(model$states)])
  shown <- function(states) list_text(states, 8)
  c(
    sprintf("States: %s", shown(model$states)),
    sprintf("Transitions: %s", count_text(length(model$rates))),
    paste(
      "Absorbed:",
      if (length(absorbing) > 0) {
        paste("at", shown(model$states[absorbing]))
      } else {
        "by what the rows lack"
      }
    )
  )
}

#' @export
start_cells.qsd_model_matrix <- function(model, table) {
  codes <- match_labels(table$state, model$states)
  if (anyNA(codes)) {
    unknown <- table$state[is.na(codes)][1]
    abort_qsd("start", sprintf(
      "`start` has the state %s, which the model does not.", value_text(as.vector(unknown))
    ), c(
      if (is.character(unknown) && !is.na(unknown)) {
        suggest_name(
          unknown, as.character(model$states)
        )
      },
      sprintf("Its states are %s.", list_text(model$states))
    ))
  }
  matrix(codes, nrow = 1)
}

# nolint end
