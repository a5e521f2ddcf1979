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
#' * A data frame as [read.csv()] or [read.csv2()] returns a matrix: labels in the first column or
#'   the row names, headers altered by [make.names()], empty cells for zeros, and empty rows at the
#'   end.
#' * The path of a text file that holds either kind of table.
#'
#' A labelled column with no row is an absorbing state. [reading_tables] says how files, headers,
#' columns and labels are read. Print the model to see what was understood.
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
#' can be used as a number. Regions and `observe` can also read `.class`, the number of the state's
#' communicating class, and `.distance`, the fewest jumps from it to absorption.
#'
#' `start` is a label, a data frame with the columns `state` and `prob`, or probabilities named by
#' the states, as in `c(well = 0.9, ill = 0.1)`.
#'
#' @param x A matrix, data frame, `markovchain` or `ctmc`, or a string: the path of a file.
#' @param time A string: `"continuous"` if the entries are rates, `"discrete"` if probabilities.
#' @param absorbing A vector of the absorbing states' labels, or of their positions if the labels
#'   are not numbers. Their rows are ignored. `NULL` finds them from the matrix.
#' @param from A string: `"rows"` if `x[i, j]` leads from `i` to `j`, or `"columns"` if from `j` to
#'   `i`, as in population ecology.
#' @param ... Must be empty. The arguments after it are given by name.
#' @param columns A character or numeric vector: the names or positions of the columns that hold
#'   from, to and optionally the rate or probability. `NULL` finds them by their names.
#' @param header A flag: does the table have a header? `NULL` finds out.
#' @param dec A string, the decimal mark of numbers written as text: `"."` or `","`. `NULL` finds a
#'   file's, and takes a point for a data frame.
#' @param lookalikes A string: are labels such as `b` and `B` the `"same"` or `"distinct"`? With
#'   `NULL`, doubtful pairs give an error or a warning.
#' @inherit model_reactions return
#' @concept Markov chain
#' @concept multi-state model
#' @concept stage structure
#' @examples
#' illness <- data.frame(
#'   from = c("well", "ill", "well", "ill"),
#'   to = c("ill", "well", "dead", "dead"),
#'   rate = c(0.3, 0.5, 0.02, 0.4)
#' )
#' model <- model_matrix(illness)
#' model
#' as.data.frame(qsd(model, start = "well"))
#'
#' stages <- matrix(c(0.3, 0.4, 0.1, 0.8), 2, dimnames = rep(list(c("young", "adult")), 2))
#' model_matrix(stages, time = "discrete", from = "columns")
#' @export
model_matrix <- function(x, time = c("continuous", "discrete"), absorbing = NULL,
                         from = c("rows", "columns"), ..., columns = NULL, header = NULL,
                         dec = NULL, lookalikes = NULL) {
  check_given(missing(x), "x", "model_matrix(Q)")
  check_no_dots(...)
  given <- list(time = !missing(time), from = !missing(from))
  reading <- list(
    time = check_choice(time, "time", c("continuous", "discrete")),
    from = check_choice(from, "from", c("rows", "columns"))
  )
  if (isS4(x) && inherits(x, c("markovchain", "ctmc"))) {
    reading <- chain_reading(x, reading[unlist(given)])
    x <- if (reading$time == "discrete") x@transitionMatrix else x@generator
  }
  holds <- if (reading$time == "discrete") "probabilities" else "rates"
  how <- reading_options("x", holds, columns, header, dec, lookalikes)
  read <- with_notes(read_entries(x, reading$from, absorbing, how))
  entries <- read$value
  check_limit(entries$size, "matrix_states")
  chain <- balance_entries(entries, reading, absorbing)
  sorted <- order(chain$from, chain$to)
  row_lengths <- tabulate(chain$from, length(chain$absorbing))
  targets <- as.integer(chain$to[sorted])
  layout <- check_core(core_chain_layout(row_lengths, targets, chain$absorbing))
  new_model(
    "matrix", "Markov chain", reading$time, "state", list(),
    states = entries$labels %||% seq_len(entries$size), absorbing = chain$absorbing,
    row_lengths = row_lengths, targets = targets, rates = chain$value[sorted],
    classes = layout[[1]], distances = layout[[2]],
    reading = list(form = entries$form, from = reading$from, notes = read$notes)
  )
}

#' @return Entries (see read-square.R), with the `form` that they were read in.
#' @noRd
read_entries <- function(x, from, absorbing, how) {
  table <- read_table(x, how)
  if (!is.null(table$list)) {
    if (from == "columns") abort_argument("from", "\"rows\" for a from/to table", "columns")
    entries <- read_transitions(table$list, how, absorbing)
    check_no_totals(entries)
    return(entries)
  }
  entries <- square_entries(table$grid, from, how)
  check_no_totals(entries)
  warn_if_margin(table$grid, absorbing)
  entries$form <- paste0(
    sprintf("a matrix of %s from %s to %s", how$holds, from, setdiff(c("rows", "columns"), from)),
    table$grid$labelling
  )
  entries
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

# `c(state = 1)` is one state, and `c(ill = 1)` is all the probability on another.
is_named_probabilities <- function(start, states) {
  names <- start_names(start)
  is.numeric(start) && length(names) == length(start) && length(start) > 0 &&
    !("state" %in% names && all(names %in% c("state", "prob", "se"))) &&
    !all(is.na(find_labels(names, states)))
}

probabilities_table <- function(start) {
  prob <- as.vector(start)
  names <- check_names(rlang::set_names(prob, start_names(start)), "start", "c(a = 1)")
  # Room for probabilities that were rounded, but not for counts or a state left out.
  if (!all(is.finite(prob) & prob >= 0) || abs(sum(prob) - 1) > 0.02) {
    abort_qsd(
      "start", "A `start` named by states must hold probabilities that sum to 1.",
      "For weights, give a data frame with the columns `state` and `prob`."
    )
  }
  list2DF(list(state = names(names), prob = prob))
}

# nolint start: object_name, object_length.

#' @export
start_distribution.qsd_model_matrix <- function(model, start) {
  if (is_named_probabilities(start, model$states)) start <- probabilities_table(start)
  start_distribution.qsd_model(model, start)
}

#' @export
describe_dynamics.qsd_model_matrix <- function(model) {
  c(
    sprintf("States: %s", list_text(model$states, 8)),
    sprintf("Transitions: %s", count_text(length(model$rates))),
    paste("Absorbed:", exits_text(model)),
    describe_reading(model$reading)
  )
}

#' @export
absorption_rule.qsd_model_matrix <- function(model) paste("the chain ends", exits_text(model))

exits_text <- function(model) {
  absorbing <- which(model$absorbing[seq_along(model$states)])
  if (length(absorbing) == 0) {
    return(sprintf("by what the %s lack", model$reading$from %||% "rows"))
  }
  paste("at", list_text(model$states[absorbing], 8))
}

#' @export
start_cells.qsd_model_matrix <- function(model, table) {
  codes <- find_labels(table$state, model$states)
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

#' @export
abilities.qsd_model_matrix <- function(model) {
  new_abilities(
    has_counts = FALSE, is_finite = TRUE, distance = quote(.distance),
    tables = list(.class = model$classes, .distance = model$distances), absorbing = model$absorbing
  )
}

# nolint end
