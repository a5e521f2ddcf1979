# Finds what a process can lose for good: species that cannot come back once gone, counts that move
# only one way, and the communicating classes of a matrix. A run with no map watches them. The model
# is tried on a few invented states, so this is a guess; a wrong one never biases a run.

#' @return A list: `fine`, an expression that tells such classes apart, and `coarse`, a list of the
#'   expressions to give regions of their own, each with its `range`. Both may be `NULL`.
#' @noRd
find_classes <- function(model, start) {
  can <- abilities(model)
  if (!is.null(can$tables$.class)) {
    count <- max(can$tables$.class)
    coarse <- if (count > 1 && count <= 20) list(key_part(quote(.class), count + 1))
    return(list(fine = if (count > 1) quote(.class), coarse = coarse))
  }
  if (!can$takes_any_counts || length(model$columns) > 50 || never_repeats(model)) {
    return(list(fine = NULL, coarse = NULL))
  }
  highest <- apply(start$states[seq_along(model$columns), , drop = FALSE], 1, max)
  trials <- cbind(highest, pmax(highest, 1), pmax(highest %/% 2, 2), 1)
  moves <- possible_moves(model, trials)
  names <- lapply(model$columns, as.name)
  falling <- which(!moves$up & moves$down & highest > 0)
  flags <- c(
    lapply(fragile_sets(model, trials, setdiff(seq_along(names), falling)), function(set) {
      key_part(call("(", call(">", sum_call(names[set]), 0)), 2)
    }),
    lapply(
      which(moves$up & !moves$down),
      function(i) key_part(call("(", call(">", names[[i]], as.double(highest[i]))), 2)
    )
  )
  counts <- lapply(falling, function(i) key_part(names[[i]], highest[i] + 1))
  scales <- lapply(
    if (length(names) > 1) names[falling],
    function(name) key_part(bquote(ceiling(log(.(name) + 1, 2))), 32)
  )
  list(fine = join_keys(c(flags, counts)), coarse = utils::head(c(flags, scales), 4))
}

key_part <- function(expression, range) list(expression = expression, range = as.double(range))

# One number with the parts as its digits, for as many parts as a double can hold.
join_keys <- function(parts) {
  places <- cumprod(c(1, vapply(parts, `[[`, 0, "range")))
  fitting <- which(places[-1] < 1e15)
  sum_call(lapply(fitting, function(i) {
    if (places[i] == 1) parts[[i]]$expression else call("*", places[i], parts[[i]]$expression)
  }))
}

#' @param states A numeric matrix with a state in each column.
#' @return A list of two flags for each species: can it go `up`, and `down`, from any of them?
#' @noRd
possible_moves <- function(model, states) {
  species <- seq_along(model$columns)
  if (abilities(model)$has_reactions) {
    # At several times, as a reaction may wait for its season.
    if (has_seasons(model)) {
      times <- rep(phase_times(model) + model$period / 100, each = ncol(states))
      states <- rbind(states[, rep(seq_len(ncol(states)), phases_in_period), drop = FALSE], times)
    }
    rates <- matrix(check_core(core_evaluate(model$program, states)), ncol = ncol(states))
    fires <- (rowSums(rates > 0, na.rm = TRUE) > 0)[model$jumps$reaction]
    drawn <- unlist(lapply(model[["drawn_jumps"]], `[[`, "species"))
    moved <- function(sign) {
      species %in% c(model$jumps$species[fires & sign * model$jumps$amount > 0], drawn)
    }
    return(list(up = moved(1), down = moved(-1)))
  }
  changes <- do.call(cbind, lapply(seq_len(ncol(states)), function(i) {
    paths <- tryCatch(
      trial_paths(model, states[, i, drop = FALSE], 300, 1, seed = 1),
      qsdsmc_error = function(error) NULL
    )
    if (!is.null(paths)) paths$states - states[, i]
  })) %||% matrix(c(-1, 1), length(species), 2, byrow = TRUE)
  list(up = rowSums(changes > 0) > 0, down = rowSums(changes < 0) > 0)
}

# Small sets of species that stay at zero once all are there, while the process lives on.
fragile_sets <- function(model, trials, candidates) {
  emptied <- function(set) `[<-`(trials, set, , 0)
  # The largest part of a set that nothing outside it can refill.
  closed_part <- function(set) {
    while (length(set) > 0) {
      refilled <- possible_moves(model, emptied(set))$up[set]
      if (!any(refilled)) break
      set <- set[!refilled]
    }
    set
  }
  smallest_with <- function(species, set) {
    for (other in setdiff(set, species)) {
      part <- if (other %in% set) closed_part(setdiff(set, other))
      if (species %in% part) set <- part
    }
    set
  }
  largest <- closed_part(seq_len(nrow(trials)))
  candidates <- intersect(candidates, largest)
  sets <- if (length(largest) <= 12) {
    lapply(candidates, smallest_with, largest)
  } else {
    lapply(candidates, closed_part)
  }
  is_fragile <- function(set) {
    length(set) > 0 && any(trials[set, 1] > 0) && !all(absorbed_if_known(model, emptied(set)))
  }
  Filter(is_fragile, unique(sets))
}

sum_call <- function(terms) Reduce(function(a, b) call("+", a, b), terms)

# Invented states may be ones that the model cannot judge; those count as live.
absorbed_if_known <- function(model, states) {
  storage.mode(states) <- "integer"
  tryCatch(
    check_core(core_absorbed(model, with_clock(states, model)), model),
    qsdsmc_error = function(error) logical(ncol(states))
  )
}

model_formula <- function(expression, model) {
  new_formula(expression, model$constants, "the automatic regions")
}

evaluate_on_cells <- function(expression, states, model) {
  program <- compile_formulas(list(model_formula(expression, model)), model_scope(model))
  check_core(core_evaluate(program, states[seq_len(shown_cell_count(model)), , drop = FALSE]))
}
