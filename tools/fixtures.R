# Saves models, fits and a checkpoint in the current format, for later versions to be tested on. Run
# from the repository's root, once for each format: Rscript tools/fixtures.R
source("tools/setup.R")
install_qsdsmc()
library(qsdsmc)
source("tests/testthat/helper-fixtures.R")

folder <- sprintf("tests/testthat/fixtures/format-%d", qsdsmc:::format_version)
if (dir.exists(folder)) stop(folder, " exists, and must never change.", call. = FALSE)
dir.create(folder, recursive = TRUE)
save_as <- function(object, name) saveRDS(object, file.path(folder, name), compress = "xz")

models <- list(
  reactions = model_sis(8, 1.5, 1),
  discrete = model_discrete(X ~ rbinom(X, 0.9), absorbed = ~ X == 0),
  matrix = model_matrix(data.frame(from = c(1, 2, 1), to = c(0, 1, 2), rate = c(2, 1, 1))),
  network = model_network(cbind(1:3, c(2, 3, 1)), 1, 1),
  wright_fisher = model_wright_fisher(6),
  "function" = model_function(function(x, dt) stats::rbinom(nrow(x), x, 0.9), ~ X == 0, "discrete")
)
save_as(models, "models.rds")

run <- function(method, seed = 1) {
  method(models$reactions, 2, 200, t_end = 20, burn_in = 10, sample_every = 1, seed = seed)
}
fits <- suppressWarnings(list(
  smc = fixture_run(), exact = qsd_exact(models$reactions, 2),
  rejection = qsd_rejection(models$reactions, 2, 2000, 5, seed = 1, sample_every = 1),
  fleming_viot = run(qsd_fleming_viot), occupation = run(qsd_occupation),
  renewal = run(qsd_renewal), branching = run(qsd_branching),
  pooled = qsd_pool(run(qsd_fleming_viot), run(qsd_fleming_viot, 2))
))
save_as(lapply(fits, function(fit) list(fit = fit, answers = fixture_answers(fit))), "fits.rds")

# Stopped as by Ctrl-C, with one replicate finished and the next under way.
path <- tempfile()
options(qsdsmc.checkpoint_seconds = 0)
trace("note_runs", where = asNamespace("qsdsmc"), print = FALSE, exit = quote(
  if (isTRUE(stage_runs(journal)[[2]]$snapshot$reals$swarm.now > 12)) rlang::interrupt()
))
tryCatch(fixture_run(path), interrupt = function(condition) NULL)
stopifnot(file.copy(path, file.path(folder, "checkpoint.rds")))
