endemic_sir <- function(size) {
  model_reactions(
    c("@ -> mu*(N-S-I) -> S", "S -> beta*S*I/N -> I", "I -> (gamma+mu)*I -> @"),
    list(mu = 0.02, beta = 3, gamma = 1, N = size), ~ I == 0
  )
}

expect_within_cap <- function(method, model, start, cap, ...) {
  fit <- without_doubts(method(model, start, max_events = cap, seed = 1, ...))
  testthat::expect_lte(glance(fit)$events + glance(fit)$pilot_events, 1.2 * cap)
  invisible(fit)
}

test_that("an epidemic among many susceptibles stays within the cap, pilots included", {
  fit <- expect_within_cap(qsd_smc, endemic_sir(3000), c(S = 2999, I = 1), 1e8, regions = NULL)
  expect_gt(glance(fit)$t_end, 100)
  for (method in c(qsd_smc, qsd_fleming_viot, qsd_occupation, qsd_renewal, qsd_branching)) {
    fit <- expect_within_cap(method, endemic_sir(1e6), c(S = 1e6 - 1, I = 1), 3e6)
    expect_true("cap" %in% names(fit$findings))
  }
})

test_that("large quotas and many replicates stay within the cap, and say that they met it", {
  sis <- model_sis(200, 2, 1)
  halves <- regions_when(low = ~ I < 50, high = ~TRUE, particles = c(2e4, 2e4))
  fits <- list(
    expect_within_cap(qsd_smc, sis, 100, 1e7, regions = halves),
    expect_within_cap(qsd_smc, split_sis(200, 6), split_start(6), 1e6, replicates = 20)
  )
  for (fit in fits) expect_true("cap" %in% names(fit$findings))
  expect_equal(glance(fits[[1]])$particles, 4e4)
})

test_that("every kind of model stays within any cap, or says that it cannot", {
  withr::local_seed(1)
  for (model in rep(fuzz_models(), 3)) {
    cap <- signif(10^stats::runif(1, 1, 5.5), 2)
    method <- pick(c(qsd_smc, qsd_smc, qsd_fleming_viot, if (is.null(model$period)) qsd_renewal))
    tryCatch(expect_within_cap(method, model, 2, cap), qsdsmc_error_cap = function(error) {
      expect_match(conditionMessage(error), "max_events")
    })
  }
})

test_that("all the calls of a function count, the trial paths too", {
  moves <- 0
  thinning <- model_function(function(x, dt) {
    moves <<- moves + nrow(x)
    stats::rbinom(nrow(x), x, exp(-0.5 * dt))
  }, ~ X == 0, "continuous")
  fit <- expect_within_cap(qsd_smc, thinning, 3, 2e5, precision = 1e-3)
  expect_lte(moves, 1.2 * 2e5)
  expect_estimate(decay_rate(fit), 0.5, sharp = 0.2)
})

test_that("settings that need more than a given cap are refused, even within one move", {
  ring <- model_network(cbind(1:50, c(2:50, 1)), 20, 1)
  growth <- model_discrete(X ~ 1 + rbinom(X, 0.5), absorbed = ~ X == 0)
  walk <- model_matrix(matrix(c(0.5, 0.5, 0.5, 0.5 - 1e-13), 2), "discrete")
  for (model in list(model_sis(1000, 5, 1), ring, growth, walk)) {
    expect_qsd_error(
      plain_smc(model, 2,
        t_end = 1e9, burn_in = 1e9, sample_every = 1e9, schedule = schedule_every(1e9),
        max_events = 1e5, seed = 1
      ), "cap", "max_events"
    )
  }
  expect_qsd_error(qsd_smc(model_sis(50, 2, 1), 5, burn_in = 1e4, max_events = 1e6), "cap")
})

test_that("a capped call gives one result on any number of threads", {
  run <- function(threads) {
    expect_within_cap(qsd_smc, endemic_sir(1e5), c(S = 1e5 - 1, I = 1), 1e7, threads = threads)
  }
  expect_identical(run(1), run(2))
})

