# Each peer turns a workload into a list: a function to `run` it, and one that gives the `totals` of
# the counts at the end from its result. Compiling is done here, and so is not timed.

siminf_peer <- function(workload) {
  SimInf::set_num_threads(1)
  side <- function(names) if (length(names) == 0) "@" else paste(names, collapse = " + ")
  text <- mapply(function(jump, rate) {
    paste(side(names(jump)[jump < 0]), "->", rate, "->", side(names(jump)[jump > 0]))
  }, workload$jumps, workload$rates)
  # SimInf reports the state at t + 1 under the label t, so its clock ends one early.
  model <- SimInf::mparse(
    text, names(workload$start),
    u0 = as.data.frame(lapply(workload$start, rep, workload$paths)), tspan = c(0, workload$time - 1)
  )
  list(
    run = function() SimInf::run(model, solver = "ssm"),
    totals = function(result) {
      states <- SimInf::trajectory(result)
      rowSums(states[states$time > 0, names(workload$start), drop = FALSE])
    }
  )
}

pomp_peer <- function(workload) {
  species <- names(workload$start)
  events <- Map(function(rate, jump) {
    list(sprintf("rate = %s;", rate), replace(0 * workload$start, names(jump), jump))
  }, workload$rates, workload$jumps, USE.NAMES = FALSE)
  model <- pomp::pomp(
    data = NULL, times = workload$time, t0 = 0, statenames = species, params = c(unused = 0),
    rinit = pomp::Csnippet(paste0(species, " = ", workload$start, ";", collapse = " ")),
    rprocess = do.call(pomp::gillespie_hl, events)
  )
  first <- pomp::rinit(model, nsim = workload$paths)
  list(
    run = function() pomp::rprocess(model, x0 = first),
    totals = function(result) colSums(matrix(result, length(species)))
  )
}

by_hand_peer <- function(workload) {
  if (!is.null(workload$by_hand)) {
    arguments <- c(workload$paths, workload$time, workload$by_hand[-1])
    list(run = function() do.call(workload$by_hand[[1]], arguments), totals = identity)
  }
}
