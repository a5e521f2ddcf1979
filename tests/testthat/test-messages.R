sis <- model_sis(8, 1.5, 1)
steps <- model_wright_fisher(6)
reactions <- function(..., absorbed = ~ X == 0) model_reactions(list(...), absorbed = absorbed)
updates <- function(...) model_discrete(list(...), absorbed = ~ X == 0)
stepper <- function(step, absorbed = ~ X == 0) model_function(step, absorbed, "discrete")
run <- function(model = sis, start = 2, particles = 20, t_end = 4, regions = NULL, seed = 1, ...) {
  plain_smc(model, start, particles, t_end, regions = regions, seed = seed, ...)
}

test_that("faults in a model are worded as recorded", {
  expect_transcript(show_conditions(
    model_reactions(), model_reactions(1), model_reactions(list(1)), model_reactions("N <- 1"),
    model_reactions("X -> X"), model_reactions("X -> X + -> @"), model_reactions("X / Y -> 1 -> @"),
    model_reactions(c("X -> 1 -> @", "X <- 2")), model_reactions(c("X -> a -> @", "a <- a")),
    model_reactions("X -> 1 -> @", list(1)), model_reactions("X -> 1 -> @", list(a = NA)),
    reactions(c(X = 0.5) ~ 1), reactions(c(X = 0) ~ 1), reactions(1 ~ 1),
    reactions(c(prob = 1) ~ 1), reactions(c(X = -1) ~ sqr(X)), reactions(c(X = -1) ~ XX),
    reactions(c(X = -1) ~ t), reactions(c(X = -1) ~ exp(X, 2)), reactions(c(X = -1) ~ "a"),
    reactions(c(X = -1) ~ c(X, X)), reactions(c(X = -1) ~ sum(1:2 + 1:3)),
    reactions(c(X = -1) ~ (1:2)[3]), reactions(c(X = -1) ~ (1:2)[X > 1]),
    reactions(c(X = -1) ~ mean(X)), reactions(c(X = -1) ~ rpois(X)), updates(~X),
    model_function(1, ~ X == 0, "discrete"), model_function(max, 1, "discrete"),
    model_sis(0, 1, 1), model_pure_death(-1), model_wright_fisher(5, 1), update(sis, bta = 1),
    update(stepper(max), a = 1), run(replace(sis, "upper", 3)),
    run(replace(sis, "format_version", 99)), run(model_sis)
  ))
})

test_that("faults in a start or a setting are worded as recorded", {
  chain <- kind_examples()$rates[[1]]
  ring <- kind_examples()$network[[1]]
  expect_transcript(show_conditions(
    qsd_smc(sis), run(start = 0), run(start = 9), run(start = c(i = 1)), run(start = 1:2),
    run(start = data.frame(I = 1:2)), run(model_transient_immunity(0.5, 1, 1), c(I = 1)),
    run(chain, "wel"), run(chain, c(well = 0.5)), run(ring, 9), run(ring, c(infected = 2)),
    run(particles = 0), run(particles = 1e9), run(t_end = -1), run(steps, t_end = 1.5),
    run(burn_in = 5), run(burn_in = 0, sample_every = 5), run(sample_every = 1e-9),
    run(resampler = resample_systematic), run(regions = 1), run(schedule = 1), run(observe = ~I),
    run(observe = list(~I)), run(replicates = 0), run(seed = 0.5), run(threads = 0),
    run(progress = NA), run(precision = 0), run(max_events = 10), run(checkpoint = 1),
    run(schedule = schedule_every(1e-12)), run(particles = 1, schedule = schedule_depletion(0.5)),
    run(particles = 1, regions = regions_when(a = ~ I < 2, b = ~TRUE)), regions_when(),
    regions_when(a = ~TRUE, particles = 1:2), regions_by(~I, 2:1), regions_by(~I, within = ~I),
    resample_refill("x"), schedule_ess(2, 1), schedule_depletion(1), schedule_at(0),
    qsd_rejection(sis, 2), qsd_fleming_viot(sis, 2, 1), qsd_fleming_viot(sis, 2, step = 1),
    qsd_occupation(steps, 2, step = 0.5), qsd_renewal(sis, 2, renew_every = 0),
    qsd_branching(sis, 2, growth = -1), qsd_branching(sis, 2, t_end = 1, step = 1e-12),
    simulate(sis, start = 1, times = 2:1), simulate(sis, start = 1, times = 1, paths = 2),
    qsd_resample(1:2, 1, resample_refill()), qsd_resample(1:2, c(0, 0), resample_refill()),
    qsd_resample(c(1, NA), 1:2, resample_refill()),
    qsd_resample(1:2, 1:2, resample_refill(), regions_auto()),
    qsd_resample(1:2, 1:2, resample_refill(), regions_when(a = ~ X == 1))
  ))
})

test_that("failures of a run are worded as recorded", {
  skip_on_os(c("windows", "mac"))
  ages <- model_matrix(rbind(c(0, 0.5), c(0, 0)), "discrete")
  expect_transcript(show_conditions(
    run(reactions(c(X = -1) ~ 1 - X)), run(reactions(c(X = -3) ~ 1)),
    run(reactions(c(X = 2e9) ~ 1)), run(reactions(c(X = 1) ~ X^2)),
    run(reactions(c(X = -1) ~ X - 1), t_end = 40), run(updates(X ~ X / 4)),
    run(updates(X ~ X * 1e9)), run(updates(X ~ 3 - X)),
    run(reactions(c(X = -1) ~ 1, absorbed = ~ sqrt(X - 2) > 1)), run(ages, 1),
    run(model_pure_death(9:10), schedule = schedule_every(4)),
    qsd_rejection(model_pure_death(9:10), 2, 5, 9, seed = 1),
    qsd_branching(model_pure_death(9:10), 2, 5, 9, step = 1, growth = 1, seed = 1),
    run(regions = regions_when(a = ~ I == 2)),
    run(particles = 3, regions = regions_by(~I), schedule = schedule_depletion(0.9, 0.1)),
    run(resampler = resample_combine_split(~ -I)), run(observe = list(a = ~ 1 / (I - 2))),
    run(stepper(function(x, dt) x / 4)), run(stepper(function(x, dt) 1)),
    run(stepper(function(x, dt) x * 1e10)), run(stepper(function(x, dt) x, function(x) 1)),
    run(stepper(function(x, dt) x, function(x) x[, 1] > NA))
  ))
})

