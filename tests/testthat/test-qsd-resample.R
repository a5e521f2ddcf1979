random_particles <- function(count = 14) {
  weights <- stats::rexp(count)^2
  weights[sample(count, 3)] <- 0
  list(states = data.frame(X = sample(8, count, replace = TRUE)), weights = weights)
}

weight_by_state <- function(particles) {
  vapply(1:8, function(state) sum(particles$weights[particles$states$X == state]), 0)
}

# Each way of splitting 1:8, with quotas both above and below what the regions hold.
splits <- list(
  list(regions = NULL, size = 20, of = function(x) rep(1, length(x))),
  list(regions = NULL, size = 4, of = function(x) rep(1, length(x))),
  list(
    regions = regions_when(low = ~ X <= 4, rest = ~TRUE, particles = c(2, 11)), quotas = c(2, 11),
    of = function(x) 1 + (x > 4)
  ),
  list(regions = regions_by(~ X %% 3), size = 12, of = function(x) 1 + x %% 3)
)

test_that("every resampler keeps region totals, meets quotas and returns true ancestors", {
  withr::local_seed(1)
  for (resampler in all_resamplers()) {
    for (split in splits) {
      faults <- replicate(15, {
        old <- random_particles()
        new <- qsd_resample(old$states, old$weights, resampler, split$regions, split$size)
        live <- old$weights > 0
        totals <- rowsum(old$weights[live], split$of(old$states$X[live]))
        occupied <- as.numeric(rownames(totals))
        quotas <- split$quotas[occupied] %||% rep(split$size / length(occupied), length(occupied))
        c(
          totals = max(abs(rowsum(new$weights, split$of(new$states$X)) / totals - 1)) > 1e-13,
          quotas = any(tabulate(split$of(new$states$X))[occupied] != quotas),
          ancestors = !identical(new$states$X, old$states$X[new$ancestors]),
          revived = !all(live[new$ancestors])
        )
      })
      expect_equal(
        rowSums(faults), c(totals = 0, quotas = 0, ancestors = 0, revived = 0),
        label = format(resampler)
      )
    }
  }
})

test_that("every resampler keeps the expected weight of each state", {
  withr::local_seed(2)
  old <- list(
    states = data.frame(X = c(1, 1, 2, 3, 3, 3, 4, 5, 6, 7, 7, 8)),
    weights = c(1, 6, 2, 0, 9, 1, 1.5, 14, 3, 0, 2, 4)
  )
  for (resampler in all_resamplers()) {
    for (split in splits) {
      totals <- replicate(300, {
        weight_by_state(qsd_resample(old$states, old$weights, resampler, split$regions, split$size))
      })
      errors <- apply(totals, 1, stats::sd) / sqrt(300)
      expect_within_error(rowMeans(totals), errors, weight_by_state(old))
    }
  }
})

test_that("combine-split moves no weight and loses no state that fits, however light", {
  withr::local_seed(3)
  for (allocation in list("uniform", "proportional", "sqrt", ~ X == 1)) {
    for (regions in list(NULL, regions_by(~X, breaks = 4))) {
      for (round in 1:10) {
        old <- random_particles()
        old$weights <- old$weights * 10^-stats::runif(14, 0, 300)
        new <- qsd_resample(old$states, old$weights, resample_combine_split(allocation), regions, 8)
        expect_equal(log(weight_by_state(new)), log(weight_by_state(old)), tolerance = 1e-13)
      }
    }
  }
})

test_that("combine-split keeps the heavy states, and repeats none, when not all fit", {
  for (seed in 1:50) {
    new <- qsd_resample(
      1:8, c(50, 1, 2, 30, 1, 3, 2, 1), resample_combine_split(),
      size = 4, seed = seed
    )
    expect_equal(anyDuplicated(new$states), 0)
    expect_equal(new$weights[order(-new$weights)], c(50, 30, 5, 5))
  }
})

