test_that("the core refuses a state that its model cannot have", {
  ring <- model_network(cbind(1:4, c(2:4, 1)), 1, 1)
  chain <- model_matrix(rbind(c(-2, 1), c(1, -3)))
  cases <- list(
    list(ring, c(1, 2^19)), list(ring, c(3, 1)), list(ring, c(1, -1)), list(ring, 1),
    list(chain, 0), list(chain, 9), list(model_sis(5, 1, 1), -1), list(model_sis(5, 1, 1), NA)
  )
  for (case in cases) {
    states <- matrix(as.integer(case[[2]]))
    expect_qsd_error(check_core(core_absorbed(case[[1]], states)), "damaged", "`states`")
    expect_qsd_error(trial_paths(case[[1]], states, 1, 1, seed = 1), "damaged", "`starts`")
  }
})

test_that("the core refuses a time that is not one number, from zero on", {
  for (time in list(list(1, "a"), 1:2, "1", -1, NA)) {
    rates <- core_log_exit_rates(model_sis(5, 1, 1), matrix(1L), time)
    expect_qsd_error(check_core(rates), "damaged", "`time`")
  }
})

test_that("a checksum follows a value and not its storage, and is the same in every version", {
  expect_identical(core_checksum(list(a = 1:3)), core_checksum(list(a = c(1, 2, 3))))
  expect_identical(core_checksum("\u00e9"), core_checksum("<U+00E9>"))
  values <- list(
    NULL, 0, 1:2, 2:1, c(a = 1, b = 2), matrix(1:2), list(1, 2), "1", quote(f(a, b)),
    quote(f(b, a)), 1 + 2^-52, 1, as.raw(1), list(list(1), 2), list(1, list(2)), "",
    list(NULL), "NA", NA_character_, "caf\u00e9 A", "caf\u00e9 B"
  )
  expect_equal(anyDuplicated(vapply(values, core_checksum, 0)), 0)
  for (model in readRDS(test_path("fixtures", "format-2", "models.rds"))) {
    expect_identical(edited_parts(model), character())
  }
})

test_that("exit rates agree with the listed transitions on random reaction networks", {
  withr::local_seed(1)
  for (species in c(2, 3, 5, 70, 130)) {
    names <- paste0("X", seq_len(species))
    some <- function() sample(names, 3 * species, TRUE)
    from <- c(names, some())
    to <- c(rep("@", species), some())
    helper <- sample(c(names, rep("1", species)), length(from), TRUE)
    speed <- stats::runif(length(from))
    text <- sprintf("%s -> %.2f * %s * %s -> %s", from, speed, from, helper, to)
    all_gone <- stats::as.formula(paste("~ 0 ==", paste(names, collapse = "+")))
    for (absorbed in list(NULL, ~ X1 + X2 == 0, all_gone)) {
      model <- model_reactions(text[from != to], absorbed = absorbed)
      states <- replicate(100, tabulate(sample(species, sample(3, 1), TRUE), species))
      states <- states[, !core_absorbed(model, states), drop = FALSE]
      jumps <- matrix(0L, species, length(model$labels))
      jumps[cbind(model$jumps$species, model$jumps$reaction)] <- model$jumps$amount
      plain <- apply(states, 2, function(state) {
        rates <- core_evaluate(model$program, matrix(state))[seq_along(model$labels)]
        sum(rates[rates > 0][core_absorbed(model, state + jumps[, rates > 0, drop = FALSE])])
      })
      expect_equal(exp(core_log_exit_rates(model, states)), plain)
    }
  }
})
