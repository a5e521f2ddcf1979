# An indexed model is compared with the same one written out, or with R's own arithmetic.

paths_of <- function(model, start, columns = names(start)) {
  paths <- simulate(model, 20, seed = 1, start = start, times = c(1, 3), threads = 1)
  paths[c(columns, "absorbed")]
}

rates_at <- function(model, state) c(core_evaluate(model$program, cbind(as.double(state))))

contacts <- rbind(c(2, 1, 0), c(0.5, 3, 1), c(0, 0.2, 1))
age_sis <- function(contacts, k = 1:3, gamma = 1:3 / 2) {
  model_reactions(
    c("S[k] -> beta * S[k] * sum(C[k, ] * I) -> I[k]", "I[k] -> gamma[k] * I[k] -> S[k]"),
    list(C = contacts, beta = 0.02, gamma = gamma), ~ sum(I) == 0,
    index = list(k = k)
  )
}

test_that("an indexed model has the paths of the same reactions written out", {
  force <- apply(contacts, 1, function(row) paste0(row, " * I_", 1:3, collapse = " + "))
  written <- model_reactions(c(
    sprintf("S_%d -> 0.02 * S_%d * (%s) -> I_%d", 1:3, 1:3, force, 1:3),
    sprintf("I_%d -> %s * I_%d -> S_%d", 1:3, 1:3 / 2, 1:3, 1:3)
  ), absorbed = ~ I_1 + I_2 + I_3 == 0)
  model <- age_sis(contacts)
  start <- c(S_1 = 40, S_2 = 30, S_3 = 20, I_1 = 1, I_2 = 2, I_3 = 3)
  expect_identical(model$columns, names(start))
  expect_false(identical(written$columns, model$columns))
  expected <- paths_of(written, start)
  expect_identical(paths_of(model, start), expected)
  expect_identical(paths_of(model, list(I = 1:3, S = 4:2 * 10), names(start)), expected)

  formulas <- model_reactions(list(
    c("S[k]" = -1, "I[k]" = +1) ~ 0.02 * S[k] * sum(contacts[k, ] * I),
    c("I[k]" = -1, "S[k]" = +1) ~ k / 2 * I[k]
  ), absorbed = ~ all(I == 0), index = list(k = 1:3))
  expect_identical(paths_of(formulas, start), expected)
  sparse <- update(model, C = Matrix::Matrix(contacts, sparse = TRUE))
  expect_identical(sparse$program, model$program)
  expect_snapshot(sparse)
})

test_that("a ring with a total is the very program that is written out", {
  n <- 60
  k <- seq_len(n)
  model <- model_reactions(
    c("@ -> (9 - I[k]) * (I[k %% n + 1] + total) / 50 -> I[k]", "I[k] -> I[k] -> @", "total <- 1"),
    absorbed = ~ sum(I) == 0, index = list(k = k)
  )
  written <- model_reactions(
    c(
      sprintf("@ -> (9 - I_%d) * (I_%d + 1) / 50 -> I_%d", k, k %% n + 1, k),
      sprintf("I_%d -> I_%d -> @", k, k)
    ),
    absorbed = stats::as.formula(paste("~", paste0("I_", k, collapse = " + "), "== 0"))
  )
  expect_identical(sort(model$program$op), sort(written$program$op))
  start <- rlang::set_names(k %% 4, model$columns)
  expect_identical(paths_of(model, start), paths_of(written, start))
})

test_that("repeated expressions have the values that R gives them", {
  values <- list(
    X = c(3, 0, 2), w = c(0.5, 2, 0), C = contacts, M = matrix(1:12, 3), two = c(2, 10, 2)
  )
  rates <- alist(
    sum(C[, k] * X / (1 + X)), sum(w[k] * C[k, ] * X, 1, X[k]), max(C[k, ] * X), sum(C[k, ]),
    mean(M[k, ] * X[k]), prod(c(X[k], k, 2) + 1), M[k, X[1]], sum(M[X[3], ] * k), (w * X)[4 - k],
    M[k, ][X[k] + 1], sum(X * (1:3 <= k)), X[k]^two[k], log(X[k] + 2, two[k]), length(C[k, ]),
    ifelse(k > 1, X[k], 7), k %in% c(1, 3), X[k] %in% 2:3, findInterval(X[k], c(1, 3)), !X[k],
    sum(exp(-C[k, ]) * X), any(X * C[k, ] > 5), all(X[k] + w > 0), sum(X[c(k, 1)]), X_1 * k,
    (C * 2)[k, 2] * X[[k]], sum(ifelse(X > w[k], X, -1)), min(X[k], w), w[X[k] + 1 - (k == 1)],
    sum(-(C[k, ] * X))
  )
  for (rate in rates) {
    text <- sprintf("X[k] -> 1 + (%s) -> @", deparse1(rate))
    model <- model_reactions(text, values[-1], index = list(k = 1:3))
    expected <- vapply(1:3, function(k) 1 + eval(rate, c(values, k = k, X_1 = 3)), 0)
    expect_equal(rates_at(model, values$X), expected, label = text)
  }
})

