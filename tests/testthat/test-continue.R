immunity <- model_transient_immunity(0.5, 1, 0.6)

# Functions of `t_end`, for every kind of model, schedule and method.
continued_runs <- function() {
  run <- function(method, model, start, ...) {
    function(t_end) {
      without_doubts(
        method(model, start, 60, t_end = t_end, burn_in = 4, sample_every = 2, seed = 3, ...)
      )
    }
  }
  smc <- function(schedule, ..., model = immunity, start = c(I = 1, R = 0), regions = NULL) {
    run(qsd_smc, model, start, schedule = schedule, regions = regions, ...)
  }
  halves <- immunity_regions(c(30, 30))
  walk <- model_function(
    function(states, dt) states + sample(-1:1, nrow(states), TRUE),
    absorbed = ~ X < 1 | X > 9, time = "discrete"
  )
  list(
    smc(schedule_every(0.3), regions = regions_by(~I), replicates = 2),
    smc(schedule_depletion(0.6, 3), regions = halves, resampler = resample_combine_split()),
    smc(schedule_ess(0.8, 0.25), regions = halves, observe = list(all = ~ I + R)),
    smc(schedule_at(1:300 * 0.7), resampler = resample_refill()),
    smc(schedule_depletion(0.7), model = model_wright_fisher(10), start = 5),
    smc(schedule_every(0.4), model = model_network(cbind(1:40, c(2:40, 1)), 1, 1), start = 1:40),
    smc(schedule_every(1), model = walk, start = 5),
    run(qsd_fleming_viot, immunity, c(I = 1, R = 0), replicates = 10),
    run(qsd_occupation, immunity, c(I = 1, R = 0), step = 0.3),
    run(qsd_renewal, immunity, c(I = 1, R = 0), step = 0.3, renew_every = 2.5),
    run(qsd_branching, immunity, c(I = 1, R = 0), step = 0.3, growth = 1)
  )
}

test_that("a continued run is identical to an uninterrupted one, on or off the sampling grid", {
  for (run in continued_runs()) {
    whole <- run(210)
    expect_identical(without_doubts(qsd_continue(run(10), 210)), whole)
    expect_identical(without_doubts(qsd_continue(qsd_continue(run(5), 137), 210)), whole)
  }
})

test_that("continuing does only the new work, and a fit without its particles is run again", {
  calls <- 0
  counting <- counting_deaths(function() calls <<- calls + 1)
  fit <- plain_smc(counting, 2, 50, t_end = 100, schedule = schedule_every(1), seed = 1)
  calls <- 0
  longer <- without_doubts(qsd_continue(fit, 120))
  expect_equal(calls, 20)
  fit$snapshots <- NULL
  expect_identical(without_doubts(qsd_continue(fit, 120)), longer)
})

test_that("a fit with chosen settings continues under them, and rejection runs again", {
  fit <- qsd_smc(immunity, c(I = 1, R = 0), seed = 1)
  longer <- qsd_continue(fit, 2 * glance(fit)$t_end)
  expect_identical(qsd_trace(longer)[seq_len(nrow(qsd_trace(fit))), ], qsd_trace(fit))
  expect_estimate(decay_rate(longer), 0.5)
  rejection <- function(t_end) qsd_rejection(immunity, c(I = 1, R = 0), 500, t_end, 1, 0.5)
  expect_identical(qsd_continue(rejection(1), 3), rejection(3))
})

test_that("a saved fit continues in another process", {
  run <- continued_runs()[[2]]
  path <- withr::local_tempfile()
  saveRDS(run(9), path)
  longer <- in_other_process(function(path) suppressWarnings(qsd_continue(readRDS(path), 50)), path)
  expect_identical(longer, run(50))
})

test_that("what cannot be continued is refused", {
  fit <- continued_runs()[[8]](10)
  expect_qsd_error(qsd_continue(fit), "argument", "t_end")
  expect_qsd_error(qsd_continue(fit, 10), "argument", "later than")
  expect_qsd_error(qsd_continue(fit, 1e15), "limit")
  expect_qsd_error(qsd_continue(qsd_exact(model_pure_death(1:2), 2), 10), "argument", "exact")
  edited <- fit
  edited$settings$particles <- 5000
  expect_qsd_error(qsd_continue(edited, 20), "damaged_run")
  for (method in list(NULL, NA, quote(smc), c("smc", "exact"), "other")) {
    edited <- fit
    edited$method <- method
    expect_qsd_error(qsd_continue(edited, 20), "damaged_run", "`method`")
    expect_qsd_error(qsd_trace(edited), "damaged_run", "`method`")
  }
  for (part in c("wholes", "reals")) {
    for (name in names(fit$snapshots[[1]][[part]])) {
      damaged <- fit
      damaged$snapshots[[1]][[part]][[name]] <- c(fit$snapshots[[1]][[part]][[name]], 7L)
      expect_qsd_error(qsd_continue(damaged, 20), "damaged_run")
    }
  }
  zeros <- names(Filter(function(values) identical(values, 0), fit$snapshots[[1]]$reals))
  expect_gt(length(zeros), 0)
  for (name in zeros) {
    damaged <- fit
    damaged$snapshots[[1]]$reals[[name]] <- NaN
    expect_qsd_error(qsd_continue(damaged, 20), "damaged_run")
  }
})
