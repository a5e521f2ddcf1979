#' The generator or transition matrix of a model
#'
#' Lists the live states that can be reached from `start`, and the rates between them. This is the
#' matrix that [qsd_exact()] solves.
#'
#' An infinite space needs `bounds`. Those that [qsd_exact()] chose are in `fit$settings$bounds`.
#'
#' @inheritParams qsd_exact
#' @return A list:
#'   * `matrix`: a sparse `dgCMatrix` with a row for each source and a column for each target. It is
#'     the generator in continuous time, and the transition matrix in discrete time;
#'   * `states`: a data frame with the state of each row, in sorted order;
#'   * `exit` and `edge`: each state's rate, or probability, of absorption and of passing `bounds`.
#'     With these two, a row sums to 0 in continuous time and to 1 in discrete time;
#'   * `start`: each state's probability at time 0;
#'   * `time`: `"continuous"` or `"discrete"`.
#' @examples
#' chain <- qsd_matrix(model_sis(size = 4, beta = 2, gamma = 1), start = 1)
#' chain$matrix
#' chain$states
#' @export
qsd_matrix <- function(model, start, bounds = NULL, max_states = 3e6, progress = TRUE) {
  model <- check_model(model)
  check_given(missing(start), "start", "start = c(X = 10)")
  model <- bind_start(model, start)
  start <- read_start(start, model)
  request <- exact_request(model, start, bounds, max_states)
  report <- start_task_progress(progress, environment())
  chain <- check_exact(core_list_chain(model, request, report), model, request)
  states <- exact_state_table(chain$cells, model, nrow(start$states))
  sorted <- do.call(order, c(unname(encode_states(states, model)), method = "radix"))
  row <- order(sorted)
  stays <- which(chain$diagonal != 0)
  matrix <- Matrix::sparseMatrix(
    i = c(rep.int(row, chain$moves), row[stays]), j = row[c(chain$targets, stays)],
    x = c(chain$rates, chain$diagonal[stays]), dims = rep(length(row), 2)
  )
  c(
    list(
      matrix = matrix, states = take_rows(c(states, node_columns(model$nodes, chain$cells)), sorted)
    ),
    lapply(chain[c("exit", "edge", "start")], `[`, sorted),
    list(time = model$time)
  )
}
