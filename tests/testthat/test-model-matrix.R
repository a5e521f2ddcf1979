stages <- c("stage 1", "2nd", "ill+", "dead")

illness_rates <- function() {
  rates <- rbind(c(0, 0.3, 0.125, 0.025), c(0.5, 0, 0.2, 0.1), c(0, 0.75, 0, 0.6), 0)
  diag(rates) <- -rowSums(rates)
  dimnames(rates) <- list(stages, stages)
  rates
}

illness_steps <- function() diag(4) + illness_rates() / 2

# The leading left eigenvector of the live states, and its decay rate.
by_eigen <- function(x, discrete = FALSE) {
  found <- eigen(t(x[1:3, 1:3]))
  top <- which.max(Re(found$values))
  value <- Re(found$values[top])
  list(
    prob = Re(found$vectors[, top] / sum(found$vectors[, top])),
    rate = if (discrete) -log(value) else -value
  )
}

expect_chain <- function(model, truth, labels = stages, tolerance = 1e-10) {
  fit <- qsd_exact(model, labels[1])
  table <- as.data.frame(fit)
  testthat::expect_equal(
    table$prob[match(labels[1:3], table$state)], truth$prob,
    tolerance = tolerance
  )
  testthat::expect_equal(decay_rate(fit)$estimate, truth$rate, tolerance = tolerance)
}

test_that("every form of one generator gives one model", {
  rates <- illness_rates()
  truth <- by_eigen(rates)
  blank <- replace(rates, diag(4) == 1, NA)
  at <- which(rates > 0, arr.ind = TRUE)
  table <- data.frame(From = stages[at[, 1]], To = factor(stages[at[, 2]]), rate = rates[at])
  split <- rbind(table, table)
  split$rate <- split$rate / 2
  forms <- list(
    rates, rates[1:3, 1:3], rates[1:3, ], rates[, 4:1], blank, pmax(rates, 0), as.data.frame(rates),
    Matrix::Matrix(rates, sparse = TRUE), Matrix::Matrix(rates, sparse = FALSE), table, split
  )
  for (form in forms) expect_chain(chain_of(form), truth)
  expect_chain(model_matrix(t(rates), from = "columns"), truth)
  expect_chain(model_matrix(unname(rates)), truth, 1:3)
  expect_chain(
    model_matrix(data.frame(from = 10 * at[, 1], to = 10 * at[, 2], q = rates[at])), truth, 1:3 * 10
  )
  rates[4, ] <- c(1, 0, 0, -1)
  for (absorbing in list("dead", 4, stages == "dead")) {
    expect_chain(
      model_matrix(rates, absorbing = absorbing), truth
    )
  }
})

test_that("every form of one transition matrix gives one model", {
  steps <- illness_steps()
  truth <- by_eigen(steps, discrete = TRUE)
  at <- which(steps > 0 & diag(4) == 0, arr.ind = TRUE)
  table <- data.frame(from = stages[at[, 1]], to = stages[at[, 2]], prob = steps[at])
  for (form in list(steps, steps[1:3, 1:3], replace(steps, diag(4) == 1, NA), table)) {
    expect_chain(model_matrix(form, "discrete"), truth)
  }
  expect_chain(model_matrix(t(steps[1:3, 1:3]), "discrete", from = "columns"), truth)
})

test_that("markovchain and ctmc objects bring their own time and direction", {
  skip_if_not_installed("markovchain")
  loadNamespace("markovchain")
  chain <- methods::new(
    "markovchain",
    transitionMatrix = t(illness_steps()), byrow = FALSE, states = stages
  )
  expect_chain(model_matrix(chain), by_eigen(illness_steps(), discrete = TRUE))
  expect_qsd_error(model_matrix(chain, "continuous"), "argument", "discrete")
  process <- methods::new("ctmc", generator = illness_rates(), byrow = TRUE, states = stages)
  expect_chain(model_matrix(process), by_eigen(illness_rates()))
})

test_that("a spreadsheet is read as it was saved", {
  truth <- by_eigen(illness_rates())
  lines <- c(
    ",dead,ill+,stage 1,2nd,,", "stage 1 ,0.025,0.125,,0.3,,", "2nd,0.1,0.2,0.5,-,,",
    "ill+,0.6,,,0.75,,",
    "dead,,,,,,", ",,,,,,", ",,,,,,"
  )
  expect_chain(model_matrix(utils::read.csv(text = lines)), truth)
  expect_chain(model_matrix(utils::read.csv(text = lines, check.names = FALSE)), truth)
  expect_chain(model_matrix(utils::read.csv(text = lines, stringsAsFactors = TRUE)), truth)
  expect_chain(model_matrix(utils::read.csv(text = lines[1:5], row.names = 1)), truth)
  continental <- chartr(",.", ";,", sub(",-,", ",,", lines))
  expect_chain(model_matrix(utils::read.csv2(text = continental)), truth)
  expect_qsd_error(
    model_matrix(utils::read.csv(text = chartr(",", ";", lines))), "matrix", "read.csv2"
  )
  expect_qsd_error(
    model_matrix(utils::read.csv(text = continental, sep = ";")), "matrix", "decimal commas"
  )

  for (labels in list(c(1, 2, 3, 0), c(-1, 0.5, 10, 1e5), c("X", "TRUE", "a b", "if"))) {
    rates <- illness_rates()
    dimnames(rates) <- list(labels, labels)
    saved <- utils::capture.output(utils::write.csv(rates[, c(2, 4, 1, 3)]))
    expect_chain(model_matrix(utils::read.csv(text = saved)), truth, labels)
  }
  bare <- c(",0.3,0.125,0.025", "0.5,,0.2,0.1", ",0.75,,0.6", ",,,", ",,,")
  expect_chain(model_matrix(utils::read.csv(text = bare, header = FALSE)), truth, 1:3)
})

