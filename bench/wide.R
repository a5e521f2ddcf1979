# The defaults on networks that take long to cross, against long runs of the paper's sampler. Run
# from the repository's root: Rscript bench/wide.R
source("bench/common.R")
install_qsdsmc()
library(qsdsmc)
options(qsdsmc.threads = 1)

set.seed(1)
ring <- function(nodes) cbind(seq_len(nodes), c(2:nodes, 1))
distances <- as.matrix(dist(cbind(runif(70, 0, 6), runif(70))))
graphs <- list(
  "Ring of 40" = list(ring(40), 1.5),
  "Ring of 80" = list(ring(80), 1.4),
  "Ladder of 60" = list(cbind(c(1:29, 31:59, 1:30), c(2:30, 32:60, 31:60)), 0.72),
  "Long random tree of 50" = list(cbind(2:50, pmax(1, 2:50 - sample(3, 49, TRUE))), 1.25),
  "70 random points in a strip" = list(1 * (distances > 0 & distances < 0.45), 0.3)
)
models <- lapply(graphs, function(graph) model_network(graph[[1]], graph[[2]], gamma = 1))

truths <- over(models, function(model) {
  decay_rate(qsd_smc(model, model$nodes, 5000,
    t_end = 2500, burn_in = 200, sample_every = 1, regions = NULL, seed = 1
  ))
})

show_head("Graph", "Rate", "Mean error", "Scatter", "Standard error", "Covered", "Seconds")
for (name in names(models)) {
  truth <- truths[name, "estimate"]
  runs <- over(1:30, function(seed) {
    spent <- system.time(fit <- qsd_smc(models[[name]], models[[name]]$nodes, seed = seed))
    cbind(decay_rate(fit) / truth, seconds = spent[["user.self"]], warned = length(fit$findings))
  })
  show_row(
    name, sprintf("%s (se %s)", figure(truth), percent(truths[name, "se"] / truth)),
    percent(mean(runs$estimate) - 1), percent(sd(runs$estimate)), percent(sqrt(mean(runs$se^2))),
    sum(runs$lower < 1 & runs$upper > 1), figure(median(runs$seconds), 2)
  )
  if (any(runs$warned > 0)) cat(sum(runs$warned > 0), "runs warned\n")
}
