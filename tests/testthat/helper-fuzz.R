# Each fuzz_*() function draws from R's generator, and describes every case that went wrong.

pick <- function(items) items[[sample.int(length(items), 1)]]

# Damaged input may ask for any amount of work. That is no hang if it stops when it is told to.
fault_of <- function(code, case, seconds = 0.3) {
  began <- proc.time()[["elapsed"]]
  fault <- NULL
  note <- function(condition) {
    text <- conditionMessage(condition)
    is_fine <- inherits(condition, c("qsdsmc_error", "qsdsmc_warning")) || grepl("time limit", text)
    if (!is_fine) fault <<- paste0(case, ": ", text)
    tryInvokeRestart("muffleWarning")
  }
  # Rcpp prints the time limit's message as it turns that into an interrupt.
  previous <- options(show.error.messages = FALSE)
  on.exit(options(previous))
  tryCatch(
    {
      setTimeLimit(elapsed = seconds, transient = TRUE)
      withCallingHandlers(suppressMessages(code), warning = note)
      setTimeLimit()
    },
    error = function(error) {
      setTimeLimit()
      note(error)
    }
  )
  if (proc.time()[["elapsed"]] - began > 60) paste0(case, ": hung") else fault
}

odd_values <- list(
  NULL, NA, NA_integer_, NaN, Inf, -Inf, -1, 0, 1, 2, 3, 0.5, 31, 1e-310, 1e5, 2^31, -2^31, 1e300,
  .Machine$integer.max, TRUE, "", "a", "input", NA_character_, numeric(), character(), list(),
  list(1, "a"), as.raw(1), 1i, quote(x), sum, matrix(1L, 2, 2), factor("a"), globalenv()
)

damage_leaf <- function(x) {
  how <- if (is.atomic(x) && length(x) > 0) sample.int(6, 1) else 1
  at <- sample.int(max(1, length(x)), 1)
  number <- pick(Filter(function(value) is.numeric(value) && length(value) == 1, odd_values))
  switch(how,
    pick(odd_values),
    x[-at],
    c(x, x[at]),
    replace(x, at, x[sample.int(length(x), 1)]),
    replace(x, at, if (is.numeric(x)) x[at] + pick(c(-1, 1)) else pick(c("ifelse", "negate", "+"))),
    replace(x, at, number)
  )
}

# Changes one part of a nested list, and says which in the attribute `where` of a wrapper.
damage <- function(x, spared = character()) {
  open <- which(!rlang::names2(x) %in% spared)
  if (!is.list(x) || length(open) == 0 || stats::runif(1) < 0.03) {
    value <- damage_leaf(x)
    return(list(value = value, where = paste(" <-", deparse(value, nlines = 1))))
  }
  at <- pick(open)
  inner <- damage(.subset2(x, at), spared)
  classes <- oldClass(x)
  x <- unclass(x)
  x[at] <- list(inner$value)
  oldClass(x) <- classes
  list(value = x, where = paste0("$", rlang::names2(x)[at], inner$where))
}

fuzz_models <- function() {
  list(
    model_sis(8, 1.5, 1), model_wright_fisher(6), model_network(cbind(1:40, c(2:40, 1)), 1, 1),
    model_reactions(
      list(c(X = 1) ~ v[X] * (X %in% 1:2), c(X = -1) ~ X^1.5), list(v = 1:3), ~ X == 0
    ),
    model_discrete(list(Y ~ rbinom(X, 0.6), X ~ Y + rpois(0.2 * Y)), absorbed = ~ X == 0),
    model_matrix(data.frame(from = c(1, 2, 1), to = c(0, 1, 2), rate = c(2, 1, 1))),
    model_matrix(matrix(c(0.5, 0.2, 0.3, 0.6), 2), "discrete"),
    model_function(function(x, dt) x - (stats::runif(nrow(x)) < 0.1), ~ X == 0, "discrete"),
    model_reactions(c("@ -> X * (t < 0.3) -> X", "rbinom(X, 0.5) * X -> X -> @"), period = 1),
    model_diffusion(X ~ -X * t, X ~ sqrt(X), list(), ~ X^2 > 9, ~X, period = 1, step = 0.25),
    model_discrete(X ~ X / 2 + rnorm(0, 1), absorbed = ~ X > 3, real = "X")
  )
}

fuzz_settings <- function() {
  list(
    regions = pick(list(
      NULL, regions_when(a = ~TRUE, b = ~FALSE, particles = c(10, 10)), regions_by(~1, 1:2, ~TRUE)
    )),
    resampler = pick(list(resample_combine_split(), resample_refill(), resample_residual())),
    schedule = pick(list(schedule_every(1), schedule_depletion(0.5, 2), schedule_at(1:3)))
  )
}

