# The benchmark models. `rates` are C expressions that R reads too, and `jumps` named vectors, so
# that qsdsmc and its peers are given the very same text.

workload <- function(rates, jumps, start, time, paths, absorbed = NULL, by_hand = NULL) {
  formulas <- Map(function(jump, rate) call("~", jump, str2lang(rate)), jumps, rates)
  formulas <- lapply(formulas, function(f) stats::as.formula(paste(deparse(f), collapse = "")))
  list(
    model = model_reactions(formulas, absorbed = absorbed), rates = rates, jumps = jumps,
    start = start, time = time, paths = paths, by_hand = by_hand
  )
}

ring_workload <- function(patches, paths) {
  own <- paste0("I", seq_len(patches))
  left <- c(own[patches], own[-patches])
  right <- c(own[-1], own[1])
  infection <- sprintf("(50.0 - %s) / 50.0 * (1.4 * %s + 0.05 * (%s + %s))", own, own, left, right)
  workload(
    c(infection, own), unname(Map(stats::setNames, rep(c(1, -1), each = patches), c(own, own))),
    start = stats::setNames(rep(17, patches), own), time = 20, paths = paths,
    by_hand = list("ring_by_hand", patches)
  )
}

up_and_down <- list(c(I = 1), c(I = -1))

workloads <- list(
  A = workload(
    c("2.0 * I * (1000.0 - I) / 1000.0", "I"), up_and_down,
    start = c(I = 500), time = 20, paths = 1000, absorbed = ~ I == 0, by_hand = list("sis_by_hand")
  ),
  B = workload(
    c("0.5 * I", "I", "0.6 * R"), list(c(I = 1), c(I = -1, R = 1), c(R = -1)),
    start = c(I = 1, R = 0), time = 5, paths = 200000, absorbed = ~ I == 0 & R == 0,
    by_hand = list("immunity_by_hand")
  ),
  C = ring_workload(20, paths = 500),
  D = ring_workload(200, paths = 50),
  Division = workload(
    c("1.0 * X * (1.0 - X / 900.0) * (X < 900)", "2.0 * X * Y / (300.0 + X)", "0.9 * Y", "20.0"),
    list(c(X = 1), c(X = -1, Y = 1), c(Y = -1), c(X = 1)),
    start = c(X = 250, Y = 200), time = 20, paths = 500
  ),
  Powers = workload(
    c("3.0 * pow(I, 0.9)", "0.3 * pow(I, 1.3)"), up_and_down,
    start = c(I = 300), time = 10, paths = 500
  ),
  Hill = workload(
    c("300.0 / (1.0 + pow(Y / 100.0, 2.5))", "300.0 * exp(-X / 150.0)", "X", "Y"),
    list(c(X = 1), c(Y = 1), c(X = -1), c(Y = -1)),
    start = c(X = 100, Y = 100), time = 20, paths = 500
  )
)