test_that("stages, definitions and two indices make the columns and rates that they name", {
  stages <- model_reactions(
    c("E[j] -> s[j] * E[j] -> E[j + 1]", "E[4] -> sum(E) -> @"), list(s = 1:3),
    index = list(j = 1:3)
  )
  expect_identical(stages$columns, paste0("E_", 1:4))
  expect_equal(rates_at(stages, 4:1), c(4, 6, 6, 10))

  counts <- matrix(1:6, 2)
  grid <- model_reactions(
    c("X[a, p] -> X[a, p] / N[p] + sum(X[a, ]) * all -> @", "N[p] <- sum(X[, p])", "all <- sum(N)"),
    index = list(a = 0:1, p = c("x", "y", "z"))
  )
  expect_identical(grid$columns[1:3], c("X_0_x", "X_1_x", "X_0_y"))
  expect_equal(rates_at(grid, counts), c(prop.table(counts, 2) + rowSums(counts) * 21))
  turned <- `colnames<-`(counts[, 3:1], c("z", "y", "x"))
  expect_identical(c(read_start(list(X = turned), grid)$states), 1:6)
  expect_qsd_error(read_start(list(X = t(counts)), grid), "argument", "2 by 3")
})

test_that("moves that change nothing or never happen are left out", {
  move <- function(rate, m) {
    model_reactions(
      sprintf("I[i] -> %s -> I[j]", rate), list(m = m),
      index = list(i = 1:3, j = 1:3)
    )
  }
  is_kept <- contacts > 0 & row(contacts) != col(contacts)
  for (model in list(move("m[i, j] * I[i]", contacts), move("I[i] * (m[i, j] + 0)", contacts))) {
    expect_equal(rates_at(model, 1:3), (contacts * 1:3)[is_kept])
    expect_identical(model$jumps$species, c(rbind(row(contacts)[is_kept], col(contacts)[is_kept])))
  }
  expect_equal(rates_at(move("m[j, i] * I[i]", contacts), 1:3), (t(contacts) * 1:3)[t(is_kept)])
})

test_that("a large sparse model has no part that grows with its zeros", {
  n <- 3000
  ring <- Matrix::sparseMatrix(seq_len(n), seq_len(n) %% n + 1, x = 0.5)
  model <- model_reactions(
    c("@ -> sum(C[i, ] * I) -> I[i]", "I[i] -> C[i, j] * I[i] -> I[j]"), list(C = ring),
    index = list(i = seq_len(n), j = seq_len(n))
  )
  expect_equal(rates_at(model, seq_len(n)), c(2:n, 1, n, 1:(n - 1)) / 2)
  expect_lt(length(format(model)), 10)
  expect_qsd_error(
    model_reactions("I[i] -> 1 -> I[j]", index = list(i = 1:1e4, j = 1:1e4)), "limit", "reactions"
  )
})

