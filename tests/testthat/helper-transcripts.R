# One small model of each kind, with a start.
kind_examples <- function() {
  thin <- function(x, dt) stats::rbinom(nrow(x), x, exp(-0.2 * dt))
  illness <- data.frame(
    from = c("well", "ill", "well", "ill"), to = c("ill", "well", "dead", "dead"),
    rate = c(0.3, 0.5, 0.02, 0.4)
  )
  list(
    reactions = list(model_transient_immunity(0.5, 1, 0.6), c(I = 2, R = 0)),
    updates = list(model_discrete(X ~ rbinom(10, X / 11), absorbed = ~ X == 0), c(X = 4)),
    rates = list(model_matrix(illness), "well"),
    probabilities = list(model_matrix(matrix(c(0.5, 0.2, 0.3, 0.7), 2), "discrete"), 1),
    network = list(model_network(cbind(1:5, c(2:5, 1)), 1, 1), 1:2),
    wright_fisher = list(model_wright_fisher(8), 4),
    flow = list(model_function(thin, ~ X == 0, "continuous"), 3),
    steps = list(model_function(thin, ~ X == 0, "discrete"), 3)
  )
}

# Each Monte Carlo method, with every setting given.
method_examples <- function(model, start, seed = 1) {
  run <- function(method, ...) {
    without_doubts(method(
      model, start, 100,
      t_end = 24, burn_in = 6, sample_every = 1, seed = seed, ...
    ))
  }
  has_steps <- model$time == "discrete" || inherits(model, "qsd_model_function")
  list(
    smc = run(qsd_smc, regions = NULL, schedule = schedule_every(1), replicates = 3),
    rejection = qsd_rejection(model, start, 400, 2, seed, 1),
    fleming_viot = run(qsd_fleming_viot, step = if (has_steps) 1),
    occupation = run(qsd_occupation, step = 1),
    renewal = run(qsd_renewal, step = 1, renew_every = 1),
    branching = run(qsd_branching, step = 1, growth = 1)
  )
}

# Shows a title and the conditions that `code` gives, in a form that no version of rlang changes.
show_titled <- function(title, code) {
  show <- function(condition) {
    lines <- sub("^i ", "", strsplit(conditionMessage(condition), "\n")[[1]])
    classes <- union(class(condition)[1], grep("^qsdsmc_.*_", class(condition), value = TRUE))
    writeLines(paste0("  ", c(sprintf("[%s]", toString(classes)), lines)))
    tryInvokeRestart("muffleMessage")
    tryInvokeRestart("muffleWarning")
  }
  withr::local_options(cli.condition_width = Inf, cli.unicode = FALSE, cli.num_colors = 1)
  cat(title, "\n", sep = "")
  tryCatch(withCallingHandlers(code, message = show, warning = show), error = show)
  invisible()
}

# Each call is its own title.
show_conditions <- function(...) {
  env <- parent.frame()
  for (call in as.list(substitute(list(...)))[-1]) {
    show_titled(paste(trimws(deparse(call)), collapse = " "), eval(call, env))
  }
}

expect_transcript <- function(code) testthat::expect_snapshot_output(code)
