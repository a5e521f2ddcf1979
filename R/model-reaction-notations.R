# Reads both notations into one form: a label and a frozen rate for each reaction, and either a
# named `jump` of numbers or the `terms` of one.

reaction_labels <- function(reactions) {
  names <- rlang::names2(reactions)
  ifelse(nzchar(names), names, as.character(seq_along(reactions)))
}

#' @param label A string: the reaction's name, or its position if it has none.
#' @param text A string that shows the reaction.
#' @noRd
reaction_text <- function(label, text) sprintf("reaction `%s` (%s)", label, shorten(text, 60))

#' @param context A list of the model's `params`, `period` and `index`.
#' @return A list: the `reactions`, and the `context` with what else they define.
#' @noRd
parse_formula_reactions <- function(reactions, context) {
  parsed <- Map(function(reaction, label) {
    if (!rlang::is_formula(reaction, lhs = TRUE)) {
      abort_qsd(
        "reaction", sprintf("Reaction `%s` is not a two-sided formula.", label),
        "Write `jump ~ rate`, as in `c(I = -1) ~ gamma * I`, or give all reactions as text."
      )
    }
    sides <- lapply(
      as.list(reaction)[-1], freeze_expression, environment(reaction),
      sprintf("reaction `%s`", label)
    )
    sides[[2]]$where <- reaction_text(label, expression_text(reaction))
    if (!is.null(context$index)) sides[[1]] <- with_subscript_constants(sides[[1]], reaction)
    list(label = label, rate = sides[[2]], jump_formula = sides[[1]])
  }, unname(reactions), reaction_labels(reactions))
  parts <- lapply(parsed, function(reaction) jump_parts(reaction$jump_formula))
  species <- unlist(lapply(parts, function(part) names(part$amounts)))
  reads <- lapply(parsed, function(reaction) all.names(reaction$jump_formula$expression)[-1])
  may_vary <- c(setdiff(c(species, "t"), names(context$params)), names(draw_functions))
  varies <- !is.null(context$index) |
    seq_along(parsed) %in% rep(seq_along(parsed), lengths(reads))[unlist(reads) %in% may_vary]
  parsed <- Map(function(reaction, part, varies) {
    if (varies || length(part$locals) > 0) {
      return(c(reaction, list(terms = formula_terms(part, reaction$rate, !is.null(context$index)))))
    }
    append(reaction, list(jump = parse_jump(reaction$jump_formula, context$params)), 1)
  }, parsed, parts, varies)
  list(reactions = parsed, context = c(context, list(definitions = list())))
}

#' @param formula The frozen left side of a reaction.
#' @return A list of two named lists of expressions: `amounts` and `locals`.
#' @noRd
jump_parts <- function(formula) {
  jump <- formula$expression
  lines <- if (rlang::is_call(jump, "{") && length(jump) > 1) as.list(jump)[-1] else list(jump)
  jump <- lines[[length(lines)]]
  if (is.name(jump)) jump <- formula$constants[[as.character(jump)]]
  amounts <- if (rlang::is_call(jump, "c")) {
    as.list(jump)[-1]
  } else {
    if (is.numeric(jump)) as.list(jump)
  }
  if (length(amounts) == 0 || !rlang::is_named(amounts)) {
    abort_expression(
      formula, "the left side must name the species that change.",
      "For example, `c(S = -1, I = +1) ~ beta * S * I`.", "reaction"
    )
  }
  if (any(vapply(amounts, rlang::is_missing, NA))) {
    abort_expression(formula, "a jump is blank.", cause = "reaction")
  }
  list(amounts = amounts, locals = do.call(c, lapply(lines[-length(lines)], parse_local, formula)))
}

# Subscripts are inside the names of the amounts, where they were not seen.
with_subscript_constants <- function(formula, reaction) {
  targets <- formula_terms(jump_parts(formula), formula, is_indexed = TRUE)$species
  names <- setdiff(unlist(lapply(targets, subscript_names)), names(formula$constants))
  more <- read_constants(as.character(names), environment(reaction))
  formula$constants <- c(formula$constants, more)
  formula
}

subscript_names <- function(target) if (is.call(target)) all.vars(target)[-1]

parse_local <- function(line, formula) {
  if (!rlang::is_call(line, c("<-", "="), n = 2) || !is.name(line[[2]])) {
    abort_expression(
      formula, "each line of a jump but the last must be `name <- expression`.",
      "For example, `{ n <- rbinom(S, p); c(S = -n, R = n) } ~ rate`.", "reaction"
    )
  }
  rlang::set_names(list(line[[3]]), as.character(line[[2]]))
}

formula_terms <- function(parts, formula, is_indexed) {
  names <- names(parts$amounts)
  if (anyDuplicated(names)) {
    problem <- sprintf("the jump names `%s` twice.", names[duplicated(names)][1])
    abort_expression(formula, problem, cause = "reaction")
  }
  targets <- lapply(names, function(name) {
    if (!is_indexed || !grepl("[", name, fixed = TRUE)) {
      return(as.name(name))
    }
    target <- parse_text(name, formula$where)
    expression_names(target, formula$where)
    if (!is_target(target)) {
      abort_expression(
        formula, sprintf("\"%s\" is not a species.", shorten(name, 60)),
        "For example, `c(\"S[k]\" = -1, \"I[k]\" = +1) ~ beta * S[k] * I[k]`.", "syntax"
      )
    }
    target
  })
  new_terms(targets, parts$amounts, as.list(parts$locals))
}

