#' One resampling step
#'
#' Resamples a weighted set of particles once, for use in any sequential Monte Carlo method. The
#' total weight of each region is kept, and so is the expected weight of each state.
#'
#' @param states A data frame or matrix with a row for each particle, or a vector, which formulas
#'   refer to as `state` or `X`. States may be any numbers or labels.
#' @param weights A numeric vector of weights, zero or more. A particle of weight zero is absorbed,
#'   and its state is ignored.
#' @param resampler One of the [resamplers].
#' @param regions [Regions][regions], or `NULL` for none.
#' @param size A whole number: how many particles to return. `NULL` keeps their number. Quotas in
#'   `regions` replace it.
#' @inheritParams qsd_smc
#' @return A list: the new `states` in the form given, their `weights`, and `ancestors`, the
#'   position of each in the input.
#' @examples
#' qsd_resample(
#'   states = c("a", "a", "a", "b", "b", "c", NA, NA),
#'   weights = c(1, 1, 2, 1, 4, 2, 0, 0),
#'   resampler = resample_combine_split(),
#'   seed = 1
#' )
#' @export
qsd_resample <- function(states, weights, resampler, regions = NULL, size = NULL, seed = NULL) {
  check_given(missing(resampler), "resampler", "resample_systematic()")
  check_resampler(resampler)
  if (is_auto(check_regions(regions))) {
    abort_qsd("argument", "`regions_auto()` needs a model.", "Use `regions_by()`, say.")
  }
  table <- particle_table(states)
  check_weights(weights, nrow(table))
  size <- check_count(size %||% length(weights), "size", limit = "particles")
  live <- which(weights > 0)
  table <- take_rows(table, live)
  if (anyNA(table)) abort_qsd("argument", "`states` has NA in a particle whose weight is not zero.")

  distinct <- distinct_rows(table)
  largest <- max(weights)
  drawn <- core_resample(
    distinct$id, log(weights[live]) - log(largest),
    compile_resampler(resampler, lookup_scope(distinct$rows, with_weight = TRUE)),
    compile_regions(regions, lookup_scope(distinct$rows), size),
    check_seed(seed)
  )
  shown <- if (is.null(dim(states))) 1 else seq_along(table)
  check_core(
    drawn,
    context = list(state_text = function(id) state_text(take_rows(distinct$rows[shown], id)))
  )
  ancestors <- unname(live[drawn$ancestors])
  list(
    states = take_particles(states, ancestors), weights = exp(drawn$log_weights + log(largest)),
    ancestors = ancestors
  )
}

particle_table <- function(states) {
  if (is.matrix(states)) states <- as.data.frame(states)
  if (is.atomic(states) && length(dim(states)) <= 1 && !is.null(states)) {
    states <- list2DF(list(state = c(states), X = c(states)))
  }
  is_plain <- function(column) {
    is.null(dim(column)) && typeof(column) %in% c("logical", "integer", "double", "character")
  }
  if (!is.data.frame(states) || ncol(states) == 0 || !all(vapply(states, is_plain, NA))) {
    abort_argument("states", "a vector, matrix or data frame of numbers or labels", states)
  }
  states
}

check_weights <- function(weights, count) {
  if (!is.numeric(weights) || !all(is.finite(weights) & weights >= 0)) {
    abort_argument("weights", "finite numbers, none negative or NA", weights)
  }
  if (length(weights) != count) {
    abort_qsd(
      "argument", sprintf("There are %d `states` but %d `weights`.", count, length(weights))
    )
  }
  if (!any(weights > 0)) {
    abort_qsd("all_absorbed", "All `weights` are zero, so there is nothing to resample.")
  }
}

#' @param data A data frame of numbers and labels.
#' @return A list: its columns as doubles, and the `levels` behind the codes among them.
#' @noRd
encode_columns <- function(data) {
  labelled <- !vapply(data, function(column) is.numeric(column) || is.logical(column), NA)
  factors <- lapply(data[labelled], as.factor)
  columns <- as.list(data)
  columns[labelled] <- factors
  list(columns = lapply(columns, as.double), levels = lapply(factors, levels))
}

# The core sees only each state's number, and formulas look their columns up by it.
lookup_scope <- function(rows, with_weight = FALSE) {
  encoded <- encode_columns(rows)
  scope <- new_scope(
    c(names(rows), if (with_weight) ".weight"), NULL, encoded$levels,
    inputs = 1 + with_weight
  )
  builder <- scope$builder
  scope$all_levels_known <- FALSE
  scope$read_column <- function(column) {
    if (column > ncol(rows)) {
      builder$input(2)
    } else {
      builder$lookup("element", encoded$columns[[column]], builder$input(1))
    }
  }
  scope
}

take_particles <- function(states, rows) {
  if (length(dim(states)) < 2) {
    return(states[rows])
  }
  states <- states[rows, , drop = FALSE]
  rownames(states) <- NULL
  states
}
