# Reads both notations into one form: a label, a named jump and a frozen rate for each reaction.

reaction_labels <- function(reactions) {
  names <- rlang::names2(reactions)
  ifelse(nzchar(names), names, as.character(seq_along(reactions)))
}

#' @param label A string: the reaction's name, or its position if it has none.
#' @param text A string that shows the reaction.
#' @noRd
reaction_text <- function(label, text) sprintf("reaction `%s` (%s)", label, shorten(text, 60))

parse_formula_reactions <- function(reactions, params) {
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
    list(
      label = label, jump = parse_jump(sides[[1]], params), rate = sides[[2]],
      jump_formula = sides[[1]]
    )
  }, unname(reactions), reaction_labels(reactions))
  list(reactions = parsed, params = params, definitions = list())
}

parse_jump <- function(formula, params) {
  jump <- formula$expression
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
  scope <- new_scope(character(), list(params = params))
  vapply(amounts, function(amount) {
    if (rlang::is_missing(amount)) abort_expression(formula, "a jump is blank.", cause = "reaction")
    formula$expression <- amount
    value <- translate_number(formula, scope)
    if (is.double(value)) value else NA_real_
  }, 0)
}

parse_text_reactions <- function(lines, params, env) {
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
    names(params), names(definitions), unlist(lapply(reactions, function(r) names(r$jump)))
  )
  constants <- shared_constants(definitions, taken)
  list(
    reactions = reactions,
    params = c(params, Filter(Negate(is.character), constants)),
    definitions = lapply(definitions, `[[`, "expression")
  )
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
  if (!rlang::is_call(call, "<-") || !is.name(call[[2]])) {
    abort_expression(list(where = where), "write `name <- expression`.", cause = "syntax")
  }
  rlang::set_names(list(freeze_expression(call[[3]], env, where)), as.character(call[[2]]))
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
  amounts <- c(-parse_side(parts[1], where), parse_side(parts[3], where))
  species <- factor(names(amounts), unique(names(amounts)))
  list(
    label = label,
    jump = vapply(split(amounts, species), sum, 0),
    rate = freeze_expression(parse_text(parts[2], where), env, where)
  )
}

parse_side <- function(text, where) {
  if (text %in% c("@", "\u2205")) {
    return(numeric())
  }
  rest <- parse_text(side_code(text), where)
  expression_names(rest, where)
  terms <- list()
  while (rlang::is_call(rest, "+", n = 2)) {
    terms <- c(rest[[3]], terms)
    rest <- rest[[2]]
  }
  unlist(lapply(c(list(rest), terms), function(term) {
    if (is.name(term)) term <- call("*", 1, term)
    if (!rlang::is_call(term, "*", n = 2) || !is.numeric(term[[2]]) || !is.name(term[[3]])) {
      abort_expression(
        list(where = where), sprintf("\"%s\" is not a sum of species.", shorten(text, 60)),
        "Write a side as `S + 2*I`, or `@` for nothing.", "syntax"
      )
    }
    rlang::set_names(as.double(term[[2]]), as.character(term[[3]]))
  }))
}
