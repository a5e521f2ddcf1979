other_methods <- list(
  fleming_viot = qsd_fleming_viot, occupation = qsd_occupation, renewal = qsd_renewal,
  branching = qsd_branching
)

# The slack allows for a bias of order 1 / particles, which the errors do not cover.
expect_like_exact <- function(fit, exact, formula) {
  rate <- decay_rate(exact)$estimate
  for (estimator in c("exit", "survival")) {
    expect_estimate(decay_rate(fit, estimator), rate, slack = 0.005 * rate)
  }
  expect_estimate(qsd_mean(fit, formula), qsd_mean(exact, formula)$estimate, slack = 0.005)
}

for (name in names(other_methods)) {
  method <- other_methods[[name]]

  test_that(paste(name, "agrees with the exact answer on every kind of model"), {
    steps <- data.frame(from = c(1, 1, 2, 2, 3), to = c(0, 2, 1, 3, 1), rate = c(1, 2, 1, 0.5, 3))
    cases <- list(
      list(model_sis(12, 1.3, 1), 6, ~I),
      list(model_wright_fisher(10, c(0, 0.1)), 5, ~X),
      list(model_matrix(steps), 3, ~ state == 1),
      list(model_network(cbind(1:5, c(2:5, 1)), 0.8, 1), 1:5, ~infected)
    )
    for (case in cases) {
      fit <- method(case[[1]], case[[2]], replicates = 10, precision = 0.01, seed = 1)
      expect_like_exact(fit, qsd_exact(case[[1]], case[[2]]), case[[3]])
    }
    fit <- method(cases[[1]][[1]], 6, replicates = 10, seed = 2)
    expect_law(fit, as.data.frame(qsd_exact(cases[[1]][[1]], 6))$prob, slack = 1e-3)
  })

  test_that(paste(name, "runs a model that is a function"), {
    thinning <- model_function(
      function(states, dt) states[] <- stats::rbinom(nrow(states), states, exp(-dt)),
      absorbed = ~ X == 0, time = "continuous"
    )
    fit <- method(thinning, 3, particles = 300, t_end = 120, burn_in = 90, seed = 1)
    expect_estimate(decay_rate(fit), 1, slack = 0.01)
  })

  test_that(paste(name, "gives a fit that works like any other"), {
    model <- model_birth_death(0.4, 1)
    fit <- method(model, 1, seed = 1, threads = 1)
    expect_s3_class(fit, c(paste0("qsd_fit_", name), "qsd_fit"))
    expect_identical(method(model, 1, seed = 1, threads = 2), fit)
    expect_equal(sum(tidy(fit)$prob), 1)
    expect_equal(glance(fit)$method, name)
    expect_output(print(fit), "t_end = .*# chosen")
    expect_match(summary(fit)$report[1], method_traits(name)$phrase, fixed = TRUE)
    expect_equal(nrow(qsd_resamplings(fit)), 0)
    for (type in c("distribution", "trace", "particles")) {
      expect_s3_class(ggplot2::ggplot_build(plot(fit, type))$plot, "ggplot")
    }
  })

  test_that(paste(name, "says that it cannot find a rare extinction"), {
    expect_warning(
      method(model_sis(200, 2, 1), 100, particles = 50, t_end = 20, seed = 1),
      class = "qsdsmc_warning_rate_unknown"
    )
  })

  test_that(paste(name, "refuses bad input"), {
    model <- model_wright_fisher(10)
    expect_qsd_error(method(model), "argument", "start")
    expect_qsd_error(method(start = 1, model = 3), "argument", "model")
    expect_qsd_error(method(model, 0), "start")
    expect_qsd_error(method(model, 5, particles = 0), "argument", "particles")
    expect_qsd_error(method(model, 5, step = 0.5), "argument", "whole steps")
    expect_qsd_error(method(model, 5, t_end = 1e12, step = 1), "limit")
  })
}