test_that("headers that make.names() has merged are not matched in silence", {
  rates <- illness_rates()
  labels <- c("S", "I+", "I-", "dead")
  dimnames(rates) <- list(labels, labels)
  saved <- function(x) utils::read.csv(text = utils::capture.output(utils::write.csv(x)))
  expect_warning(
    model <- model_matrix(saved(rates)), "check.names",
    class = "qsdsmc_warning_matrix_ambiguous"
  )
  expect_chain(model, by_eigen(rates), labels)
  expect_qsd_error(model_matrix(saved(rates[, 4:1])), "matrix_ambiguous", "`I\\+`, `I-`")
})

test_that("rounding in a full matrix is not taken for absorption", {
  thirds <- rbind(c(1, 1, 1, 0), c(1, 1, 1, 0), c(0, 1, 1, 1), c(0, 0, 0, 3)) / 3
  expect_chain(model_matrix(round(thirds, 2), "discrete"), by_eigen(thirds, discrete = TRUE), 1:3)
  rates <- 7 * (thirds - diag(4))
  expect_chain(model_matrix(signif(rates, 3)), by_eigen(rates), 1:3, tolerance = 2e-3)
  thirds[1, 1] <- 0.2
  expect_qsd_error(model_matrix(round(thirds, 2), "discrete"), "matrix", "row of `1` sums to 0.86")
  expect_warning(
    model_matrix(matrix(0.33, 3, 3), "discrete"), "rounding",
    class = "qsdsmc_warning_matrix_ambiguous"
  )
})

test_that("an ambiguous or faulty matrix is refused with the reason", {
  rates <- illness_rates()
  expect_qsd_error(model_matrix(t(rates)), "matrix_ambiguous", "transposed.*from = \"columns\"")
  expect_qsd_error(model_matrix(t(illness_steps()), "discrete"), "matrix_ambiguous", "transposed")
  expect_qsd_error(
    model_matrix(illness_steps(), "discrete", from = "columns"), "matrix_ambiguous",
    "from = \"rows\""
  )
  expect_qsd_error(model_matrix(illness_steps()), "matrix_ambiguous", "probabilities where rates")
  expect_qsd_error(model_matrix(rates, "discrete"), "matrix_ambiguous", "rates where probabilities")
  expect_qsd_error(
    model_matrix(data.frame(from = 1, to = 2, prob = 0.5)), "matrix_ambiguous", "`prob`"
  )
  expect_qsd_error(model_matrix(rbind(c(-2, 2), c(1, -1))), "never_absorbed")
  expect_qsd_error(model_matrix(replace(rates, 2, NA)), "matrix", "from `2nd` to `stage 1` is NA")
  expect_qsd_error(model_matrix(replace(rates, 2, -1)), "matrix", "negative")
  expect_qsd_error(model_matrix(unname(rates[1:3, ])), "matrix", "square")
  expect_qsd_error(
    model_matrix(`colnames<-`(rates, c("stage1", stages[-1]))), "matrix", "Did you mean `stage1`"
  )
  expect_qsd_error(model_matrix(data.frame(from = c(1, NA), to = 2, rate = 1)), "matrix", "Row 2")
  expect_qsd_error(model_matrix(rates, absorbing = "gone"), "argument", "`absorbing`")
  expect_qsd_error(model_matrix("Q"), "argument", "`x`")
  expect_qsd_error(plain_smc(model_matrix(rates), "ill"), "start", "Did you mean `ill\\+`")
  expect_qsd_error(plain_smc(model_matrix(rates), "dead"), "start", "already absorbed")
})

