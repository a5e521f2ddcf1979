# What a step of a diffusion costs, and how right the defaults are. Run from the repository's root,
# for all tables or some:
#   Rscript bench/diffusions.R [step] [reference] [hard] [random]
source("bench/common.R")
install_qsdsmc(others = "pomp")
library(qsdsmc)
source("tests/testthat/helper-diffusions.R")

# lintr does not follow source().
# nolint start: object_usage.

first_seed <- (as.numeric(Sys.time()) %/% 3600 * 1000) %% 1e9

is_covered <- function(table, truth) table$lower <= truth & truth <= table$upper

# A fit on one thread, with the `seconds` that it took and whether it `warned`.
timed_fit <- function(case, seed, ...) {
  warned <- FALSE
  note <- function(warning) {
    warned <<- TRUE
    invokeRestart("muffleWarning")
  }
  seconds <- system.time(
    fit <- withCallingHandlers(qsd_smc(case$model, case$start, seed = seed, ...), warning = note)
  )
  list(fit = fit, seconds = seconds[["elapsed"]], warned = warned)
}

step_workloads <- list(
  "Ornstein-Uhlenbeck" = list(
    model = model_diffusion(X ~ -X, X ~ 1, absorbed = ~ X <= -5, step = 0.001),
    code = "if (X > -5) X += -X * dt + rnorm(0, sqrt(dt));"
  ),
  "Double well" = list(
    model = model_diffusion(X ~ X - X^3, X ~ 0.3, absorbed = ~ X <= -2, step = 0.001),
    code = "if (X > -2) X += (X - X * X * X) * dt + 0.3 * rnorm(0, sqrt(dt));"
  ),
  "Logistic Feller" = list(
    model = model_diffusion(X ~ X * (1 - X / 9), X ~ sqrt(X), absorbed = ~ X <= 0, step = 0.001),
    code = "if (X > 0) X += X * (1 - X / 9) * dt + rnorm(0, sqrt(X * dt));"
  )
)

show_step <- function() {
  sets <- qsdsmc:::core_instruction_sets()
  show_head("Model", "pomp, ns", paste0(rep(sets, each = 2), c(", ns", ", ratio")), "Means")
  for (name in names(step_workloads)) {
    own <- step_workloads[[name]]
    peer <- pomp::pomp(
      data = NULL, times = 2, t0 = 0, statenames = "X", params = c(unused = 0),
      rinit = pomp::Csnippet("X = 3;"), rprocess = pomp::euler(pomp::Csnippet(own$code), 0.001)
    )
    first <- pomp::rinit(peer, nsim = 5000)
    runs <- c(function() pomp::rprocess(peer, x0 = first), lapply(sets, function(set) {
      function() {
        options(qsdsmc.instructions = set)
        simulate(own$model, 5000, 1, 3, 2, threads = 1)
      }
    }))
    paths <- runs[[2]]()
    times <- 1e9 * back_to_back(runs) / c(1e7, rep(attr(paths, "events"), length(sets)))
    show_row(
      name, figure(times[1]), figure(c(rbind(times[-1], times[1] / times[-1])), 2),
      toString(figure(c(mean(runs[[1]]()), mean(paths$X))))
    )
  }
  options(qsdsmc.instructions = NULL)
}

show_reference <- function() {
  show_head(
    "Model", "Warned", "Rates covered", "Means covered", "Bins covered", "Mean error of rate",
    "Step", "Seconds"
  )
  cases <- reference_diffusions()
  for (name in names(cases)) {
    case <- cases[[name]]
    rows <- over(first_seed + 1:20, function(seed) {
      run <- timed_fit(case, seed, precision = 0.01, threads = 1)
      rate <- decay_rate(run$fit)
      bins <- as.data.frame(run$fit)
      half <- attr(bins, "widths") / 2
      truth <- case$cdf(bins$X + half) - case$cdf(bins$X - half)
      is_near <- (abs(bins$prob - truth) <= stats::qt(0.975, 15) * bins$se)[truth > 0.001]
      data.frame(
        warned = run$warned, rate = is_covered(rate, case$rate), bins = mean(is_near),
        mean = is_covered(qsd_mean(run$fit, ~X), case$mean), error = rate$estimate / case$rate - 1,
        step = run$fit$model$stepping$step, seconds = run$seconds
      )
    })
    show_row(
      name, colSums(rows[c("warned", "rate", "mean")]), percent(mean(rows$bins)),
      sprintf("%.2f%% (se %.2f%%)", 100 * mean(rows$error), 100 * stats::sd(rows$error) / sqrt(20)),
      figure(stats::median(rows$step), 2), figure(stats::median(rows$seconds), 2)
    )
  }
}

show_hard <- function() {
  well <- double_well(0.133)
  cases <- list(
    "Double well" = list(model = well, start = -1, rate = decay_rate(qsd(well, -1))$estimate),
    "Ball in three dimensions" = list(model = unit_ball(3), start = list(X = 0), rate = pi^2 / 2)
  )
  show_head("Model", "Rate", "Warned", "Covered", "Within 10%", "Worst", "Median s", "Most s")
  for (name in names(cases)) {
    case <- cases[[name]]
    rows <- do.call(rbind, lapply(first_seed + 1:10, function(seed) {
      run <- timed_fit(case, seed)
      rate <- decay_rate(run$fit)
      error <- abs(rate$estimate / case$rate - 1)
      data.frame(run[-1], covered = is_covered(rate, case$rate), near = error < 0.1, error = error)
    }))
    show_row(
      name, figure(case$rate), colSums(rows[c("warned", "covered", "near")]),
      percent(max(rows$error)), figure(c(stats::median(rows$seconds), max(rows$seconds)), 2)
    )
  }
}

show_random <- function() {
  rows <- over(1:80, function(i) {
    set.seed(first_seed + i)
    case <- random_diffusion(diffusion_families[i %% length(diffusion_families) + 1])
    exact <- qsd_exact(case$model, case$start, progress = FALSE)
    run <- timed_fit(case, first_seed + i, threads = 1)
    rate <- decay_rate(run$fit)
    truth <- decay_rate(exact)$estimate
    data.frame(
      run[-1],
      family = case$family, rate = is_covered(rate, truth), error = abs(rate$estimate / truth - 1),
      mean = is_covered(qsd_mean(run$fit, ~X), qsd_mean(exact, ~X)$estimate)
    )
  })
  show_head("Family", "Warned", "Rates covered", "Means covered", "Worst", "Median s", "Most s")
  for (own in split(rows, rows$family)) {
    show_row(
      own$family[1], colSums(own[c("warned", "rate", "mean")]), percent(max(own$error)),
      figure(c(stats::median(own$seconds), max(own$seconds)), 2)
    )
  }
}

# nolint end

cat("Seeds from", first_seed + 1, "\n")
show_tables(list(
  step = show_step, reference = show_reference, hard = show_hard, random = show_random
))
