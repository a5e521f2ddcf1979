replicated <- function(model = model_sis(20, 1.5, 1), replicates = 6, t_end = 40, ...) {
  plain_smc(model, 10, 100,
    t_end = t_end, schedule = schedule_every(1), replicates = replicates, seed = 1, ...
  )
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

test_that("workers see exactly the workspace that the main process sees", {
  in_workspace <- function(code) eval(substitute(code), globalenv())
  rlang::local_bindings(
    .env = globalenv(), p = 0.6, step = 1, absorbed = 0,
    spare = Matrix::Diagonal(1), by_name = 1,
    keep = in_workspace(function() p * step),
    helpers = in_workspace(list(scale = function() spare[1, 1])),
    store = in_workspace(list2env(list(scale = function() get("by_name")))),
    share = in_workspace(function(x) UseMethod("share")),
    share.whole = in_workspace(function(x) getOption("share_in_test"))
  )
  withr::local_options(share_in_test = 1)
  model <- in_workspace(local({
    p <- 0.99
    model_function(function(x, dt) {
      chance <- keep() * helpers$scale() * store$scale() * share(structure(1, class = "whole"))
      stats::rbinom(nrow(x), x, chance + 0 * p)
    }, function(x) x[, 1] == absorbed, "discrete")
  }))
  alone <- replicated(model, t_end = 60)
  expect_estimate(decay_rate(alone), -log(0.6), slack = 0.01)
  cluster <- local_cluster()
  expect_identical(replicated(model, t_end = 60), alone)
  expect_false(any(unlist(parallel::clusterEvalQ(cluster, exists("keep")))))
})

test_that("a worker's threads are its share of the machine, though future has set `mc.cores`", {
  skip_if_not_installed("future")
  withr::local_options(mc.cores = NULL)
  cores <- future::availableCores()
  withr::local_options(mc.cores = 1)
  tell <- function(x, dt) stop(usable_threads(256), " threads")
  probe <- model_function(tell, ~ X == 0, "discrete")
  task <- NULL
  local_cluster()
  suppressMessages(trace(
    "launch", as.call(list(function(one) task <<- one, quote(task))),
    print = FALSE, where = asNamespace("qsdsmc")
  ))
  withr::defer(suppressMessages(untrace("launch", where = asNamespace("qsdsmc"))))
  replicated(replicates = 2)
  task$sharers <- 1
  task$work$model <- bind_start(probe, 10)
  expect_error(run_task(task), paste(cores, "threads"))
  expect_equal(getOption("mc.cores"), 1)
})

test_that("Ctrl-C stops the workers too", {
  local_cluster()
  package <- asNamespace("qsdsmc")
  suppressMessages(trace("has_ended", quote(rlang::interrupt()), print = FALSE, where = package))
  tryCatch(
    replicated(model_sis(1e5, 2, 1), replicates = 2, t_end = 1e6),
    interrupt = function(condition) NULL
  )
  suppressMessages(untrace("has_ended", where = package))
  # The run above would take days, and this one needs both workers.
  expect_equal(glance(replicated(replicates = 2))$replicates, 2)
})
