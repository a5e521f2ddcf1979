small_run <- function(checkpoint = NULL, seed = 1, model = model_birth_death(0.4, 1), start = 1,
                      t_end = 30, ...) {
  plain_smc(model, start, 100,
    t_end = t_end, burn_in = 10, sample_every = 1, schedule = schedule_depletion(0.5, 1),
    seed = seed, checkpoint = checkpoint, ...
  )
}

test_that("a run that is stopped anywhere resumes from its checkpoint to the same result", {
  runs <- list(
    function(path) small_run(path, replicates = 3),
    function(path) qsd_smc(model_sis(20, 1.5, 1), 10, regions = NULL, seed = 1, checkpoint = path),
    function(path) qsd_smc(split_sis(30, 6), split_start(6), 300, seed = 1, checkpoint = path),
    function(path) qsd_occupation(model_birth_death(0.4, 1), 1, seed = 1, checkpoint = path)
  )
  for (run in runs) {
    path <- withr::local_tempfile()
    for (saves in c(1, 7, 40, 90)) {
      stop_at_save(saves, run(path))
      forget_unfinished()
    }
    expect_identical(run(path), run(NULL))
    expect_identical(qsd_recover(path, finish = TRUE), run(NULL))
    expect_false(file.exists(paste0(path, ".part")))
  }
})

test_that("a run that is killed at 20 random moments ends as an uninterrupted one does", {
  skip_on_os("windows")
  skip_on_cran()
  run <- function(path) {
    qsd_smc(model_sis(200, 2, 1), 100, 400,
      t_end = 600, regions = regions_by(~I, breaks = 1:20 * 5), schedule = schedule_every(0.25),
      seed = 1, checkpoint = path, threads = 1
    )
  }
  path <- withr::local_tempfile()
  reached <- function() {
    if (!file.exists(path)) {
      return(0)
    }
    stages <- readRDS(path)$stages
    if (length(stages) == 0) 0 else stages[[1]]$runs[[1]]$snapshot$reals$swarm.now %||% 0
  }
  withr::local_seed(1)
  # Saving after every move makes a kill in the middle of a write likely.
  withr::with_options(list(qsdsmc.checkpoint_seconds = 0), for (kill in 1:20) {
    before <- reached()
    child <- parallel::mcparallel(run(path))
    wait_until(function() reached() > before)
    Sys.sleep(stats::runif(1, 0, 0.02))
    tools::pskill(child$pid, tools::SIGKILL)
    expect_null(suppressWarnings(parallel::mccollect(child))[[1]])
  })
  expect_lt(reached(), 600)
  expect_identical(without_doubts(run(path)), without_doubts(run(NULL)))
})

test_that("resuming does not repeat work, and takes a missing seed from the file", {
  calls <- 0
  counting <- counting_deaths(function() calls <<- calls + 1)
  run <- function(path, seed = NULL) small_run(path, seed, counting, 2, t_end = 500)
  path <- withr::local_tempfile()
  stop_at_save(400, run(path))
  forget_unfinished()
  calls <- 0
  fit <- run(path)
  expect_lt(calls, 150)
  expect_identical(run(NULL, glance(fit)$seed), fit)
})

test_that("a file that is not this call's checkpoint is refused by name, and left alone", {
  path <- withr::local_tempfile()
  small_run(path)
  good <- readBin(path, "raw", file.size(path))
  expect_refusal <- function(code, cause, pattern) {
    before <- tools::md5sum(path)
    error <- expect_error(code, pattern, class = paste0("qsdsmc_error_", cause))
    expect_s3_class(error, "qsdsmc_error_checkpoint")
    expect_match(conditionMessage(error), basename(path), fixed = TRUE)
    expect_identical(tools::md5sum(path), before)
  }
  other <- model_birth_death(0.41, 1)
  expect_refusal(small_run(path, model = other), "other_model", "another model")
  expect_refusal(small_run(path, seed = 2), "other_settings", "`seed`")
  expect_refusal(small_run(path, start = 2, t_end = 31), "other_settings", "`start`, `t_end`")
  expect_refusal(
    qsd_fleming_viot(model_birth_death(0.4, 1), 1, checkpoint = path), "other_settings", "`method`"
  )
  saveRDS(`[[<-`(unserialize(good), "format_version", 99L), path)
  expect_refusal(small_run(path), "format", "newer version")
  for (bytes in c(0, 10, length(good) %/% 2, length(good) - 1)) {
    writeBin(good[seq_len(bytes)], path)
    expect_refusal(small_run(path), "truncated", "truncated")
  }
  saveRDS(small_run(), path)
  expect_refusal(small_run(path), "not_checkpoint", "not a checkpoint")
  expect_qsd_error(small_run(tempdir()), "checkpoint", "folder")
  expect_qsd_error(small_run(3), "argument", "checkpoint")
  expect_qsd_error(qsd_recover(tempfile()), "checkpoint", "does not exist")
})

