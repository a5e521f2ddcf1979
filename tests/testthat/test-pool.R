birth_death <- model_birth_death(0.4, 1)

pool_part <- function(seed, t_end = 40, ...) {
  plain_smc(birth_death, 1, 500, t_end = t_end, burn_in = 10, sample_every = 0.5, seed = seed, ...)
}

test_that("a pooled fit is the average of its parts by their size", {
  parts <- list(pool_part(1), pool_part(2, t_end = 70, replicates = 2))
  pooled <- qsd_pool(parts)
  weights <- c(61, 2 * 121) / 303
  for (estimate in list(decay_rate, function(fit) qsd_mean(fit, ~ X > 1))) {
    own <- do.call(rbind, lapply(parts, estimate))
    expect_equal(estimate(pooled)$estimate, sum(weights * own$estimate))
    expect_gte(estimate(pooled)$se, sqrt(sum((weights * own$se)^2)) * (1 - 1e-9))
  }
  table <- tidy(pooled)
  expect_equal(sum(table$prob), 1)
  expect_equal(table[2, c("prob", "se")], qsd_mean(pooled, ~ X == 2)[1:2], ignore_attr = TRUE)
  expect_equal(glance(pooled)$events, glance(parts[[1]])$events + glance(parts[[2]])$events)
  expect_equal(tabulate(qsd_trace(pooled)$replicate), c(80, 140, 140))
  expect_equal(unique(qsd_resamplings(pooled)$replicate), 1:3)
  expect_output(print(pooled), "2 fits, 3 runs")
  expect_match(summary(pooled)$report[1], "pooled")
  for (type in c("distribution", "trace", "particles")) {
    expect_s3_class(ggplot2::ggplot_build(plot(pooled, type))$plot, "ggplot")
  }
  expect_identical(qsd_pool(pooled, pool_part(3)), qsd_pool(c(parts, list(pool_part(3)))))
})

test_that("pooling many fits sharpens the answer, for nodes and for rejection too", {
  expect_estimate(decay_rate(qsd_pool(lapply(1:20, pool_part))), 0.6, sharp = 0.004, slack = 0.002)
  star <- model_network(data.frame(from = "hub", to = c("a", "b")), 1, 1)
  nodes <- qsd_nodes(qsd_pool(lapply(1:4, function(seed) qsd_smc(star, "hub", seed = seed))))
  expect_within_error(nodes$prob, nodes$se, qsd_nodes(qsd_exact(star, "hub"))$prob)
  death <- model_pure_death(c(1, 2))
  pooled <- qsd_pool(lapply(1:3, function(seed) qsd_rejection(death, 2, 5000, 1, seed)))
  expect_law(pooled, prop.table(pure_death_law(c(1, 2), 2, 1)))
})

test_that("fits that disagree are warned of", {
  biased <- plain_smc(birth_death, 1, 2, t_end = 5000, sample_every = 1, seed = 9)
  warnings <- capture_warnings(qsd_pool(pool_part(1, t_end = 400), biased))
  expect_match(warnings, "disagree", all = FALSE)
})

test_that("fits that do not belong together are refused", {
  fit <- pool_part(1)
  expect_qsd_error(qsd_pool(fit), "argument", "two or more")
  expect_qsd_error(qsd_pool(fit, 3), "argument")
  expect_qsd_error(qsd_pool(fit, pool_part(1, t_end = 50)), "pool", "seed 1")
  expect_qsd_error(qsd_pool(fit, qsd_smc(birth_death, 2, seed = 2)), "pool", "`start`")
  other <- model_birth_death(0.3, 1)
  expect_qsd_error(qsd_pool(fit, qsd_smc(other, 1, seed = 2)), "pool", "`model`")
  expect_qsd_error(qsd_pool(fit, qsd_branching(birth_death, 1, seed = 2)), "pool", "`method`")
  expect_qsd_error(qsd_pool(fit, qsd_exact(birth_death, 1)), "pool", "qsd_exact")
  expect_qsd_error(qsd_continue(qsd_pool(fit, pool_part(2)), 100), "argument", "pooled")
})