short_run <- function(model, settings = fuzz_settings(), method = qsd_smc) {
  do.call(method, c(list(model, 2, 20, t_end = 4, sample_every = 1, seed = 1), settings), TRUE)
}

ask_from_start <- function(model, method, attempt) {
  ask <- function(find, ...) attempt(find(model, ..., method = method, max_events = 1e5))
  outcome <- stats::reformulate(sprintf("%1$s == %1$s", c(model$columns, "X")[1]))
  ask(extinction_risk, 2, c(2, Inf), list(outcome), seed = 1, max_states = 100)
  for (given in if (is.null(model$nodes)) list("survival", outcome)) {
    suppressMessages(ask(simulate, 3, 1, 2, 0:2, given = given))
  }
}

# The arguments with which ordinary use calls each function of the core.
recorded_core_calls <- function() {
  calls <- list()
  package <- asNamespace("qsdsmc")
  unfuzzed <- c("core_instruction_sets", "core_checksum", "core_release")
  names <- setdiff(ls(package, pattern = "^core_"), unfuzzed)
  record <- function(name, frame) {
    arguments <- mget(names(formals(get(name, package))), frame)
    # An engine ends with its call, so its model stands in.
    if (typeof(arguments[["model"]]) == "externalptr") {
      arguments$model <- rev(calls$core_engine)[[1]]$model
    }
    calls[[name]] <<- c(calls[[name]], list(arguments))
  }
  for (name in names) {
    tracer <- as.call(list(record, name, quote(environment())))
    suppressMessages(trace(name, tracer, print = FALSE, where = package))
  }
  on.exit(suppressMessages(untrace(names, where = package)))
  attempt <- function(code) tryCatch(without_doubts(code), qsdsmc_error = function(error) NULL)
  for (model in fuzz_models()) {
    attempt(simulate(qsd_continue(short_run(model), 6), 3))
    for (method in c(qsd_fleming_viot, qsd_occupation, qsd_renewal, qsd_branching)) {
      attempt(short_run(model, list(), method))
    }
    attempt(decay_rate(qsd_rejection(model, 2, 20, 1, seed = 1)))
    attempt(simulate(model, 3, 1, 2, 0:2))
    for (time in c(2, Inf)) attempt(qsd_exact(model, 2, time, max_states = 100))
    attempt(qsd_matrix(model, 2, max_states = 100))
    for (method in c("exact", "smc")) ask_from_start(model, method, attempt)
  }
  fits <- lapply(1:2, function(seed) {
    without_doubts(qsd_smc(model_sis(8, 1.5, 1), 2, 20, seed = seed, max_events = 1e4))
  })
  lapply(c(fits, list(without_doubts(qsd_pool(fits)))), function(x) list(format(x), qsd_trace(x)))
  withr::with_options(list(qsdsmc.thresholds = list(narrowest_bin = 2)), {
    lapply(fuzz_models()[c(1, 3, 5)], function(model) {
      attempt(format(qsd_smc(model, 2, 40, seed = 1, max_events = 1e5)))
    })
  })
  qsd(model_birth_death(0.5, 1), 2)
  format(replace(fits[[1]], "dropped", 0.5))
  attempt(decay_rate(qsd_rejection(model_sis(8, 1.5, 1), 2, 20, 1, seed = 1), "survival"))
  attempt(short_run(model_pure_death(c(1, 9)), list(regions = NULL)))
  for (resampler in all_resamplers()) qsd_resample(1:4, 1:4, resampler, regions_by(~X, 2), seed = 1)
  calls
}

fuzz_core <- function(rounds) {
  calls <- recorded_core_calls()
  names <- c(names(calls), rep("core_smc", 10))
  unlist(lapply(seq_len(rounds), function(round) {
    name <- pick(names)
    arguments <- pick(calls[[name]])
    if (name == "core_smc") arguments$hooks[c("save", "first_save")] <- list(NULL, Inf)
    # A recorded reporter draws on a bar that ended with the recorded call.
    if (is.function(arguments[["progress"]])) arguments$progress <- function(...) NULL
    if (name == "core_slower_class") arguments$trial <- function(...) c(1, NaN, 2, 2, 1, 1)
    # The core calls these, or hands them back to R, and reads nothing in them.
    spared <- c("source", "updates", "report", "save", "progress")
    if (identical(arguments[["model"]]$kind, "function")) spared <- c(spared, "model")
    changed <- damage(arguments, spared)
    if (!identical(names(changed$value), names(arguments))) {
      return(NULL)
    }
    call_core <- function() do.call(name, changed$value, TRUE, asNamespace("qsdsmc"))
    fault_of(call_core(), paste0(name, changed$where))
  }))
}

