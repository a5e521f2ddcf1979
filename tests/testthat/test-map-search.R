test_that("a far well is found, and holds the distribution as well as the rate", {
  fit <- expect_mapped(two_wells(6), split_start(6, 2), two_wells(1), c(X1 = 12), total_of_six, ~X1)
  expect_false(fit$map$is_listed)
  expect_equal(sum(as.data.frame(fit)$prob), 1)
})

test_that("a well beyond the first states of a listing is found", {
  # The barrier is so high that the flow over it shows in no answer of the first well.
  model <- model_reactions(
    c("@ -> 4 + 2000 * (X > 600) -> X", "X -> X -> @"),
    absorbed = ~ X == 0
  )
  fit <- qsd_smc(model, 200, seed = 1)
  expect_estimate(qsd_mean(fit, ~X), 2004, slack = 0.5)
})

test_that("scouts that all come to one far well make one team", {
  withr::local_options(qsdsmc.thresholds = list(listed_states = 100, mapped_listing = 1e-9))
  model <- model_reactions(c(
    "N <- A + B", "births <- (1.3 * A + 0.8 * B) * (2 + 9 * N^6 / (44^6 + N^6))",
    "@ -> 0.4 * births -> A", "A -> 0.8 * A * (1 + N / 10) -> @",
    "@ -> 0.6 * births -> B", "B -> 1.2 * B * (1 + N / 10) -> @"
  ))
  expect_false(expect_mapped(model, c(A = 5, B = 5), formula = ~A)$map$is_listed)
})

# At a precision that leaves the search, not the run, to decide the answer.
expect_well_found <- function(model, start, small = model, small_start = start, seeds = 1) {
  truth <- decay_rate(qsd_exact(small, small_start, progress = FALSE))$log_estimate
  for (seed in seeds) {
    found <- decay_rate(qsd_smc(model, start, precision = 0.5, seed = seed))
    testthat::expect_lt(abs(found$log_estimate - truth), 0.05 + 5 * found$se / found$estimate)
  }
}

test_that("a well that needs a switch and a high count at once is found", {
  local_wide_cells()
  withr::local_seed(1)
  for (i in 1:6) with(random_wells_case("switch"), expect_well_found(model, start))
})

test_that("a well is found though the map's edge cuts through it", {
  three_wells <- function(groups) {
    birth <- "X * (2 + 5 * X^8 / (42^8 + X^8) + 14 * X^8 / (138^8 + X^8))"
    split_model(birth, "1 + X / 13.2", groups)
  }
  expect_well_found(three_wells(5), split_start(5, 2), three_wells(1), 10, seeds = 1:3)
})

test_that("a rival's well is kept, whether it is fed faintly or seems faster for a round", {
  local_wide_cells()
  rivals <- model_reactions(c(
    "@ -> A * (1.04 + 2.7 * A^6 / (20^6 + A^6)) * max(0, 1 - (A + B / 3) / 62) -> A",
    "@ -> B * (1.06 + 3.7 * B^6 / (18^6 + B^6)) * max(0, 1 - (B + 0.77 * A) / room) -> B",
    "@ -> link * A * (B == 0) -> B", "A -> A -> @", "B -> B -> @"
  ), list(link = 1e-4, room = 68))
  for (link in 10^-(3:6)) {
    for (room in c(48, 68)) {
      expect_well_found(update(rivals, link = link, room = room), c(A = 16, B = 0))
    }
  }
})

test_that("a slow class is found through a rare mutation, and among rivals", {
  local_wide_cells()
  tumour <- model_reactions(c(
    "S -> 0.5 * S -> 2 * S", "S -> S -> @", "S -> 1e-8 * S -> R",
    "R -> 0.8 * R -> 2 * R", "R -> R -> @"
  ))
  fit <- expect_silent(qsd_smc(tumour, c(S = 20, R = 0), seed = 1))
  expect_estimate(decay_rate(fit), 0.2, sharp = 0.05, slack = 0.002)
  expect_equal(qsd_mean(fit, ~S)$estimate, 0)
  strains <- model_reactions(c(
    "@ -> 1.7 * A * (40 - A - B) / 40 -> A", "A -> A -> @",
    "@ -> 2.1 * B * (40 - A - B) / 40 -> B", "B -> B -> @"
  ))
  expect_mapped(strains, c(A = 16, B = 1), formula = ~B)
})

test_that("states that last a little longer are found, though they leak into the others", {
  local_wide_cells()
  withr::local_seed(1)
  for (i in 1:4) {
    params <- list(
      low = within_range(0.2, 0.5), high = within_range(0.9, 1.2), link = within_orders(-12, -7),
      back = within_range(0.1, 0.2)
    )
    mutant <- model_reactions(c(
      "@ -> low * A * max(0, 1 - A / 30) -> A", "A -> A -> @", "A -> link * A * (B < 30) -> B",
      "@ -> high * B * max(0, 1 - B / 30) -> B", "B -> B -> @", "B -> back * B * (A < 30) -> A"
    ), params)
    expect_mapped(mutant, c(A = 5, B = 0), formula = ~B)
    good_years <- model_discrete(list(
      A ~ rbinom(40, 1 - exp(-A * ifelse(W == 1, high, low) / 40)),
      W ~ rbinom(1, ifelse(W == 1, 1 - back, link))
    ), params, ~ A == 0)
    expect_mapped(good_years, c(A = 5, W = 0), formula = ~W)
  }
})

test_that("a stretch where paths only linger sets the rate, if they die faster elsewhere", {
  local_wide_cells()
  withr::local_seed(1)
  for (i in 1:4) {
    lingering <- model_discrete(
      A ~ rbinom(80, 1 - exp(-low * A * (1 + rise * A^4 / (26^4 + A^4)) / 80)),
      list(low = within_range(0.5, 0.56), rise = within_range(1.45, 1.7)), ~ A == 0
    )
    expect_well_found(lingering, 1, seeds = 1:4)
  }
})

test_that("noise in a long, light tail makes no false well", {
  slow <- split_model("0.9 * X", "1", 5)
  for (seed in 1:3) {
    fit <- expect_silent(qsd_smc(slow, split_start(5), seed = seed, max_events = 3e8))
    expect_estimate(decay_rate(fit), 0.1, sharp = 0.05)
  }
})

test_that("a slow quantity that no coordinate tells is found by scouts", {
  # Either type excludes the other while it is common, and the second lasts longer.
  model <- model_reactions(
    c(
      "N <- A + B", "room <- max(0, 1 - N / 40)", "A -> A -> @", "B -> B -> @",
      "@ -> (2.2 * A + 0.02 * B) * room * (A / N)^2 + 0.01 * B * (N < 40) -> A",
      "@ -> (3 * B + 0.02 * A) * room * (B / N)^2 + 0.01 * A * (N < 40) -> B"
    ),
    absorbed = ~ A + B == 0
  )
  withr::local_options(qsdsmc.thresholds = list(listed_states = 10, mapped_listing = 1e-9))
  expect_mapped(model, c(A = 20, B = 0), formula = ~B)
})

test_that("classes that the run cannot tell apart are reported", {
  local_wide_cells()
  twins <- model_reactions(c(
    "@ -> 2 * A * (20 - A - B) / 20 -> A", "A -> A -> @",
    "@ -> 2 * B * (20 - A - B) / 20 -> B", "B -> B -> @"
  ))
  expect_warning(qsd_smc(twins, c(A = 5, B = 5), seed = 1), class = "qsdsmc_warning_tied_classes")
})
