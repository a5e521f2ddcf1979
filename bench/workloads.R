# The benchmark models, each as formulas for qsdsmc and as text for the peers.

as_formulas <- function(jumps, rates) {
  Map(
    function(jump, rate) stats::as.formula(paste(jump, "~", rate)), jumps, rates,
    USE.NAMES = FALSE
  )
}

ring_workload <- function(patches, paths) {
  own <- paste0("I", seq_len(patches))
  left <- c(own[patches], own[-patches])
  right <- c(own[-1], own[1])
  infection <- sprintf("(50.0 - %s) / 50.0 * (1.4 * %s + 0.05 * (%s + %s))", own, own, left, right)
  list(
    model = model_reactions(
      as_formulas(c(sprintf("c(%s = 1)", own), sprintf("c(%s = -1)", own)), c(infection, own))
    ),
    text = c(sprintf("@ -> %s -> %s", infection, own), sprintf("%s -> %s -> @", own, own)),
    start = stats::setNames(rep(17, patches), own), time = 20, paths = paths
  )
}

workloads <- list(
  A = list(
    model = model_reactions(
      list(c(I = +1) ~ beta * I * (N - I) / N, c(I = -1) ~ gamma * I),
      params = list(beta = 2, gamma = 1, N = 1000), absorbed = ~ I == 0
    ),
    text = c("@ -> 2.0 * I * (1000.0 - I) / 1000.0 -> I", "I -> 1.0 * I -> @"),
    start = c(I = 500), time = 20, paths = 1000
  ),
  B = list(
    model = model_reactions(
      list(c(I = +1) ~ beta * I, c(I = -1, R = +1) ~ gamma * I, c(R = -1) ~ delta * R),
      params = list(beta = 0.5, gamma = 1, delta = 0.6), absorbed = ~ I == 0 & R == 0
    ),
    text = c("@ -> 0.5 * I -> I", "I -> 1.0 * I -> R", "R -> 0.6 * R -> @"),
    start = c(I = 1, R = 0), time = 5, paths = 200000
  ),
  C = ring_workload(20, paths = 500)
)