# Models, settings and fits, edited by hand and given to the public functions.
fuzz_objects <- function(rounds) {
  models <- fuzz_models()
  fits <- lapply(models, function(model) without_doubts(short_run(model, list(regions = NULL))))
  spared <- c("step", "title", "reading")
  uses <- list(
    model = function(model) short_run(model), model = function(model) qsd_exact(model, 2),
    model = function(model) simulate(update(model), 2, 1, 2, 1),
    settings = function(settings) short_run(models[[1]], settings),
    fit = function(fit) qsd_continue(fit, 6)
  )
  unlist(lapply(seq_len(rounds), function(round) {
    use <- sample.int(length(uses), 1)
    kind <- names(uses)[use]
    object <- switch(kind,
      model = pick(models),
      settings = fuzz_settings(),
      fit = pick(fits)
    )
    changed <- damage(object, if (kind != "settings") spared)
    if (is.list(changed$value) && identical(names(changed$value), names(object))) {
      fault_of(uses[[use]](changed$value), paste0(kind, changed$where))
    }
  }))
}

reaction_tokens <- c(
  "->", "->", "<-", "\u2192", "@", "S", "I", "N", "k", "2", "0", "1e400", "1e10", "0.5", "+", "-",
  "*", "/", "^", "(", ")", "[", "]", "{", "}", ",", "?", ":", "(int)", "#", "\n", ";", " ", "`",
  "\"", "'", "\\", "%in%", "%%", "==", "!", "&", "=", "~", "if", "else", "NULL", "NA", "TRUE", "1i",
  "...", "..1", "function(x)", "c(", "sum(", "log(", "round(", "pnorm(", "max(", "rpois(", "v[",
  "M[1,", "t", "\u00e9", "\xff", "$", "|>", "_", "1L", "\"a\""
)

random_reactions <- function() {
  lines <- c(
    "S + I -> k * S * I / N -> 2 I", "I -> I > 2 ? v [ 1 ] : M[1, 2 ] * I -> @", "N <- S + I"
  )
  words <- strsplit(lines, " ")
  for (edit in seq_len(sample.int(3, 1))) {
    line <- sample.int(3, 1)
    at <- sample.int(length(words[[line]]) + 1, 1)
    kept <- if (stats::runif(1) < 0.5) words[[line]] else words[[line]][-at]
    words[[line]] <- append(kept, sample(reaction_tokens, sample(0:2, 1)), at - 1)
  }
  lines <- vapply(words, paste, "", collapse = pick(c(" ", "")))
  if (stats::runif(1) < 0.3) paste(lines, collapse = "\n") else lines
}

random_expression <- function(depth = 3) {
  if (depth == 0 || stats::runif(1) < 0.3) {
    names <- lapply(c("S", "I", "k", "v", "M", "nothing"), as.name)
    return(pick(if (stats::runif(1) < 0.85) c(names, 0:2) else odd_values))
  }
  name <- pick(c(names(expression_functions), names(draw_functions)))
  operands <- lapply(rep(depth - 1, pick(c(0, 1, 1, 2, 2, 2, 3))), random_expression)
  as.call(c(as.name(name), operands))
}

fuzz_reaction_readers <- function(rounds) {
  params <- list(k = 2, v = 1:3, M = diag(2) + 1)
  formula <- function(left, right) rlang::new_formula(left, right, baseenv())
  unlist(lapply(seq_len(rounds), function(round) {
    text <- random_reactions()
    jump <- call("c", S = -1, I = if (stats::runif(1) < 0.8) 1 else random_expression(1))
    rate <- random_expression()
    try_model <- function(model) simulate(model, 2, 1, c(S = 3, I = 2), 1, threads = 1)
    c(
      fault_of(try_model(model_reactions(text, params)), paste(deparse(text), collapse = "")),
      fault_of(
        try_model(model_reactions(formula(jump, rate), params)),
        paste(deparse(formula(jump, rate)), collapse = "")
      ),
      fault_of(
        try_model(model_discrete(list(formula(quote(S), rate), I ~ I), params, ~ S == 0)),
        paste(deparse(rate), collapse = "")
      )
    )
  }))
}