test_that("Fleming-Viot has the law of the particle system itself, bias included", {
  # Three particles on two states make a chain on the number in state 2.
  up <- 0.5
  down <- 3
  exit <- 6
  k <- 0:3
  rise <- (3 - k) * (up + exit * k / 2)
  stationary <- cumprod(c(1, rise[1:3] / (down * k[2:4])))
  steps <- data.frame(from = c(1, 1, 2), to = c(0, 2, 1), rate = c(exit, up, down))
  models <- list(
    model_matrix(steps),
    model_reactions(
      list(c(X = -1) ~ ifelse(X == 1, exit, down), c(X = 1) ~ up * (X == 1)),
      absorbed = ~ X == 0
    )
  )
  truth <- sum(k * stationary) / sum(stationary) / 3
  for (model in models) {
    fit <- suppressWarnings(
      qsd_fleming_viot(model, 1, 3, t_end = 2e4, burn_in = 20, sample_every = 2, seed = 1),
      classes = "qsdsmc_warning_few_particles"
    )
    expect_law(fit, c(1 - truth, truth), sharp = 0.01)
  }
  expect_gt(abs(truth - as.data.frame(qsd_exact(models[[1]], 1))$prob[2]), 0.02)
})

test_that("Fleming-Viot warns when it loses the slowest class", {
  model <- model_transient_immunity(0.5, 1, 0.6)
  expect_warning(
    qsd_fleming_viot(model, c(I = 1, R = 0), 30, t_end = 2000, seed = 1),
    class = "qsdsmc_warning_lost_class"
  )
  expect_qsd_error(qsd_fleming_viot(model, c(I = 1, R = 0), 1), "argument", "2 or more")
  expect_qsd_error(qsd_fleming_viot(model, c(I = 1, R = 0), step = 1), "argument", "at once")
})

test_that("one path alone finds the limit from its own past", {
  fit <- qsd_occupation(model_birth_death(0.4, 1), 1, particles = 1, t_end = 5e4, seed = 1)
  expect_estimate(decay_rate(fit), 0.6)
  expect_estimate(decay_rate(fit, "survival"), 0.6)
})

test_that("a past with very many states is thinned without bias", {
  # W is drawn afresh in each step, so it is uniform whoever survives.
  model <- model_discrete(
    list(X ~ rbinom(X, 0.9), W ~ rpois(1e9)),
    absorbed = ~ X == 0
  )
  fit <- qsd_occupation(model, c(X = 3, W = 0), 64,
    t_end = 6000, sample_every = 100, observe = list(X = ~X), seed = 1
  )
  expect_estimate(decay_rate(fit, "survival"), -log(0.9))
})

test_that("renewal from a fixed law gives that law's occupation measure, and says so", {
  model <- model_matrix(
    data.frame(from = c(1, 1, 2, 2), to = c(0, 1, 1, 2), prob = c(0.5, 0.5, 0.25, 0.75)),
    time = "discrete"
  )
  expect_warning(
    fit <- qsd_renewal(model, 2, t_end = 400, renew_every = Inf, seed = 1),
    class = "qsdsmc_warning_few_renewals"
  )
  # A tour spends 4 steps in state 2 and then 2 in state 1.
  expect_law(fit, c(1, 2) / 3)
})

test_that("a step that few paths survive is warned of", {
  expect_warning(
    qsd_occupation(model_pure_death(1), 1, t_end = 1000, step = 5, seed = 1),
    class = "qsdsmc_warning_long_step"
  )
})

test_that("branching keeps to its cap, and shrinks or dies when it is subcritical", {
  model <- model_pure_death(1)
  fit <- qsd_branching(model, 1, 200, t_end = 20, step = 0.5, growth = 1e6, seed = 1)
  expect_mean(qsd_trace(fit)$survivors, 200 * exp(-0.5))
  expect_warning(
    fit <- qsd_branching(model, 1, 1e5, t_end = 4, step = 0.1, growth = 0.5, seed = 1),
    class = "qsdsmc_warning_subcritical"
  )
  expect_equal(final_survivors(fit), 1e5 * exp(-4 + 0.5 * 3.9), tolerance = 0.1)
  expect_qsd_error(qsd_branching(model, 1, t_end = 200, growth = 0.1), "all_absorbed", "growth")
})
