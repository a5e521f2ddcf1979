# Decides what a matrix's entries mean: which states absorb, and what a row's shortfall is.

#' @param entries A result of `square_entries()`.
#' @param reading A list: `time` and `from`.
#' @param absorbing The argument of `model_matrix()`.
#' @return A list: `from`, `to` and `value` of each transition, and a flag for each state that says
#'   whether it is `absorbing`. A transient part gains one such state.
#' @noRd
balance_entries <- function(entries, reading, absorbing) {
  discrete <- reading$time == "discrete"
  own <- which(entries$from == entries$to)
  diagonal <- replace(numeric(entries$size), entries$from[own], entries$value[own])
  if (!discrete && all(diagonal == 0, na.rm = TRUE)) diagonal[] <- NA
  # A dense matrix has many entries, so those to be left out are zeroed, and dropped all at once.
  moves <- list(from = entries$from, to = entries$to, value = replace(entries$value, own, 0))
  sums <- list(
    out = sum_by(moves$value, moves$from, entries$size),
    into = function() sum_by(replace(entries$value, own, 0), entries$to, entries$size),
    diagonal = diagonal, target = as.double(discrete),
    labels = entries$labels %||% seq_len(entries$size)
  )
  sums$tolerance <- rounding_tolerance(entries)
  ends <- if (is.null(absorbing)) dead_ends(sums) else read_absorbing(absorbing, sums$labels)
  check_signs(entries, sums, ends, discrete)

  # Only a full matrix says what a blank diagonal must be.
  blank <- is.na(diagonal)
  sums$diagonal[blank] <- if (any(ends) || !discrete) {
    pmax(sums$target - sums$out, if (discrete) 0 else -Inf)[blank]
  } else {
    0
  }
  lack <- ifelse(ends, 0, sums$target - sums$diagonal - sums$out)
  lack[abs(lack) <= sums$tolerance$float] <- 0
  check_lack(lack, sums, ends, reading)

  states <- seq_len(entries$size)
  if (discrete) moves <- Map(c, moves, list(states, states, sums$diagonal))
  if (!any(ends)) moves <- Map(c, moves, list(states, rep(entries$size + 1L, entries$size), lack))
  moves <- lapply(moves, `[`, which(moves$value > 0 & (!ends)[moves$from]))
  if (discrete) {
    moves$value <- moves$value / sum_by(moves$value, moves$from, entries$size)[moves$from]
  }
  c(moves, list(absorbing = c(ends, if (!any(ends)) TRUE)))
}

dead_ends <- function(sums) sums$out == 0 & (is.na(sums$diagonal) | sums$diagonal == sums$target)

read_absorbing <- function(absorbing, labels) {
  if (is_flag_for_each(absorbing, labels)) {
    return(as.vector(absorbing))
  }
  by_position <- is.numeric(absorbing) && is.null(label_numbers(labels))
  at <- if (is.atomic(absorbing) && !is.logical(absorbing)) {
    find_labels(absorbing, if (by_position) seq_along(labels) else labels)
  }
  if (length(at) == 0 || anyNA(at)) {
    abort_argument("absorbing", sprintf("among the states (%s)", list_text(labels)), absorbing)
  }
  seq_along(labels) %in% at
}

#' How far each row's sum can be off.
#' @return A list of two vectors: through `float` arithmetic, and through `rounding` for display.
#' @noRd
rounding_tolerance <- function(entries) {
  given <- which(entries$value != 0)
  values <- abs(entries$value[given])
  from <- entries$from[given]
  size <- sum_by(values, from, entries$size)
  fewest <- function(rounder) {
    fits <- function(x, digits) all(abs(rounder(x, digits) - x) <= 1e-14 * x)
    Find(function(digits) fits(first_cells(values), digits) && fits(values, digits), 0:10) %||% Inf
  }
  decimals <- fewest(round)
  digits <- fewest(signif)
  by_decimals <- if (decimals >= 2) {
    tabulate(from, entries$size) * 0.5 * 10^-decimals
  } else {
    0
  }
  by_digits <- if (digits >= 3) size * 5 * 10^-digits else 0
  # Text files keep 15 digits. Exact small rates can pass for rounded ones, hence the cap.
  float <- 1e-14 * size
  list(float = float, rounding = pmax(float, pmin(pmax(by_decimals, by_digits), 0.05 * size)))
}

check_signs <- function(entries, sums, ends, discrete) {
  is_read <- function(at) !ends[entries$from[at]]
  own <- which(entries$from == entries$to)
  negative <- setdiff(which(entries$value < 0), own)
  negative <- negative[is_read(negative)]
  if (length(negative) > 0) {
    abort_matrix(paste0(entry_text(entries, negative[1]), ", which is negative."))
  }
  wrong <- own[which(is_read(own) & entries$value[own] * (if (discrete) -1 else 1) > 0)]
  rows_sum_to_one <- all(abs(sums$out - 1) <= sums$tolerance$rounding) && all(is.na(sums$diagonal))
  if (length(wrong) > 0 || (!discrete && rows_sum_to_one && !any(ends))) {
    abort_matrix(
      sprintf(
        "%s, so the matrix looks like %s.",
        if (length(wrong) > 0) entry_text(entries, wrong[1]) else "Every row sums to 1",
        if (discrete) {
          "rates where probabilities were promised"
        } else {
          "probabilities where rates were promised"
        }
      ),
      sprintf("If so, use `time = \"%s\"`.", if (discrete) "continuous" else "discrete"),
      "matrix_ambiguous"
    )
  }
}

check_lack <- function(lack, sums, ends, reading) {
  if (all(ends)) abort_matrix("Every state of the matrix is absorbing.")
  rounding <- sums$tolerance$rounding
  bad <- which(lack < -rounding | (any(ends) & lack > rounding))
  if (length(bad) > 0) abort_unbalanced(bad[1], lack, sums, reading)
  if (any(ends)) {
    return()
  }
  if (!any(lack > 0)) {
    abort_qsd("never_absorbed", "The chain is never absorbed: no state or row leads out.", c(
      "Name the absorbing states in `absorbing`.",
      if (any(sums$into() == 0)) paste("It looks transposed.", transpose_hint(reading$from))
    ))
  }
  if (all(lack < rounding * (1 - 1e-6))) {
    warn_qsd(
      "matrix_ambiguous",
      "The rows fall short by no more than rounding could explain, and that is read as absorption.",
      "If it is only rounding, name the absorbing states in `absorbing`."
    )
  }
}

abort_unbalanced <- function(state, lack, sums, reading) {
  problem <- sprintf(
    "The %s of `%s` sums to %s, not %d.", sub("s$", "", reading$from), sums$labels[state],
    number_text(sums$target - lack[state], 6), sums$target
  )
  excess_across <- sums$into() + sums$diagonal - sums$target
  rounding <- sums$tolerance$rounding
  if (any(lack < -rounding) && all(excess_across <= 2 * max(rounding))) {
    abort_matrix(
      paste(problem, "The matrix looks transposed."), transpose_hint(reading$from),
      "matrix_ambiguous"
    )
  }
  abort_matrix(problem, if (lack[state] > 0) {
    "The matrix has absorbing states, so it must be whole. Move what is missing to one of them."
  } else if (reading$time == "discrete") {
    "Entries must be probabilities: not counts, percentages or fecundities."
  } else {
    "The diagonal must be minus the total rate of leaving, or be left blank."
  })
}
