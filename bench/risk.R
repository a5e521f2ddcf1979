# How right and how quick the answers from a given start are. Run from the repository's root, for
# all tables or some:
#   Rscript bench/risk.R [coverage] [paths] [speed] [peer] [choice]
source("bench/common.R")
install_qsdsmc(others = "markovchain")
library(qsdsmc)
source("bench/reference-models.R")
source("bench/hard-models.R")
source("tests/testthat/helper-random-cases.R")
source("tests/testthat/helper-risks.R")

# lintr does not follow source().
# nolint start: object_usage.

kinds <- c("chain", "reactions", "updates", "network")

# Each hour has its own models.
first_seed <- 1000 * (as.numeric(Sys.time()) %/% 3600)

cpu_of <- function(code) sum(system.time(code)[c("user.self", "sys.self")])

score_risks <- function(kind, seed) {
  case <- random_risk_case(kind, seed)
  seconds <- cpu_of(risk <- quietly(extinction_risk(
    case$model, case$start, case$times, case$outcomes, "smc",
    seed = seed, threads = 1
  )))
  truth <- case$exact$table$estimate
  rows <- cbind(
    risk$table, kind, seed, truth, seconds,
    causes = toString(names(risk$findings))
  )
  rows[truth > 1e-15 & truth < 1 - 1e-9, ]
}

coverage <- function() {
  cases <- expand.grid(kind = kinds, seed = first_seed + 1:25, stringsAsFactors = FALSE)
  rows <- over(seq_len(nrow(cases)), function(i) score_risks(cases$kind[i], cases$seed[i]))
  cat("\nSeeds from", figure(first_seed + 1, 12), "\n")
  show_head(
    "Risks", "Number", "Covered", "Largest error, in standard errors", "Only bounded",
    "Models that warned", "Seconds", "Most"
  )
  show_risks <- function(name, own) {
    calls <- own[!duplicated(own[c("kind", "seed")]), ]
    causes <- table(unlist(strsplit(calls$causes, ", ")))
    show_row(
      name, nrow(own), percent(mean(own$lower <= own$truth & own$truth <= own$upper)),
      figure(max(abs(own$estimate - own$truth) / own$se, na.rm = TRUE), 2), sum(is.na(own$se)),
      toString(paste(names(causes), causes)),
      figure(c(stats::median(calls$seconds), max(calls$seconds)), 2)
    )
  }
  for (kind in kinds) show_risks(kind, rows[rows$kind == kind, ])
  show_risks("Under 1e-6", rows[rows$truth < 1e-6, ])
  show_risks("All", rows)
}

# The mean of the first column half way, in standard errors from that of the exact law. Paths that
# share ancestors are not independent, so the error is from separate calls.
score_paths <- function(seed, method) {
  case <- withr::with_seed(seed, case_generators$chain())
  time <- withr::with_seed(seed, sample(20, 1))
  chance <- survival_chance(case$model, case$start, time)
  law <- conditioned_law(case$model, case$start, time, chance)
  means <- vapply(1:10, function(call) {
    paths <- suppressMessages(simulate(
      case$model, 100, seed + 1e3 * call,
      start = case$start, times = c(time, 2 * time), given = "survival", method = method,
      threads = 1
    ))
    mean(paths[paths$time == time, case$model$columns[1]])
  }, 0)
  truth <- sum(law$values * law$prob)
  data.frame(errors = (mean(means) - truth) / (stats::sd(means) / sqrt(10)))
}

paths <- function() {
  show_head("Method", "Models", "Covered", "Largest error, in standard errors")
  for (method in c("exact", "smc")) {
    errors <- over(first_seed + 1:100, function(seed) score_paths(seed, method))$errors
    errors <- abs(errors[is.finite(errors)])
    show_row(
      method, length(errors), percent(mean(errors < stats::qt(0.975, 9))), figure(max(errors), 2)
    )
  }
}

