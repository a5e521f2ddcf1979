# Works out what each reaction does to the state: a fixed jump, or one that is computed as it fires.

#' The parts of a jump that cannot be worked out as it is read.
#' @param species A list of targets: see `is_target()`.
#' @param amounts A list of expressions: what is added to each.
#' @param locals A named list of expressions, each of which the later ones and the amounts may read.
#' @noRd
new_terms <- function(species, amounts, locals = list()) {
  list(species = unname(species), amounts = unname(amounts), locals = locals)
}

reaction_terms <- function(reaction) {
  reaction[["terms"]] %||% new_terms(lapply(names(reaction$jump), as.name), as.list(reaction$jump))
}

# The names of plain species and of vectors.
changed_species <- function(reaction) {
  names(reaction[["jump"]]) %||% vapply(reaction$terms$species, target_name, "")
}

# Holds the constants that the jump reads.
jump_carrier <- function(reaction) {
  replace(reaction[["jump_formula"]] %||% reaction$rate, "where", reaction$rate$where)
}

#' @param reaction,species Integer vectors with an entry for each change that a reaction makes.
#' @param amount A list of the nodes of `builder` and the constants that are added.
#' @return A list: the model's `jumps` and `drawn_jumps`.
#' @noRd
sort_jumps <- function(reaction, species, amount, builder) {
  is_drawn <- reaction %in% reaction[!is_fixed(amount)]
  list(
    jumps = list(
      reaction = reaction[!is_drawn], species = species[!is_drawn],
      amount = as.integer(unlist(amount[!is_drawn]))
    ),
    drawn_jumps = if (any(is_drawn)) {
      group_drawn_jumps(reaction[is_drawn], species[is_drawn], amount[is_drawn], builder)
    }
  )
}

#' @return A list with an entry for each change that is not zero, in order of repeat: that repeat
#'   (`copy`), the name of the `species`, and the `amount`.
#' @noRd
reaction_changes <- function(reaction, scope) {
  jump <- reaction[["jump"]]
  changes <- if (is.null(jump) || scope$repeats$count > 1) {
    translate_terms(reaction_terms(reaction), jump_carrier(reaction), scope)
  } else {
    list(copy = rep(1L, length(jump)), species = names(jump), amount = unname(jump))
  }
  fixed <- is_fixed(changes$amount)
  sizes <- unlist(changes$amount)
  bad <- changes$copy[fixed & !(is_whole(sizes) & abs(sizes) <= .Machine$integer.max)]
  problem <- if (length(bad) > 0) {
    "a jump must be in whole numbers that an integer can hold."
  } else if (anyDuplicated(names(jump))) {
    sprintf("the jump names `%s` twice.", names(jump)[duplicated(names(jump))][1])
  } else if (all(fixed & sizes == 0)) {
    "the jump changes nothing."
  }
  if (!is.null(problem)) {
    faulty <- with_repeats(0, if (length(bad) > 0) scope$repeats$count else 1)
    abort_at(faulty, c(bad, 1)[1], reaction$rate, scope, problem, cause = "reaction")
  }
  changes$amount <- as.list(changes$amount)
  lapply(changes, `[`, !fixed | sizes != 0)
}

translate_terms <- function(terms, formula, scope) {
  part <- function(expression) replace(formula, "expression", list(expression))
  species <- unlist(lapply(terms$species, target_columns, formula, scope))
  taken <- c(scope$columns, names(scope$vectors), names(scope$index), if (scope$has_period) "t")
  for (i in seq_along(terms$locals)) {
    name <- names(terms$locals)[i]
    if (name %in% taken) {
      abort_expression(
        formula, sprintf("a jump cannot assign to `%s`.", name), "Choose another name.", "reaction"
      )
    }
    scope$locals[[name]] <- translate(part(terms$locals[[i]]), scope)
  }
  count <- scope$repeats$count
  amount <- do.call(c, lapply(terms$amounts, function(expression) {
    as.list(spread(translate_number(part(expression), scope), count))
  }))
  copy <- rep_len(seq_len(count), length(species))
  key <- copy + as.double(count) * match(species, species)
  first <- match(key, key)
  amount <- add_up_terms(amount, first, terms$amounts, scope)
  kept <- which(first == seq_along(first))
  kept <- kept[order(copy[kept])]
  list(copy = copy[kept], species = species[kept], amount = amount[kept])
}

#' Adds each amount to the first one of its species in its repeat.
#' @param amount A list of cells, term by term.
#' @param first An integer vector: where that first one is.
#' @noRd
add_up_terms <- function(amount, first, expressions, scope) {
  term <- rep(seq_along(expressions), each = scope$repeats$count)
  is_later <- first != seq_along(first)
  is_pair <- tabulate(first, length(first))[first] == 2
  for (at in split(which(is_later), term[is_later])) {
    into <- first[at]
    amount[into] <- apply_to_cells("+", list(amount[into], amount[at]), scope)
    undoes <- vapply(expressions, are_opposite, NA, expressions[[term[at[1]]]])
    amount[into[undoes[term[into]] & is_pair[at]]] <- 0
  }
  amount
}

are_opposite <- function(a, b) {
  if (rlang::is_call(a, "+", n = 1)) a <- a[[2]]
  if (rlang::is_call(b, "+", n = 1)) b <- b[[2]]
  (identical(a, call("-", b)) || identical(b, call("-", a))) &&
    !any(all.names(a) %in% names(draw_functions))
}

#' @param number A number: the position of the reaction as it was written.
#' @noRd
jump_text <- function(model, number) {
  own <- is.null(model[["index"]]) & model$jumps$reaction == number
  if (any(own)) {
    changes <- sprintf("%s %+d", model$columns[model$jumps$species[own]], model$jumps$amount[own])
    return(list_text(changes))
  }
  terms_text(reaction_terms(model$source$reactions[[number]]))
}

terms_text <- function(terms) {
  amounts <- vapply(terms$amounts, function(amount) {
    if (is.numeric(amount)) {
      return(sprintf("%+.0f", amount))
    }
    is_loss <- rlang::is_call(amount, "-", n = 1)
    if (is_loss || rlang::is_call(amount, "+", n = 1)) amount <- amount[[2]]
    if (rlang::is_call(amount, c("+", "-"))) amount <- call("(", amount)
    paste0(if (is_loss) "-" else "+", expression_text(amount, 60))
  }, "")
  text <- list_text(paste(vapply(terms$species, expression_text, ""), amounts))
  locals <- vapply(terms$locals, expression_text, "", 60)
  paste(c(text, sprintf("%s = %s", names(locals), locals)), collapse = "; ")
}