test_that("the exact solver's refusals are worded as recorded", {
  flip <- model_matrix(rbind(c(0, 0.5), c(0.9, 0)), "discrete")
  expect_transcript(show_conditions(
    qsd_exact(sis, 2, -1), qsd_exact(sis, 2, bounds = -1), qsd_exact(sis, 2, bounds = c(i = 3)),
    qsd_exact(sis, 2, bounds = 1), qsd_exact(sis, 2, bounds = 3), qsd_exact(flip, 1, bounds = 3),
    qsd_exact(sis, 2, max_states = 3), qsd_exact(sis, 2, max_states = 1e9),
    qsd_matrix(sis, 2, max_states = 3), qsd_exact(updates(X ~ 3 - X), 1),
    qsd_exact(updates(X ~ X - 1), 2), qsd_exact(updates(X ~ X - 1), 2, 5),
    qsd_exact(updates(X ~ X + 1), 2, 5, 3), qsd_exact(stepper(max), 1),
    qsd_exact(model_network(cbind(1:300, 2:301), 1, 1), 1), extinction_time(qsd_exact(sis, 2, 1))
  ))
})

test_that("misuse of a fit is worded as recorded", {
  fit <- run()
  exact <- qsd_exact(sis, 2)
  seen <- run(observe = list(a = ~I))
  pooled <- without_doubts(qsd_pool(fit, run(seed = 2)))
  forget_unfinished()
  expect_transcript(show_conditions(
    decay_rate(1), decay_rate(fit, "x"), decay_rate(replace(fit, "method", "x")), qsd_mean(fit),
    qsd_mean(fit, "I"), qsd_mean(fit, ~ 1 / (I - 2)), qsd_mean(seen, ~ I + 1), qsd_nodes(fit),
    confint(fit, "x"), confint(fit, level = 2), tidy(fit, a = 1), qsd_pool(fit),
    qsd_pool(fit, fit),
    qsd_pool(fit, exact), qsd_pool(fit, seen), qsd_pool(fit, run(start = 3)), qsd_continue(fit, 2),
    qsd_continue(exact, 9), qsd_continue(pooled, 9), qsd_continue(replace(fit, "seed", 2), 9),
    qsd_recover(), plot(fit, "x"), plot(fit, list()), plot(fit, "regions"), plot(exact, "trace"),
    plot(fit, replicate = 1), plot(fit, "trace", replicate = 2), plot(fit, columns = "i"),
    plot(fit, compare = 1)
  ))
})

test_that("a checkpoint that does not fit is worded as recorded", {
  path <- withr::local_tempfile()
  other <- withr::local_tempfile(lines = "text")
  run(checkpoint = path)
  lines <- utils::capture.output(show_conditions(
    run(checkpoint = path, particles = 30, t_end = 5), run(steps, checkpoint = path),
    run(checkpoint = other), run(checkpoint = tempdir()), qsd_recover(paste0(path, "-none"))
  ))
  expect_transcript(writeLines(sub("checkpoint [^ ]*[/\\\\][^ ]*", "checkpoint PATH", lines)))
})

test_that("doubts about a run are worded as recorded", {
  skip_on_os(c("windows", "mac"))
  smc <- function(..., regions = NULL, seed = 1) qsd_smc(..., regions = regions, seed = seed)
  five <- model_pure_death(five_rates)
  wells <- model_matrix(
    data.frame(from = c(1, 1, 2, 3), to = c(2, 3, 0, 0), rate = c(5, 5, 0.01, 0.011))
  )
  large <- model_sis(200, 3, 1)
  expect_transcript(show_conditions(
    smc(model_sis(50, 1.1, 1), 50, 500, t_end = 3, burn_in = 0),
    decay_rate(smc(large, 100, 20, t_end = 10)), smc(model_sis(30, 2, 1), 15, 20, t_end = 40),
    smc(five, 5, 30, t_end = 200, schedule = schedule_depletion(0.5)),
    smc(five, 5, t_end = 9, regions = five_state_halves(c(500, 1)), schedule = schedule_every(1)),
    smc(wells, 1, 10, t_end = 20, replicates = 4, schedule = schedule_every(1)),
    smc(model_birth_death(0.4, 1), 1, 4, t_end = 2000, schedule = schedule_depletion(0.5)),
    smc(sis, 2, precision = 1e-4, max_events = 1e5),
    qsd_occupation(model_birth_death(0.4, 1), 1, t_end = 400, step = 4, seed = 1),
    qsd_renewal(sis, 2, 100, t_end = 40, step = 0.5, renew_every = 10, seed = 1),
    qsd_branching(sis, 2, 5000, t_end = 8, step = 0.5, growth = 0.01, seed = 1),
    qsd_pool(
      run(model_sis(50, 1.1, 1), 8, 5000, t_end = 1, burn_in = 0.95, sample_every = 0.002),
      run(model_sis(50, 1.1, 1), 8, 5000, t_end = 20, burn_in = 10, seed = 2)
    )
  ))
})
