# Models whose answers are known from closed forms or from linear algebra done apart from the
# package. `slow` marks those that converge as 1 / t.

known <- function(model, start, rate, formula = NULL, mean = NULL, slow = FALSE) {
  list(model = model, start = start, rate = rate, formula = formula, mean = mean, slow = slow)
}

sir_model <- function(size) {
  model_reactions(
    c("@ -> 0.2*N -> S", "S -> 0.2*S -> @", "S -> 3.6*S*I/N -> I", "I -> 1.2*I -> @"),
    list(N = size), ~ I == 0
  )
}

patch_ring <- function(patches, rate) {
  own <- paste0("I", seq_len(patches))
  neighbours <- paste(c(own[patches], own[-patches]), "+", c(own[-1], own[1]))
  model <- model_reactions(c(
    sprintf("@ -> (20 - %1$s) / 20 * (1.6 * %1$s + 0.2 * (%2$s)) -> %1$s", own, neighbours),
    sprintf("%1$s -> %1$s -> @", own)
  ))
  known(model, stats::setNames(rep(10, patches), own), rate)
}

immunity <- function(beta, delta, ...) {
  known(model_transient_immunity(beta, 1, delta), c(I = 1, R = 0), min(delta, 1 - beta), ...)
}

five_states <- model_pure_death(c(3, 2, 3, 1, 3))
betas <- c(0.2, 0.3, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8, 0.9)

reference_models <- c(
  list(
    "Pure death, 5 states, from 5" = known(five_states, 5, 1, ~X, 20 / 9),
    "Pure death, 5 states, from 3" = known(five_states, 3, 2),
    "Pure death (1, 0.4)" = known(model_pure_death(c(1, 0.4)), 2, 0.4),
    "Pure death, 30 states" = known(
      model_pure_death(replace(rep(2, 30), c(8, 18, 28), c(1, 0.9, 0.32))), 30, 0.32
    ),
    "Birth-death" = known(model_birth_death(0.4, 1), 1, 0.6, ~X, 5 / 3),
    "Wright-Fisher, selection" = known(
      model_wright_fisher(20, c(0, 0.1)), 10, -log(0.9327970513), ~X, 7.35173534
    ),
    "Wright-Fisher, neutral" = known(model_wright_fisher(20), 10, -log(1 - 1 / 20)),
    "Immunity, delta 0.6" = immunity(0.5, 0.6, ~I, 0.12865414),
    "Immunity, delta 0.4" = immunity(0.5, 0.4)
  ),
  stats::setNames(
    lapply(betas, function(beta) immunity(beta, 0.5, slow = abs(beta - 0.5) < 0.06)),
    paste("Immunity, delta 0.5, beta", betas)
  ),
  list(
    "Tie in series" = known(model_pure_death(c(2, 1, 3, 1)), 4, 1, slow = TRUE),
    "Tie in parallel" = known(
      model_matrix(data.frame(from = c(3, 3, 1, 2), to = c(1, 2, 0, 0), rate = c(1, 3, 0.5, 0.5))),
      3, 0.5,
      slow = TRUE
    ),
    "Galton-Watson" = known(model_discrete(X ~ rpois(0.8 * X), absorbed = ~ X == 0), 1, -log(0.8)),
    "Ricker" = known(
      model_discrete(X ~ rpois(X * exp(0.5 * (1 - X / 10))), absorbed = ~ X == 0), 10, 4.771441e-03
    ),
    "Moran, size 20" = known(
      model_discrete(X ~ X + rbinom(1, X / 20) - rbinom(1, X / 20), absorbed = ~ X == 0 | X == 20),
      10, -log(1 - 2 / 400)
    ),
    "Contact process, ring of 12" = known(
      model_network(cbind(1:12, c(2:12, 1)), 3.297848 / 2, 1), 1:12, 0.02207067
    ),
    "SIR, N 200" = known(sir_model(200), c(S = 70, I = 20), 3.944079e-03),
    "SIS, size 100" = known(model_sis(100, 2, 1), 50, 7.806585881e-09, ~I, 48.93045167),
    "SIS, size 200" = known(model_sis(200, 2, 1), 100, 4.620104916e-17),
    "Ring of 4 patches" = patch_ring(4, 2.863727e-06),
    "Ring of 8 patches" = patch_ring(8, 6.7e-11),
    "SIR, N 1000" = known(sir_model(1000), c(S = 336, I = 110), 3.69737e-11),
    "SIS, size 1000" = known(model_sis(1000, 2, 1), 500, 8.228859937e-84)
  )
)

# Runs the sampler and keeps its warnings' causes in place of showing them.
run_quietly <- function(case, ...) {
  causes <- character()
  began <- proc.time()
  fit <- withCallingHandlers(
    qsd_smc(case$model, case$start, ..., threads = 1),
    qsdsmc_warning = function(warning) {
      causes <<- c(causes, sub("qsdsmc_warning_", "", class(warning)[1]))
      invokeRestart("muffleWarning")
    }
  )
  list(fit = fit, causes = causes, seconds = sum((proc.time() - began)[1:2]))
}

covers <- function(table, truth) isTRUE(table$lower <= truth && truth <= table$upper)

# One row on how a run compares with the known answer. `se` and `error` are relative.
score <- function(case, ...) {
  run <- run_quietly(case, ...)
  rate <- suppressWarnings(decay_rate(run$fit))
  mean <- if (!is.null(case$formula)) qsd_mean(run$fit, case$formula)
  misses <- abs(c(rate$estimate - case$rate, mean$estimate - case$mean))
  data.frame(
    rate = rate$estimate, se = rate$se / rate$estimate, error = rate$estimate / case$rate - 1,
    causes = paste(run$causes, collapse = " "), events = run$fit$events + run$fit$pilot_events,
    seconds = run$seconds, is_listed = isTRUE(run$fit$map$is_listed),
    rate_covered = covers(rate, case$rate), mean_covered = covers(mean, case$mean),
    is_off = isTRUE(any(misses > 4 * c(rate$se, mean$se) + 1e-9 * case$rate))
  )
}