test_that("leaving `particles` out is its stated default, and 1000 is obeyed", {
  run <- function(...) qsd_smc(model_birth_death(0.4, 1), 1, seed = 1, ...)
  expect_identical(run(particles = formals(qsd_smc)$particles), run())
  expect_equal(glance(run(particles = 1000))$particles, 1000)
})

catastrophes <- function() {
  model_discrete(list(
    Y ~ rbinom(X, ifelse(rbinom(1, 0.01) == 1, 0.03, 0.95)),
    X ~ Y + rbinom(200 - Y, 1 - exp(-Y / 100))
  ), absorbed = ~ X == 0)
}

test_that("every state of an exact answer gets its exit probability, however many outcomes", {
  expect_equal(decay_rate(qsd_exact(catastrophes(), 100))$estimate, 1.2908994e-4, tolerance = 1e-7)
  chain <- qsd_matrix(catastrophes(), 100)
  expect_equal(chain$exit, 0.01 * 0.97^chain$states$X + 0.99 * 0.05^chain$states$X)
})

test_that("a run that spends its budget of outcomes says so, and does the same when continued", {
  model <- model_discrete(
    list(Y ~ rbinom(X, 0.5), X ~ rbinom(2 * Y, 0.95)),
    absorbed = ~ X < 100
  )
  run <- function(t_end) {
    without_doubts(plain_smc(model, 400, 15,
      t_end = t_end, burn_in = 0, sample_every = 1, schedule = schedule_every(1), seed = 1
    ))
  }
  expect_false(lacks_exit_rates(run(3)))
  expect_match(format(run(9)), "Exit rates are unknown", all = FALSE)
  expect_identical(without_doubts(qsd_continue(run(3), 9)), run(9))
})

test_that("an exact answer that is out of reach is refused before the states are listed", {
  groups <- model_discrete(list(
    a ~ A * exp(0.7 * (1 - A / 60)), b ~ B * exp(0.3 * (1 - B / 40)),
    A ~ rpois(0.8 * a + 0.2 * b), B ~ rpois(0.2 * a + 0.8 * b)
  ), absorbed = ~ A + B == 0)
  branching <- model_discrete(X ~ rpois(1.5 * X), absorbed = ~ X == 0)
  for (case in list(list(groups, c(A = 60, B = 40)), list(branching, 1))) {
    model <- bind_start(case[[1]], case[[2]])
    start <- read_start(case[[2]], model)
    listed <- 0
    report <- function(done, task, size) if (task == "listing") listed <<- max(listed, size)
    request <- exact_request(model, start, NULL, 3e6)
    expect_qsd_error(solve_exactly(model, start, request, report), "too_many_states", "qsd_smc")
    # The first look for a small space lists a few; the refused ones have over ten thousand.
    expect_lt(listed, 5000)
  }
})

test_that("a long exact calculation says what it is doing, and Ctrl-C stops it", {
  skip_on_cran()
  signalling <- model_reactions(c(
    "@ -> .0038 -> R", "R -> 4e-4*R -> @", "R -> .084*R -> RL", "RL -> .01*RL -> R",
    "RL + G -> .011*RL*G -> Ga + Gbg", "Ga -> .1*Ga -> Gd", "Gd + Gbg -> 1050*Gd*Gbg -> G",
    "@ -> 3.21 -> RL"
  ), absorbed = ~ Gbg >= 50)
  bursts <- model_discrete(X ~ rnbinom(size = 2, mu = 0.5 * X), absorbed = ~ X == 0)
  at_rest <- c(R = 50, RL = 0, G = 50, Ga = 0, Gbg = 0, Gd = 0)
  cases <- list(list(signalling, at_rest, 20), list(bursts, 10))
  children <- lapply(cases, function(case) {
    in_other_process(launch = callr::r_bg, function(case) {
      tryCatch(do.call(qsd_exact, case), interrupt = function(condition) "stopped")
    }, case)
  })
  withr::defer(for (child in children) child$kill())
  for (child in children) {
    wait_until(function() any(grepl("Exact solver: .* Ctrl-C", child$read_error_lines())))
    child$interrupt()
    wait_until(function() !child$is_alive())
    expect_identical(child$get_result(), "stopped")
  }
})
