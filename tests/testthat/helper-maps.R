# A birth-death process whose individuals are divided among groups that mix evenly. Its total
# follows the small model exactly, but its states are too many to list.
split_model <- function(birth, death, groups) {
  own <- paste0("X", seq_len(groups))
  total <- paste(own, collapse = " + ")
  model_reactions(
    c(
      paste("X <-", total), sprintf("@ -> (%s) / %d -> %s", birth, groups, own),
      sprintf("%1$s -> %1$s * (%2$s) -> @", own, death)
    ),
    absorbed = stats::as.formula(paste("~", total, "== 0"))
  )
}

split_start <- function(groups, each = 4) {
  rlang::set_names(rep(each, groups), paste0("X", seq_len(groups)))
}

split_sis <- function(size, groups) {
  split_model(sprintf("2 * X * max(0, 1 - X / %d)", size), "1", groups)
}

two_wells <- function(groups) split_model("X * (2 + 9 * X^6 / (44^6 + X^6))", "1 + X / 10", groups)
total_of_six <- ~ X1 + X2 + X3 + X4 + X5 + X6

# Small models then stand for large ones: none is listed, and no count has a cell of its own.
local_wide_cells <- function(frame = parent.frame()) {
  withr::local_options(qsdsmc.thresholds = list(narrowest_bin = 2), .local_envir = frame)
}

# The sampler's rate, and one mean, against those of the exact solver on `small`.
expect_mapped <- function(model, start, small = model, small_start = start, formula = NULL,
                          small_formula = formula, ...) {
  exact <- qsd_exact(small, small_start, progress = FALSE)
  fit <- testthat::expect_silent(qsd_smc(model, start, seed = 1, ...))
  found <- decay_rate(fit)
  error <- found$se / found$estimate
  testthat::expect_lte(error, 0.05)
  testthat::expect_lte(abs(found$log_estimate - decay_rate(exact)$log_estimate), 5 * error)
  if (!is.null(formula)) {
    mean <- qsd_mean(fit, formula)
    truth <- qsd_mean(exact, small_formula)$estimate
    testthat::expect_lte(abs(mean$estimate - truth), 5 * mean$se + 1e-3 * truth)
  }
  invisible(fit)
}
