#' Each node's probability of being infected
#'
#' For a fit of a [model_network()], the probability that each node is infected, given that the
#' epidemic has survived.
#'
#' @inheritParams qsd_mean
#' @return A data frame with a row for each node: `node`, `prob` and its standard error `se`.
#' @examples
#' star <- data.frame(from = "hub", to = c("a", "b", "c"))
#' qsd_nodes(qsd(model_network(star, beta = 1, gamma = 1), start = "hub"))
#' @export
qsd_nodes <- function(fit) {
  check_fit(fit)$nodes %||% abort_qsd(
    "argument", "`fit` has no nodes: its model is not from `model_network()`."
  )
}