test_that("names are matched by name", {
  places <- c("north", "mid", "south")
  named <- `dimnames<-`(contacts, list(places, places))
  gamma <- rlang::set_names(1:3 / 2, places)
  expected <- age_sis(contacts)$program
  model <- age_sis(named[3:1, c(2, 3, 1)], places, rev(gamma))
  expect_identical(model$columns[4:6], paste0("I_", places))
  expect_identical(model$program, expected)
  expect_identical(age_sis(contacts, places)$program, expected)
  expect_identical(update(model, C = Matrix::Matrix(named[3:1, ], sparse = TRUE))$program, expected)
  start <- list(S = c(south = 3, north = 1, mid = 2), I = 4:6)
  expect_identical(c(read_start(start, model)$states), 1:6)

  mean_of <- function(formula) {
    evaluate_formula(freeze_formula(formula, "f"), as.list(1:6), model_scope(model))
  }
  expect_equal(mean_of(~ sum(gamma * I) + I["mid"]), sum(1:3 / 2 * 4:6) + 5)
  expect_equal(mean_of(~ sum(c(south = 1, north = 0, mid = 0) * I)), 6)
  expect_qsd_error(mean_of(~ gamma[1]), "expression", "ambiguous")
  expect_qsd_error(mean_of(~ sum(c(a = 1, b = 2, c = 3) * I)), "expression", "different names")
  expect_qsd_error(update(model, gamma = c(north = 1, mid = 1, sud = 1)), "expression", "\"south\"")
  expect_qsd_error(update(model, gamma = 1:4), "expression", "by name")
  expect_qsd_error(update(model, C = `colnames<-`(contacts, rev(places))), "expression", "one side")
  expect_qsd_error(read_start(list(S = gamma[c(1, 1, 2)], I = 0), model), "argument", "\"south\"")
})

test_that("repeated jumps that vary share a program, and rates may read the time", {
  model <- model_reactions(
    c("n[i]*X[i] -> t * X[j] -> n[i]*X[j]", "n[i] <- rbinom(X[i], p[i])"), list(p = c(1, 1, 2) / 4),
    period = 1, index = list(i = 1:3, j = 1:3)
  )
  from <- c(2, 3, 1, 3, 1, 2)
  to <- c(1, 1, 2, 2, 3, 3)
  expect_equal(rates_at(model, c(1:3, 0.5)), to / 2)
  expect_lt(length(model$drawn_jumps), 6)
  expect_setequal(unlist(lapply(model$drawn_jumps, `[[`, "reaction")), 1:6)
  for (group in model$drawn_jumps) {
    for (member in seq_along(group$reaction)) {
      i <- from[group$reaction[member]]
      own <- group$species[, member]
      after <- 1:3 * 10 - 4 * (1:3 == i) + 4 * (1:3 == to[group$reaction[member]])
      expect_equal(rates_at(group, c(own * 10, 4)), c(i * 10, c(1, 1, 2)[i] / 4, 0, after[own]))
    }
  }
})

test_that("an update sets its whole vector from the old values", {
  shift <- model_discrete(
    list(X[k] ~ X[k %% 3 + 1], Y ~ X_1 + 10 * X[3]),
    absorbed = ~ sum(X) == 0, index = list(k = 1:3)
  )
  after <- simulate(shift, start = list(X = 1:3, Y = 0), times = 1)
  expect_equal(unlist(after[3:6]), c(X_1 = 2, X_2 = 3, X_3 = 1, Y = 12))

  ages <- model_discrete(
    list(born[k] ~ rpois(f[k] * N[k]), N[j + 1] ~ rbinom(N[j], 0.8) + rpois(1), N[1] ~ sum(born)),
    list(f = c(0, 1, 2)), ~ sum(N) == 0,
    index = list(k = 1:3, j = 1:2)
  )
  written <- model_discrete(list(
    a ~ rpois(0), b ~ rpois(N_2), c ~ rpois(2 * N_3), second ~ rbinom(N_1, 0.8) + rpois(1),
    N_3 ~ rbinom(N_2, 0.8) + rpois(1), N_2 ~ second, N_1 ~ a + b + c
  ), absorbed = ~ N_1 + N_2 + N_3 == 0)
  start <- c(N_1 = 5, N_2 = 4, N_3 = 3)
  expect_identical(paths_of(ages, list(N = 5:3), names(start)), paths_of(written, start))
})

test_that("each element has its own draws, unless the right side is a vector", {
  draws <- function(update) {
    length(model_discrete(update, absorbed = ~ X[1] == 0, index = list(k = 1:4))$families)
  }
  expect_equal(draws(X[k] ~ rpois(3)), 4)
  expect_equal(draws(X[k] ~ rpois(X[k] * rexp(2))), 8)
  expect_equal(draws(X[k] ~ rpois(X * rexp(2))), 5)
})

