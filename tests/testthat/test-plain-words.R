first_lines_of <- function(x) paste(utils::head(format(x), 6), collapse = "\n")

test_that("every answer says what was taken as extinction", {
  reactions <- c("S -> 2 * S * I / 12 -> I", "I -> I -> R", "R -> 0.5 * R -> S")
  start <- c(S = 8, I = 4, R = 0)
  rules <- list("no reaction can fire (`absorbed` was left out)" = NULL, "I == 0" = ~ I == 0)
  for (rule in names(rules)) {
    model <- model_reactions(reactions, absorbed = rules[[rule]])
    fit <- qsd(model, start)
    sweep <- qsd_sweep(function(row) model, start, list(row = 1))
    for (answer in list(fit, extinction_risk(model, start), sweep)) {
      expect_match(format(answer)[2], rule, fixed = TRUE)
    }
    expect_match(summary(fit)$report[1], rule, fixed = TRUE)
    expect_identical(summary(model)$absorbed, rule)
  }
  killed <- model_diffusion(X ~ -X, X ~ 1, absorbed = ~ X <= 0, killing = ~ X^2)
  expect_identical(summary(killed)$absorbed, "X <= 0, or it is killed, at rate X^2")
})

test_that("a fit's first lines say how sure it is", {
  model <- model_birth_death(0.4, 1)
  expect_match(first_lines_of(qsd_exact(model, 1)), "How sure +exact")
  expect_match(first_lines_of(qsd_smc(model, 1, seed = 1)), "How sure +all but exact")
  expect_warning(cut <- qsd_exact(model, 1, bounds = 4), class = "qsdsmc_warning_truncated")
  expect_match(first_lines_of(cut), "How sure +in doubt: `bounds`")
  expect_match(summary(cut)$report[3], "cut-off")

  sampled <- qsd_smc(model, 1, t_end = 100, regions = NULL, seed = 1)
  printed <- sub(".*How sure +sampled, [a-z ]+([0-9.]+)%.*", "\\1", first_lines_of(sampled))
  rate <- decay_rate(sampled)
  expect_equal(as.double(printed) / (100 * rate$se / rate$estimate), 1, tolerance = 0.05)
  early <- without_doubts(qsd_smc(model, 50, t_end = 40, burn_in = 0, seed = 1))
  expect_match(first_lines_of(early), "How sure +in doubt")
})

test_that("a model's summary is right about whether it has exact answers", {
  noisy <- model_discrete(X ~ rpois(X * rlnorm(-1, 0.3)), absorbed = ~ X == 0)
  plane <- model_diffusion(noise = list(X ~ 1, Y ~ 1), absorbed = ~ X^2 + Y^2 >= 1)
  line <- model_diffusion(X ~ -X, X ~ 1, absorbed = ~ X <= 0)
  cases <- c(kind_examples(), list(list(noisy, 3), list(plane, c(X = 0, Y = 0)), list(line, 1)))
  for (case in cases) {
    refusal <- tryCatch(qsd_exact(case[[1]], case[[2]], time = 1), qsdsmc_error = identity)
    expect_identical(startsWith(summary(case[[1]])$exact, "no"), inherits(refusal, "error"))
    expect_output(print(summary(case[[1]])), "Simulation: .*Exact answers: ")
  }
  size <- 20
  model <- model_reactions(c(X = -1) ~ X * d * sin(pi / 2) / size, list(d = 2))
  expect_identical(summary(model)$params, list(d = 2, size = 20))
})

test_that("a formula that lacks its tilde is answered with the one that was meant", {
  model <- model_birth_death(0.4, 1)
  fit <- qsd_exact(model, 1)
  slips <- rlang::exprs(
    "`~ X`" = qsd_mean(fit, X), "`~ X`" = qsd_mean(fit, "X"), "`~ X > 2`" = qsd_mean(fit, X > 2),
    "`~ I`" = qsd_mean(qsd_exact(model_sis(5, 2, 1), 1), I),
    "`~ X == 0`" = model_reactions("X -> X -> @", absorbed = X == 0),
    "`~ X == 0`" = model_discrete(X ~ rpois(X), absorbed = X == 0),
    "`~ X < 1`" = model_function(function(states, dt) states, X < 1, "discrete"),
    "`~ X^2`" = model_diffusion(noise = X ~ 1, killing = X^2),
    "`~ X`" = regions_by(X), "low = ~ X < 2" = regions_when(low = X < 2),
    "`~ X == 0`" = simulate(model, start = 1, times = 1, given = X == 0),
    "list(a = ~X, b = ~ X > 1)" = qsd_smc(model, 1, observe = list(a = ~X, b = X > 1)),
    "list(lost = ~ X == 0)" = extinction_risk(model, 1, outcomes = list(lost = X == 0))
  )
  for (i in seq_along(slips)) {
    error <- expect_error(eval(slips[[i]]), class = "qsdsmc_error_argument")
    expect_match(conditionMessage(error), names(slips)[i], fixed = TRUE)
  }
  X <- 3 # nolint: object_name.
  expect_qsd_error(qsd_mean(fit, X > 2), "argument", "~ X > 2")
})
