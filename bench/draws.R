# Times a step in discrete time that is one draw, beside R's own vectorised draw with the same
# parameters. Run from the repository's root: Rscript bench/draws.R
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)

# Each parameter depends on the last draw, as it does in a model.
draws <- list(
  ~ rpois(1 + X / 2), ~ rpois(4 + X / 2), ~ rpois(10 + X / 2), ~ rpois(500 + X / 2),
  ~ rbinom(1, 0.3 + X / 4), ~ rbinom(10 + X, 0.2), ~ rbinom(100 - X, 0.08),
  ~ rbinom(100 - X, 0.4), ~ rbinom(5000 - X, 0.4)
)
paths <- 10000
steps <- 100

show_head("Update of `X`", "R's draw", "Our step", "Ratio")
for (draw in draws) {
  call <- draw[[2]]
  model <- model_discrete(eval(bquote(X ~ .(call))), absorbed = ~ X > 1e6)
  ours <- function() simulate(model, paths, start = 1, times = steps, threads = 1)
  parameters <- lapply(as.list(call)[-1], eval, ours())
  arguments <- c(list(paths), parameters)
  theirs <- function() for (step in seq_len(steps)) do.call(format(call[[1]]), arguments)
  costs <- 1e9 * back_to_back(list(theirs, ours)) / (paths * steps)
  show_row(sprintf("`%s`", format(call)), figure(c(costs, costs[2] / costs[1]), 2))
}