test_that("vectors serve in outcomes, observations, means, bounds and sweeps", {
  rivals <- model_reactions(
    c("@ -> b[k] * X[k] * (sum(X) < 6) -> X[k]", "X[k] -> X[k] -> @"), list(b = c(1, 1)),
    ~ any(X == 0),
    index = list(k = 1:2)
  )
  start <- list(X = c(2, 2))
  risk <- extinction_risk(rivals, start, Inf, outcomes = list(first = ~ X[1] == max(X)))
  expect_equal(as.data.frame(risk)$estimate, c(1, 0.5))
  exact <- qsd_exact(rivals, start, bounds = list(X = 5))
  total <- qsd_mean(exact, ~ sum(X))$estimate
  expect_equal(total, 2 * qsd_mean(exact, ~X_1)$estimate)
  fit <- plain_smc(rivals, start, 500, observe = list(all = ~ sum(X)))
  expect_estimate(qsd_mean(fit, ~all), total)
  expect_qsd_error(qsd_mean(fit, ~ sum(X)), "unknown_name", "`X`")

  sweep <- qsd_sweep(rivals, start, list2DF(list(b = list(c(1, 1), c(1, 2), c(2, 1)))), seed = 1)
  rates <- as.data.frame(sweep)$estimate
  expect_equal(rates[1:2], c(decay_rate(exact)$estimate, rates[3]))
})

test_that("faults with indices are worded as recorded", {
  k <- 2
  build <- function(..., absorbed = NULL, index = list(k = 1:3)) {
    model_reactions(c(...), list(w = 1:2), absorbed, index = index)
  }
  step <- function(update) model_discrete(update, absorbed = ~FALSE, index = list(k = 1:3))
  run <- function(...) simulate(build(...), seed = 1, start = list(I = c(1, 0, 1)), times = 99)
  show <- function(code) cat(conditionMessage(tryCatch(code, qsdsmc_error = identity)))
  expect_snapshot({
    show(build("I[k] -> I[k + 1] -> @"))
    show(build("I[k] -> w[k] -> @"))
    show(build("I[k] -> 1 -> I[k - 1]"))
    show(build("I[k] -> 1 -> I[k / 2]"))
    show(build("I[k] -> 1 -> I[X]", "X -> 1 -> @"))
    show(build("I[k] -> I -> @"))
    show(build("I[k] -> sum(I[k]) -> @"))
    show(build("I[k] -> sum(I[1:k]) -> @"))
    show(build("I[k] -> 1 -> (k / 2) * X"))
    show(build("I[k] -> 1 -> I[k]"))
    show(build("I[k] -> 1 -> I"))
    show(build("I[k] -> 1 -> I_2"))
    show(build("I[k] -> 1 -> I[k, k]"))
    show(build("I[j] -> 1 -> @"))
    show(build("I[k] -> N -> @", "N <- I[k]"))
    show(build("I[k] -> 1 -> @", absorbed = ~ I[k] == 0))
    show(build("I[k] -> 1 -> @", index = NULL))
    show(build("I[k] -> 1 -> @", index = list(k = c(2, 1))))
    show(build("I[w] -> 1 -> @", index = list(w = 1:2)))
    show(step(X[k] ~ X[1:2]))
    show(step(X[min(k, 2)] ~ 1))
    show(run(death = "I[k] -> I[k] - 0.5 -> @"))
    show(run(death = "I[k] -> (k == 2) -> @"))
  })
})

test_that("a total that thousands of rates share gives the paths of the direct method", {
  # Idle species alone take a model past the size at which the core sets such a total apart.
  build <- function(rate, idle) {
    model_reactions(
      c(
        sprintf("@ -> %s -> I[k]", rate), "I[k] -> I[k] * (1 + sum(I) / 900) -> @",
        "@ -> 0 -> Idle[j]"
      ),
      index = list(k = 1:150, j = seq_len(idle))
    )
  }
  run <- function(rate, idle, times = c(0.5, 2)) {
    start <- list(I = rep(0:2, 50), Idle = 0)
    simulate(build(rate, idle), 3, 1, start, times, threads = 1)[1:152]
  }
  rate <- "(5 - I[k]) * (I[k] / 9 + k / 75 * sum(I) / (200 + sum(I)))"
  expect_identical(run(rate, 5000), run(rate, 1))
  expect_equal(core_engine_traits(build(rate, 5000))$event_cost, 80)
  # A part that is negative from the start is a fault only once the total makes it count.
  latent <- "(1.5 - I[k]) * (sum(I) < 135)"
  expect_identical(run(latent, 5000, 0.01), run(latent, 1, 0.01))
  expect_qsd_error(run(latent, 5000), "bad_rate", "negative")
})
