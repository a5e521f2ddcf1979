# What a model can do. Code outside a model's own file asks this, and never for its kind.

#' @return A result of `new_abilities()`.
#' @noRd
abilities <- function(model) UseMethod("abilities")

#' @export
abilities.qsd_model <- function(model) new_abilities() # nolint: object_name.

#' @param is_opaque A flag: do R functions make the moves? They may read values that the model does
#'   not hold, have no rates to ask for, and cost a call at every stop.
#' @param has_counts A flag: are the columns counts, and not codes?
#' @param takes_any_counts A flag: can it be tried from any counts, at little cost?
#' @param has_reactions A flag: does its `program` give the rate of each of its `jumps`?
#' @param has_draws A flag: is a step made of draws, many of whose outcomes give one state?
#' @param is_finite A flag: are the states finite in number, whatever `upper` says?
#' @param may_be_listed A flag: can its transitions be listed, if they are not too many?
#' @param why_unlisted A string: why its transitions may not be listed.
#' @param distance An expression that falls to zero at absorption, or `NULL` if none is known.
#' @param tables A named list of vectors with a value for each state, which formulas can read.
#'   `.class` holds the communicating classes.
#' @param absorbing A flag for each state, or `NULL` if they are not listed.
#' @param node_rate A number: about how often one of its `nodes` changes.
#' @param takes_steps A flag: has it a time step, in its `stepping`?
#' @param has_fine_chain A flag: can a birth-death chain stand for it, as closely as is wanted?
#' @noRd
new_abilities <- function(is_opaque = FALSE, has_counts = TRUE, takes_any_counts = FALSE,
                          has_reactions = FALSE, has_draws = FALSE, is_finite = FALSE,
                          may_be_listed = !is_opaque, why_unlisted = "one state has too many",
                          distance = NULL, tables = NULL, absorbing = NULL, node_rate = NULL,
                          takes_steps = FALSE, has_fine_chain = FALSE) {
  as.list(environment())
}

# For a model with real columns.
real_abilities <- function(model, ..., why_unlisted = "its states are real numbers") {
  coding <- model$coding
  is_level <- length(coding$tested) > 0 || length(coding$reals) == length(model$columns)
  new_abilities(
    has_counts = FALSE, distance = if (is_level) quote(.level), may_be_listed = FALSE,
    why_unlisted = why_unlisted, ...
  )
}

has_clock <- function(model) !is.null(model[["period"]])

has_seasons <- function(model) has_clock(model) && is.finite(model$period)

never_repeats <- function(model) has_clock(model) && !has_seasons(model)