speed <- function() {
  show_head("Question", "Method", "Answer", "Standard error", "Seconds", "Most")
  show_question <- function(name, ask, runs = 3) {
    seconds <- double()
    for (seed in seq_len(runs)) seconds[seed] <- cpu_of(risk <- ask(seed))
    last <- risk$table[nrow(risk$table), ]
    show_row(
      name, risk$method, sprintf("%.3e", last$estimate),
      if (last$se > 0) percent(last$se / last$estimate) else "",
      figure(c(stats::median(seconds), max(seconds)), 2)
    )
  }
  ring <- reference_models[["Ring of 8 patches"]]
  show_question("Ring of 8 patches, by time 30", runs = 5, function(seed) {
    extinction_risk(ring$model, ring$start, 30, precision = 0.1, seed = seed, threads = 1)
  })
  show_question("Fixation among 2,000 copies", function(seed) {
    extinction_risk(drift_model(2000, 1.001), 1, Inf, fates)
  })
  for (time in c(100, 1e9)) {
    show_question(paste("SIS of 1,000, by time", figure(time)), function(seed) {
      extinction_risk(model_sis(1000, 2, 1), 500, time)
    })
  }
  for (size in c(100, 400)) {
    show_question(sprintf("SIS of %d, by time 100", size), function(seed) {
      extinction_risk(model_sis(size, 2, 1), size / 2, 100, NULL, "smc", seed = seed, threads = 1)
    })
  }
}

# The first and last states absorb.
absorbing_chain <- function(size, is_dense) {
  inner <- 2:(size - 1)
  moves <- diag(size)
  if (is_dense) {
    moves[inner, ] <- stats::runif(size * (size - 2))
  } else {
    moves[cbind(inner, inner - 1)] <- stats::runif(size - 2, 0.95, 1.05)
    moves[cbind(inner, inner + 1)] <- 1
  }
  methods::new("markovchain", transitionMatrix = moves / rowSums(moves))
}

peer <- function() {
  loadNamespace("markovchain")
  show_head("Chain", "States", "markovchain, s", "qsdsmc, s", "Ratio", "Largest difference")
  for (is_dense in c(FALSE, TRUE)) {
    for (size in c(1000, 5000)) {
      chain <- withr::with_seed(1, absorbing_chain(size, is_dense))
      start <- as.character(size / 2)
      answers <- list()
      theirs <- function() {
        answers$theirs <<- c(
          markovchain::meanAbsorptionTime(chain)[[start]],
          markovchain::absorptionProbabilities(chain)[start, 1]
        )
      }
      ours <- function() {
        risk <- extinction_risk(model_matrix(chain), start, Inf, list(first = ~ state == "1"))
        answers$ours <<- c(extinction_time(risk)$estimate[1], risks_of(risk, "first"))
      }
      times <- back_to_back(list(theirs, ours), rounds = if (size > 1000) 1 else 9)
      show_row(
        if (is_dense) "Dense" else "Walk", figure(size), figure(c(times, times[1] / times[2]), 2),
        sprintf("%.0e", max(abs(answers$ours / answers$theirs - 1)))
      )
    }
  }
}

choice <- function() {
  cases <- c(reference_models, hard_models)
  rows <- over(cases, function(case) {
    start <- qsdsmc:::read_start(case$start, model <- qsdsmc:::bind_start(case$model, case$start))
    seconds <- cpu_of(fit <- quietly(qsdsmc:::quick_limit(model, start)))
    data.frame(method = if (is.null(fit)) "smc" else "exact", seconds)
  })
  show_head("Choice", "Models", "Seconds", "Most")
  for (own in split(rows, rows$method)) {
    show_row(own$method[1], nrow(own), figure(c(stats::median(own$seconds), max(own$seconds)), 2))
  }
}

# nolint end

show_tables(list(coverage = coverage, paths = paths, speed = speed, peer = peer, choice = choice))