# For a jump that reads only constants.
parse_jump <- function(formula, params) {
  scope <- new_scope(character(), list(params = params))
  vapply(jump_parts(formula)$amounts, function(amount) {
    formula$expression <- amount
    value <- translate_number(formula, scope)
    if (is.double(value)) value else NA_real_
  }, 0)
}

parse_text_reactions <- function(lines, context, env) {
  defines <- grepl("<-", lines, fixed = TRUE) & !grepl("->", lines, fixed = TRUE)
  if (all(defines)) abort_qsd("reaction", "`reactions` has definitions but no reaction.")
  reactions <- Map(
    parse_text_reaction, unname(lines[!defines]), reaction_labels(lines)[!defines], list(env),
    USE.NAMES = FALSE
  )
  definitions <- unlist(lapply(unname(lines[defines]), parse_definition, env), recursive = FALSE)
  check_names(definitions, "reactions", "N <- S + I")

  # A definition can be used long after this call, so the numbers that it reads become parameters.
  taken <- c(
    names(context$params), names(context$index), names(definitions),
    unlist(lapply(reactions, changed_species))
  )
  constants <- shared_constants(definitions, taken)
  context$params <- c(context$params, Filter(Negate(is.character), constants))
  context$definitions <- lapply(definitions, `[[`, "expression")
  over <- Filter(length, lapply(definitions, check_defined_over, context$index))
  if (length(over) > 0) context$defined_over <- over
  list(reactions = reactions, context = context)
}

check_defined_over <- function(definition, index) {
  over <- definition[["over"]]
  if (!all(over %in% names(index)) || anyDuplicated(over)) {
    abort_expression(
      definition, "the brackets on the left must hold names from `index`, each once.",
      "For example, \"N[k] <- S[k] + I[k]\" with `index = list(k = 1:20)`.", "syntax"
    )
  }
  over
}

parse_text <- function(text, where) {
  code <- as_r_code(text)
  tryCatch(suppressWarnings(str2lang(code)), error = function(error) {
    abort_expression(
      list(where = where), sprintf("\"%s\" has a syntax error.", shorten(trimws(text), 60)),
      sub("^<text>:[0-9:]+ ", "", sub("\n.*", "", conditionMessage(error))), "syntax"
    )
  })
}

parse_definition <- function(line, env) {
  where <- sprintf("the definition \"%s\"", shorten(line, 60))
  call <- parse_text(definition_code(line), where)
  if (!rlang::is_call(call, "<-") || !is_target(call[[2]])) {
    abort_expression(list(where = where), "write `name <- expression`.", cause = "syntax")
  }
  definition <- freeze_expression(call[[3]], env, where)
  if (is.call(call[[2]])) {
    expression_names(call[[2]], where)
    definition$over <- as.character(call[[2]][-(1:2)])
  }
  rlang::set_names(list(definition), target_name(call[[2]]))
}

parse_text_reaction <- function(line, label, env) {
  where <- reaction_text(label, line)
  parts <- trimws(strsplit(paste0(line, " "), "->", fixed = TRUE)[[1]])
  if (length(parts) != 3 || !all(nzchar(parts))) {
    abort_expression(
      list(where = where), "write `from -> rate -> to`.",
      "For example, \"S -> beta*S*I -> I\". Use `@` for nothing.", "syntax"
    )
  }
  taken <- parse_side(parts[1], where)
  made <- parse_side(parts[3], where)
  rate <- freeze_expression(parse_text(parts[2], where), env, where)
  species <- lapply(c(taken, made), `[[`, 3)
  amounts <- lapply(c(taken, made), `[[`, 2)
  is_taken <- seq_along(amounts) <= length(taken)
  if (all(vapply(amounts, is.numeric, NA), vapply(species, is.name, NA))) {
    names <- vapply(species, as.character, "")
    signed <- as.double(unlist(amounts)) * (1 - 2 * is_taken)
    jump <- vapply(split(signed, factor(names, unique(names))), sum, 0)
    return(list(label = label, jump = jump, rate = rate))
  }
  amounts[is_taken] <- lapply(amounts[is_taken], function(amount) call("-", amount))
  list(
    label = label, rate = rate, terms = new_terms(species, amounts),
    jump_formula = freeze_expression(as.call(c(quote(c), amounts, species)), env, where)
  )
}

# A list of calls, each `amount * species`.
parse_side <- function(text, where) {
  if (text %in% c("@", "\u2205")) {
    return(list())
  }
  rest <- parse_text(side_code(text), where)
  expression_names(rest, where)
  terms <- list()
  while (rlang::is_call(rest, "+", n = 2)) {
    terms <- c(rest[[3]], terms)
    rest <- rest[[2]]
  }
  lapply(c(list(rest), terms), function(term) {
    if (is_target(term)) term <- call("*", 1, term)
    if (!rlang::is_call(term, "*", n = 2) || !is_target(term[[3]])) {
      abort_expression(
        list(where = where), sprintf("\"%s\" is not a sum of species.", shorten(text, 60)),
        "Write a side as `S + 2*I`, or `@` for nothing.", "syntax"
      )
    }
    term
  })
}