test_that("a formula is the same whether or not R kept its source", {
  model <- function(keep_source) {
    text <- "model_reactions(list(c(X = -1) ~ { X }, c(X = 1) ~ 0.4 * X))"
    eval(parse(text = text, keep.source = keep_source))
  }
  path <- withr::local_tempfile()
  fit <- small_run(path, model = model(TRUE))
  expect_identical(tidy(small_run(path, model = model(FALSE))), tidy(fit))
})

test_that("a function that reads other values is another model", {
  thinning <- function(keep) {
    step <- function(states, dt) stats::rbinom(nrow(states), states, keep)
    model_function(step, ~ X == 0, time = "discrete")
  }
  path <- withr::local_tempfile()
  fit <- small_run(path, model = thinning(0.9), start = 3)
  expect_identical(tidy(small_run(path, model = thinning(0.9), start = 3)), tidy(fit))
  expect_qsd_error(small_run(path, model = thinning(0.89), start = 3), "other_model")
})

test_that("a failed write warns once, and the run goes on", {
  withr::local_options(qsdsmc.checkpoint_seconds = 0)
  connections <- getAllConnections()
  warnings <- capture_warnings(fit <- small_run(file.path(tempfile(), "run.rds")))
  expect_length(setdiff(getAllConnections(), connections), 0)
  expect_match(warnings, "Could not write the checkpoint")
  expect_length(warnings, 1)
  expect_identical(fit, small_run())
})

test_that("an interrupted run gives its estimate so far, or goes on", {
  whole <- small_run()
  forget_unfinished()
  expect_qsd_error(qsd_recover(), "nothing_to_recover", "No run")
  stop_at_save(3, small_run())
  expect_qsd_error(qsd_recover(), "nothing_to_recover", "burn-in")
  stop_at_save(length(qsd_resamplings(whole)$time) + 10, small_run())
  part <- without_doubts(qsd_recover())
  expect_lt(glance(part)$t_end, 30)
  expect_identical(without_doubts(qsd_continue(part, 30)), whole)
  expect_identical(without_doubts(qsd_recover(finish = TRUE)), whole)
  expect_qsd_error(qsd_recover(), "nothing_to_recover")
})

test_that("an interrupted run gives its finished replicates", {
  path <- withr::local_tempfile()
  stop_at_save(200, small_run(path, replicates = 8))
  part <- without_doubts(qsd_recover(path))
  expect_lt(glance(part)$replicates, 8)
  expect_identical(part, small_run(replicates = glance(part)$replicates))
  forget_unfinished()
})

test_that("a real Ctrl-C ends the threads and keeps the work", {
  skip_on_cran()
  skip_if_not(dir.exists("/proc/self/task"))
  path <- withr::local_tempfile()
  child <- in_other_process(launch = callr::r_bg, function(path) {
    threads <- function() length(dir("/proc/self/task"))
    before <- threads()
    tryCatch(
      qsd_smc(model_sis(1000, 2, 1), 500, 2000,
        t_end = 1e5, burn_in = 1, sample_every = 1, regions = NULL, schedule = schedule_every(1),
        threads = 2, checkpoint = path
      ),
      interrupt = function(condition) NULL
    )
    list(extra_threads = threads() - before, fit = suppressWarnings(qsd_recover()))
  }, path)
  withr::defer(child$kill())
  wait_until(function() file.exists(path) && length(readRDS(path)$stages) > 0)
  child$interrupt()
  wait_until(function() !child$is_alive())
  expect_equal(child$get_result()$extra_threads, 0)
  expect_equal(qsd_mean(child$get_result()$fit, ~I)$estimate, 499, tolerance = 0.01)
})

test_that("a checkpoint with any bytes changed is refused, and left alone", {
  withr::local_seed(1)
  path <- withr::local_tempfile()
  stop_at_save(30, small_run(path, replicates = 2))
  forget_unfinished()
  good <- readBin(path, "raw", file.size(path))
  for (first in c(1:3, sample(length(good), 60), length(good) - 0:30)) {
    at <- first:min(length(good), first + sample(0:3, 1))
    bad <- replace(good, at, xor(good[at], as.raw(sample(255, length(at), TRUE))))
    writeBin(bad, path)
    expect_qsd_error(small_run(path, replicates = 2), "checkpoint", "damaged")
    expect_identical(readBin(path, "raw", length(good) + 1), bad)
  }
  expect_qsd_error(qsd_recover(path), "checkpoint", "damaged")
})