test_that("the sampler, regions, observe and formulas work on labels in both kinds of time", {
  for (discrete in c(FALSE, TRUE)) {
    x <- if (discrete) illness_steps() else illness_rates()
    model <- model_matrix(x[1:3, 1:3], if (discrete) "discrete" else "continuous")
    truth <- by_eigen(x, discrete)
    run <- function(...) {
      plain_smc(
        model, "2nd", 3000,
        t_end = 60, replicates = 20, seed = 1, schedule = schedule_depletion(0.7), ...
      )
    }
    fit <- run(regions = regions_by(~state))
    expect_equal(as.data.frame(fit)$state, stages[1:3])
    expect_within_error(as.data.frame(fit)$prob, as.data.frame(fit)$se, truth$prob)
    expect_estimate(decay_rate(fit), truth$rate)
    expect_estimate(qsd_mean(fit, ~ state %in% c("2nd", "ill+")), 1 - truth$prob[1])
    expect_setequal(qsd_resamplings(fit)$region, stages[1:3])
    expect_estimate(qsd_mean(run(observe = list(ill = ~ state == "ill+")), ~ill), truth$prob[3])
    expect_estimate(
      decay_rate(qsd_rejection(model, as.data.frame(qsd_exact(model, "2nd")), 1e4, 2, seed = 1)),
      truth$rate
    )
    expect_qsd_error(qsd_mean(fit, ~ state == "il+"), "unknown_name", "Did you mean `ill\\+`")
    expect_qsd_error(qsd_mean(fit, ~state), "expression", "text")
    paths <- simulate(model, 100, seed = 1, start = "2nd", times = 5)
    expect_equal(is.na(paths$state), paths$absorbed)
  }
})

test_that("a jump follows its row, however uneven", {
  probs <- withr::with_seed(1, prop.table(stats::rexp(40)^2 + 0.01))
  model <- model_matrix(data.frame(from = 0, to = 1:40, prob = probs), "discrete")
  ends <- simulate(model, 2e5, seed = 1, start = 0, times = 1)$state
  expect_gt(stats::chisq.test(tabulate(ends, 40), p = probs)$p.value, 1e-4)
})

test_that("a sparse matrix with a million states stays sparse", {
  size <- 1e6
  states <- seq_len(size - 1)
  rates <- Matrix::sparseMatrix(
    c(states[-1], states + 1), c(states[-1] + 1, states),
    x = c(0.4 * (states[-1] - 1), states)
  )
  model <- model_matrix(rates)
  expect_lt(as.numeric(utils::object.size(model)), 6e7)
  fit <- plain_smc(model, 2, 5000, t_end = 400, burn_in = 20, seed = 1)
  expect_estimate(qsd_mean(fit, ~ state - 1), 5 / 3)
})

test_that("a closed class or a live dead end is named", {
  trap <- data.frame(from = c("a", "a", "b", "c"), to = c("dead", "b", "c", "b"), rate = 1)
  expect_qsd_error(plain_smc(model_matrix(trap), "a", seed = 1), "never_absorbed", "state = [bc]")
  expect_qsd_error(
    plain_smc(model_matrix(trap[1:2, ], absorbing = "dead"), "a", seed = 1), "stuck", "state = b"
  )
})

test_that("a model prints what it understood", {
  expect_output(print(model_matrix(clean_rates)), "at end.*`from` to `to`, with rates in `rate`")
  model <- model_matrix(t(illness_steps()[1:3, 1:3]), "discrete", from = "columns")
  expect_output(print(model), "what the columns lack.*probabilities from columns to rows")
  expect_note(chain_of(rbind(clean_rates, clean_rates[1, ])), "from `a` to `b`, were added up")
})

test_that("`start` may be probabilities named by the states", {
  model <- model_matrix(illness_rates())
  at_time <- function(start) as.data.frame(qsd_exact(model, start, time = 1))$prob
  truth <- c(0.25, 0, 0.75) %*% as.matrix(Matrix::expm(illness_rates()[1:3, 1:3]))
  expect_equal(at_time(c("ill+" = 0.75, "stage 1" = 0.25, dead = 0)), c(truth) / sum(truth))
  expect_equal(at_time(c("2nd" = 1)), at_time("2nd"))
  expect_qsd_error(at_time(c("2nd" = 5)), "start", "sum to 1")
  expect_qsd_error(at_time(c("2nd" = 0.5, ill = 0.5)), "start", "Did you mean `ill\\+`")
  expect_qsd_error(at_time(c("2nd" = 0.5, "2nd" = 0.5)), "argument", "more than once")
  named <- model_matrix(data.frame(from = c("state", "1"), to = c("1", "end"), rate = 1))
  expect_equal(simulate(named, start = c(state = 1), times = 0)$state, "1")
})

test_that("a matrix past the size limit is refused before it is converted", {
  size <- 2e7 + 1
  # Its unit diagonal takes no memory until then.
  huge <- Matrix::Diagonal(size)
  before <- sum(gc(reset = TRUE)[, 2])
  expect_qsd_error(model_matrix(huge), "limit", "states")
  peak <- gc()
  expect_lt(sum(peak[, ncol(peak)]) - before, 4 * size / 2^20)
  expect_qsd_error(model_network(huge, 1, 1), "limit", "nodes")
})
