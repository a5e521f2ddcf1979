thinning_by <- function(keep) {
  model_function(function(x, dt) stats::rbinom(nrow(x), x, keep()), ~ X == 0, "discrete")
}

brief_run <- function(model, seed, ...) plain_smc(model, 3, 50, t_end = 6, seed = seed, ...)

test_that("fits of functions that read different values are not pooled, however they read them", {
  ways <- list(
    closure = function(p) function() p,
    list = function(p) {
      helpers <- list(inner = list(get = function() p))
      function() helpers$inner$get()
    },
    environment = function(p) {
      store <- list2env(list(value = p), parent = emptyenv())
      function() store$value
    },
    attribute = function(p) {
      tagged <- structure(1, keep = p)
      function() attr(tagged, "keep")
    },
    package_function = function(p) {
      curve <- if (p == 0.5) stats::pnorm else stats::plogis
      function() curve(1)
    },
    interpolation = function(p) {
      line <- stats::approxfun(0:1, c(p, 1))
      function() line(0)
    },
    dots = function(...) function() sum(...),
    by_name = function(p) function() get("p"),
    s4 = function(p) {
      sparse <- Matrix::sparseMatrix(1, 1, x = p)
      function() sparse@x
    }
  )
  for (way in ways) {
    fits <- Map(function(p, seed) brief_run(thinning_by(way(p)), seed), c(0.5, 0.5, 0.53), 1:3)
    expect_equal(glance(without_doubts(qsd_pool(fits[1:2])))$replicates, 2)
    expect_qsd_error(qsd_pool(fits[2:3]), "pool", "read other values")
  }
})

test_that("a value that changes between runs stops pooling and continuing; a counter does not", {
  p <- 0.8
  calls <- 0
  model <- thinning_by(function() {
    calls <<- calls + 1
    p
  })
  fits <- lapply(1:2, brief_run, model = model)
  expect_equal(glance(without_doubts(qsd_pool(fits)))$replicates, 2)
  expect_equal(glance(without_doubts(qsd_continue(fits[[1]], 8)))$t_end, 8)
  p <- 0.8000001
  expect_qsd_error(qsd_pool(fits[[1]], brief_run(model, 3)), "pool", "`keep\\$p`")
  expect_qsd_error(qsd_continue(fits[[1]], 8), "edited", "`keep\\$p`")
})

test_that("a checkpoint warns of a changed value that its trial paths do not show", {
  p <- 0.8
  model <- thinning_by(function() p)
  path <- withr::local_tempfile()
  brief_run(model, 1, checkpoint = path)
  p <- 0.8 + 1e-12
  expect_warning(brief_run(model, 1, checkpoint = path), class = "qsdsmc_warning_reads_changed")
})

test_that("a seeded run leaves the kind of generator alone where there is no seed yet", {
  withr::local_preserve_seed()
  kinds <- RNGkind("Knuth-TAOCP-2002", "Box-Muller")
  withr::defer(RNGkind(kinds[1], kinds[2]))
  rm(".Random.seed", envir = globalenv())
  brief_run(thinning_by(function() 0.8), 1)
  expect_false(exists(".Random.seed", globalenv()))
  expect_identical(RNGkind()[1:2], c("Knuth-TAOCP-2002", "Box-Muller"))
})
