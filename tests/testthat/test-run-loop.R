test_that("the next run follows from the records alone, and leads to the entry point's fit", {
  model <- model_transient_immunity(0.5, 1, 0.6)
  start <- c(I = 1, R = 0)
  problem <- new_problem(model, start)
  entries <- list(smc = qsd_smc, renewal = qsd_renewal, branching = qsd_branching)
  for (method in names(entries)) {
    own <- lapply(rlang::set_names(as.character(method_traits(method)$own)), function(name) NULL)
    regions <- if (method == "smc") regions_auto()
    given <- new_settings(problem, list(particles = 300, replicates = 1, regions = regions), own)
    goal <- new_goal(method, given, 1, 0.05, 2e6, FALSE)
    journal <- open_journal(new_request(problem, goal), NULL, NULL, list())
    records <- asked <- list()
    while (!is.null((run <- next_run(problem, goal, records))$stage)) {
      asked <- c(asked, list(run$stage))
      records <- c(records, list(make_run(problem, 1, run, new_control(1, FALSE), journal)))
    }
    expect_gt(length(records), 1)
    for (count in rev(seq_along(records))) {
      expect_identical(next_run(problem, goal, records[seq_len(count - 1)])$stage, asked[[count]])
    }
    fit <- without_doubts(entries[[method]](model, start, 300, seed = 1, max_events = 2e6))
    expect_identical(run$fit$distribution, fit$distribution)
  }
})

test_that("an engine ends with the call that made it, and is then refused", {
  engine <- (function() new_problem(model_sis(10, 2, 1), 5)$engine)()
  expect_error(check_core(core_engine_traits(engine)), class = "qsdsmc_error_damaged")
})

test_that("a checkpoint that gains no work is not written again", {
  path <- withr::local_tempfile()
  run <- function() qsd_smc(model_birth_death(0.4, 1), 1, seed = 1, checkpoint = path)
  fit <- run()
  Sys.setFileTime(path, "2020-01-01")
  before <- file.mtime(path)
  expect_identical(run(), fit)
  expect_identical(qsd_recover(path, finish = TRUE), fit)
  expect_identical(file.mtime(path), before)
})
