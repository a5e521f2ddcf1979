# Works out what each reaction does to the state: a fixed jump, or one that is computed as it fires.

#' The parts of a jump that cannot be worked out as it is read.
#' @param species A list of names.
#' @param amounts A list of expressions: what is added to each.
#' @param locals A named list of expressions, each of which the later ones and the amounts may read.
#' @noRd
new_terms <- function(species, amounts, locals = list()) {
  list(species = unname(species), amounts = unname(amounts), locals = locals)
}

changed_species <- function(reaction) {
  names(reaction[["jump"]]) %||% vapply(reaction$terms$species, as.character, "")
}

#' @param scope A new scope over the species.
#' @return A list: the model's `jumps` and `drawn_jumps`.
#' @noRd
compile_jumps <- function(reactions, scope) {
  scope$draw <- draws_as_nodes(scope$builder)
  changes <- lapply(reactions, reaction_changes, scope)
  species <- lapply(changes, names)
  reaction <- rep(seq_along(changes), lengths(changes))
  is_drawn <- vapply(changes, is.list, NA)[reaction]
  species <- match(unlist(species), scope$columns)
  amount <- unlist(lapply(unname(changes), as.list), recursive = FALSE, use.names = FALSE)
  list(
    jumps = list(
      reaction = reaction[!is_drawn], species = species[!is_drawn],
      amount = as.integer(unlist(amount[!is_drawn]))
    ),
    drawn_jumps = if (any(is_drawn)) {
      group_drawn_jumps(reaction[is_drawn], species[is_drawn], amount[is_drawn], scope$builder)
    }
  )
}

# By species: numbers, or a list if some are nodes.
reaction_changes <- function(reaction, scope) {
  jump <- reaction[["jump"]] %||% translate_terms(reaction, scope)
  is_fixed <- if (is.list(jump)) vapply(jump, is.double, NA) else rep(TRUE, length(jump))
  fixed <- unlist(jump[is_fixed]) %||% numeric()
  problem <- if (!all(is_whole(fixed) & abs(fixed) <= .Machine$integer.max)) {
    "a jump must be in whole numbers that an integer can hold."
  } else if (anyDuplicated(names(jump))) {
    sprintf("the jump names `%s` twice.", names(jump)[duplicated(names(jump))][1])
  } else if (all(is_fixed) && all(fixed == 0)) {
    "the jump changes nothing."
  }
  if (!is.null(problem)) abort_expression(reaction$rate, problem, cause = "reaction")
  if (all(is_fixed)) fixed[fixed != 0] else jump[!names(jump) %in% names(fixed)[fixed == 0]]
}

translate_terms <- function(reaction, scope) {
  formula <- reaction$jump_formula
  formula$where <- reaction$rate$where
  value_of <- function(expression) {
    translate_number(replace(formula, "expression", list(expression)), scope)
  }
  locals <- reaction$terms$locals
  for (i in seq_along(locals)) {
    name <- names(locals)[i]
    if (name %in% c(scope$columns, if (scope$has_period) "t")) {
      abort_expression(
        formula, sprintf("a jump cannot assign to `%s`.", name), "Choose another name.", "reaction"
      )
    }
    scope$locals[[name]] <- value_of(locals[[i]])
  }
  species <- changed_species(reaction)
  by_species <- split(lapply(reaction$terms$amounts, value_of), factor(species, unique(species)))
  lapply(by_species, Reduce, f = function(a, b) apply_op("+", list(a, b), formula, scope))
}

jump_text <- function(model, number) {
  own <- model$jumps$reaction == number
  if (any(own)) {
    changes <- sprintf("%s %+d", model$columns[model$jumps$species[own]], model$jumps$amount[own])
    return(list_text(changes))
  }
  terms_text(model$source$reactions[[number]]$terms)
}

terms_text <- function(terms) {
  amounts <- vapply(terms$amounts, function(amount) {
    is_loss <- rlang::is_call(amount, "-", n = 1)
    if (is_loss || rlang::is_call(amount, "+", n = 1)) amount <- amount[[2]]
    if (rlang::is_call(amount, c("+", "-"))) amount <- call("(", amount)
    paste0(if (is_loss) "-" else "+", expression_text(amount, 60))
  }, "")
  text <- list_text(paste(vapply(terms$species, expression_text, ""), amounts))
  locals <- vapply(terms$locals, expression_text, "", 60)
  paste(c(text, sprintf("%s = %s", names(locals), locals)), collapse = "; ")
}
