replicated <- function(model = model_sis(20, 1.5, 1), replicates = 6, t_end = 40, ...) {
  plain_smc(model, 10, 100,
    t_end = t_end, schedule = schedule_every(1), replicates = replicates, seed = 1, ...
  )
}

# Two R processes, reached through sockets on this machine.
local_cluster <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  testthat::skip_if(isNamespaceLoaded("covr"), "under covr, future writes to busy workers")
  cluster <- parallel::makePSOCKcluster(2, master = "localhost")
  future::plan(future::cluster, workers = cluster)
  withr::defer(envir = frame, {
    future::plan(future::sequential)
    for (node in seq_along(cluster)) {
      tryCatch(
        parallel::stopCluster(cluster[node]),
        error = function(error) try(close(cluster[[node]]$con), silent = TRUE)
      )
    }
  })
  cluster
}

test_that("results and errors are the same on a socket cluster", {
  assign("keep_in_test", 0.9, globalenv())
  withr::defer(rm("keep_in_test", envir = globalenv()))
  thinning <- model_function(
    eval(quote(function(x, dt) stats::rbinom(nrow(x), x, keep_in_test)), globalenv()), ~ X == 0,
    time = "discrete"
  )
  everything <- function() {
    list(
      replicated(), replicated(thinning), replicated(replicates = 130, t_end = 4),
      qsd_smc(model_birth_death(0.4, 1), 1, replicates = 3, seed = 1),
      qsd_renewal(model_birth_death(0.4, 1), 1, replicates = 2, seed = 1),
      without_doubts(qsd_continue(replicated(), 60)),
      tryCatch(replicated(model_pure_death(rep(50, 10))), error = conditionMessage)
    )
  }
  alone <- everything()
  local_cluster()
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(everything(), alone)
  expect_identical(.Random.seed, before)
})

test_that("workers do the work on their share of the cores, and report progress and errors", {
  skip_if_not_installed("progressr")
  local_cluster()
  main <- Sys.getpid()
  probe <- model_function(function(x, dt) {
    if (Sys.getpid() != main) stop("threads on a worker: ", usable_threads(256), ".")
    x - (stats::runif(nrow(x)) < 0.1)
  }, ~ X == 0, time = "discrete")
  share <- max(1, future::availableCores() %/% 2)
  expect_error(replicated(probe), sprintf("threads on a worker: %d.", share), fixed = TRUE)
  expect_equal(usable_threads(8), 8)

  ticks <- 0
  count <- function(progression) {
    if (progression$type == "update") ticks <<- ticks + progression$amount
  }
  progressr::with_progress(
    withCallingHandlers(replicated(), progression = count),
    handlers = progressr::handler_void(), enable = TRUE
  )
  expect_equal(ticks, 6 * ticks_per_replicate)
  forget_unfinished()
})

test_that("a worker that is killed loses no finished replicate", {
  skip_on_os("windows")
  folder <- withr::local_tempdir()
  main <- Sys.getpid()
  # A worker notes each step in a file of its own, and the first to take 50 kills itself.
  mortal <- model_function(function(x, dt) {
    if (Sys.getpid() != main) {
      steps <- file.path(folder, Sys.getpid())
      cat(".", file = steps, append = TRUE)
      if (file.size(steps) == 50 && dir.create(file.path(folder, "dead"), showWarnings = FALSE)) {
        tools::pskill(Sys.getpid(), tools::SIGKILL)
      }
    }
    x - (stats::runif(nrow(x)) < 0.1)
  }, ~ X == 0, time = "discrete")
  steps_taken <- function() sum(file.size(dir(folder, "^[0-9]+$", full.names = TRUE)))
  run <- function(...) without_doubts(replicated(mortal, replicates = 10, t_end = 20, ...))
  whole <- run()

  path <- withr::local_tempfile()
  local({
    local_cluster()
    expect_qsd_error(run(checkpoint = path), "worker", "of 10 replicates finished")
  })
  finished <- glance(without_doubts(qsd_recover(path)))$replicates
  # All but the dead worker's half replicate was kept.
  expect_equal(steps_taken(), 20 * finished + 10)
  forget_unfinished()
  local_cluster()
  expect_identical(run(checkpoint = path), whole)
  expect_equal(steps_taken(), 20 * 10 + 10)
})

test_that("forked processes give the same results, after threads have run here", {
  skip_on_os("windows")
  skip_on_cran()
  run <- function(seed) {
    qsd_rejection(model_sis(200, 2, 1), 100, particles = 2000, t_end = 5, seed = seed, threads = 2)
  }
  here <- lapply(1:2, run)
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), here)

  skip_if_not_installed("future")
  skip_if_not(future::supportsMulticore())
  alone <- replicated()
  future::plan(future::multicore, workers = 2)
  withr::defer(future::plan(future::sequential))
  expect_identical(replicated(), alone)
})