test_that("combine-split shares the spare particles by the allocation", {
  copies <- function(allocation) {
    tabulate(
      qsd_resample(1:3, c(1, 4, 16), resample_combine_split(allocation), size = 45, seed = 1)$states
    )
  }
  expect_equal(copies("uniform"), 1 + c(14, 14, 14))
  expect_equal(copies("proportional"), 1 + c(2, 8, 32))
  expect_equal(copies("sqrt"), 1 + c(6, 12, 24))
  expect_equal(copies(~X), 1 + c(7, 14, 21))
  expect_equal(copies(~ X > 5), 1 + c(14, 14, 14))
  expect_qsd_error(copies(~ 2 - X), "bad_allocation", "is -1 in the state \\(state = 3\\)")
})

test_that("the paper's worked step keeps the totals 4, 5 and 2", {
  new <- qsd_resample(
    c("a", "a", "a", "b", "b", "c", NA, NA), c(1, 1, 2, 1, 4, 2, 0, 0), resample_combine_split()
  )
  expect_length(new$states, 8)
  expect_equal(c(tapply(new$weights, new$states, sum)), c(a = 4, b = 5, c = 2))
  expect_equal(lengths(tapply(new$weights, new$states, unique)), c(1, 1, 1), ignore_attr = TRUE)
})

test_that("refilling keeps each survivor and gives a copy the mean weight", {
  new <- qsd_resample(1:4, c(1, 0, 5, 0), resample_refill(), seed = 1)
  expect_equal(new$ancestors[1:2], c(1, 3))
  expect_equal(new$weights, c(1, 5, 3, 3) / 2)
})

test_that("each classical scheme has its own spread of counts", {
  weights <- c(0.15, 0.2, 0.65)
  counts <- function(resampler) {
    vapply(
      1:400,
      function(seed) sum(qsd_resample(1:3, weights, resampler, size = 10, seed = seed)$states == 2),
      0
    )
  }
  expect_mean((counts(resample_multinomial()) - 2)^2, 10 * 0.2 * 0.8, sharp = 0.1)
  expect_mean((counts(resample_stratified()) - 2)^2, 0.5, sharp = 0.1)
  expect_equal(unique(counts(resample_systematic())), 2)
  expect_equal(unique(counts(resample_residual())), 2)
})

test_that("states come back in the form given, and formulas can read labels and fractions", {
  states <- data.frame(kind = c("a", "b", "b"), size = c(0.5, 1.5, 2.5))
  regions <- regions_when(
    small = ~ kind == "a" | size < 0, large = ~ kind %in% c("b", "z"),
    particles = c(large = 1, small = 3)
  )
  new <- qsd_resample(states, c(1, 1, 1), resample_systematic(), regions)
  expect_equal(new$states$kind, c("a", "a", "a", "b"))
  matrix <- cbind(I = 1:3, R = 4:6)
  expect_equal(qsd_resample(matrix, c(0, 1, 0), resample_residual())$states, matrix[c(2, 2, 2), ])
})

test_that("bad input to a resampling step is named", {
  step <- function(states = 1:3, weights = c(1, 1, 1), resampler = resample_systematic(), ...) {
    qsd_resample(states, weights, resampler, ...)
  }
  expect_qsd_error(step(weights = c(1, NA, 1)), "argument", "`weights`")
  expect_qsd_error(step(weights = c(1, -1, 1)), "argument", "`weights`")
  expect_qsd_error(step(weights = 1), "argument", "3 `states` but 1 `weights`")
  expect_qsd_error(step(weights = c(0, 0, 0)), "all_absorbed")
  expect_qsd_error(step(c(1, NA, 3)), "argument", "NA")
  expect_qsd_error(step(list(1, 2, 3)), "argument", "`states`")
  expect_qsd_error(step(resampler = resample_systematic), "argument", "put `\\(\\)`")
  expect_qsd_error(step(regions = regions_when(a = ~ X < 3)), "no_region", "state = 3")
  expect_qsd_error(step(regions = regions_by(~X), size = 2), "too_many_regions")
})
