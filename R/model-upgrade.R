# Brings a model of format 1 up to date. It has no seal, so its programs are compiled again from its
# expressions and parameters.

#' @param name A string: how the user would refer to the model.
#' @noRd
upgrade_model <- function(model, name) {
  model$format_version <- format_version
  tryCatch(upgrade_parts(model), qsdsmc_error = stop, error = function(error) {
    abort_qsd("damaged", sprintf("`%s` is damaged.", name), "Build the model again.")
  })
}

upgrade_parts <- function(model) {
  params <- check_params(model$params)
  constructor <- names(built_in_titles)[built_in_titles == model$title]
  if (model$kind == "wright_fisher") constructor <- "model_wright_fisher"
  if (length(constructor) == 1 && setequal(names(params), names(formals(get(constructor))))) {
    fresh <- rebuild_model(replace(model, "constructor", constructor), params, list())
    if (identical(fresh$rates, model$rates)) {
      return(fresh)
    }
  }
  if (model$kind != "reactions") {
    return(rebuild_model(model, params, list()))
  }
  # Where two formulas saw different numbers under one name, only the program still holds them.
  tryCatch(
    rebuild_model(replace(model, "source", list(recovered_source(model))), params, list()),
    qsdsmc_error_unknown_name = function(error) sealed(model)
  )
}

recovered_source <- function(model) {
  formula <- function(expression, where) {
    used <- intersect(expression_names(expression, where), names(model$constants))
    new_formula(expression, model$constants[used], where)
  }
  jumps <- split(
    rlang::set_names(as.double(model$jumps$amount), model$columns[model$jumps$species]),
    model$jumps$reaction
  )
  # The species keep their order, and those that no reaction changes their place.
  jumps[[1]] <- replace(
    rlang::set_names(numeric(length(model$columns)), model$columns), names(jumps[[1]]), jumps[[1]]
  )
  reactions <- Map(function(label, jump, rate) {
    where <- reaction_text(label, expression_text(rate))
    list(label = label, jump = jump, rate = formula(rate, where))
  }, model$labels, jumps, model$rates, USE.NAMES = FALSE)
  list(
    reactions = reactions, has_lost_jumps = TRUE,
    absorbed = if (!is.null(model$absorbed)) formula(model$absorbed, "`absorbed`")
  )
}

# Whether two models' programs give the same values on a spread of small and large counts.
computes_alike <- function(old, new) {
  if (is.null(old[["program"]]) || !identical(old[["families"]], new[["families"]])) {
    return(TRUE)
  }
  counts <- c(1, 2, 3, 5, 8, 20, 100, 0, 1000, 13, 40)
  inputs <- new$program$inputs
  rows <- outer(seq_len(inputs), seq_along(counts), function(i, j) counts[(i * j) %% 11 + 1])
  values <- function(model) {
    programs <- unclass(model)[intersect(c("program", "test"), names(model))]
    unlist(lapply(programs, function(program) check_core(core_evaluate(program, rows))))
  }
  before <- values(old)
  after <- values(new)
  length(before) == length(after) && !any(abs(before - after) > 1e-12 * abs(after), na.rm = TRUE)
}
