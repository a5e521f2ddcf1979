ring_edges <- function(size) data.frame(from = seq_len(size), to = c(2:size, 1))

# The same epidemic with a species for each node.
as_reactions <- function(adjacency, beta) {
  nodes <- paste0("N", seq_len(nrow(adjacency)))
  pressure <- apply(
    adjacency, 2, function(column) paste(c(0, nodes[column == 1]), collapse = " + ")
  )
  model_reactions(
    c(
      sprintf("@ -> %s * (1 - %s) * (%s) -> %2$s", beta, nodes, pressure),
      sprintf("%1$s -> %1$s -> @", nodes)
    )
  )
}

test_that("the contact process on a ring has its limit", {
  model <- model_network(ring_edges(12), 3.297848 / 2, 1)
  exact <- qsd_exact(model, 1:12)
  mean <- qsd_mean(exact, ~infected)$estimate
  expect_equal(decay_rate(exact)$estimate, 0.02207067, tolerance = 3e-7)
  expect_equal(mean, 6.425047, tolerance = 2e-7)
  expect_equal(qsd_mean(exact, ~ infected^2)$estimate / mean^2, 1.154366, tolerance = 5e-7)
  fit <- plain_smc(
    model, 1:12,
    t_end = 40, replicates = 20, seed = 1, regions = regions_by(~infected, breaks = c(2, 4))
  )
  expect_estimate(decay_rate(fit), 0.02207067)
  expect_estimate(qsd_mean(fit, ~infected), 6.425047)
  expect_estimate(qsd_mean(fit, ~ infected^2), 1.154366 * 6.425047^2)
})

test_that("nodes of a directed graph with uneven degrees match the model written as reactions", {
  adjacency <- matrix(0, 9, 9)
  adjacency[1, -1] <- 1
  adjacency[cbind(c(2, 2, 2, 3, 4, 5, 5, 6, 7), c(1, 3, 4, 1, 5, 6, 1, 7, 2))] <- 1
  twin <- qsd_exact(
    as_reactions(adjacency, 0.9), stats::setNames(c(1, rep(0, 8)), paste0("N", 1:9))
  )
  table <- as.data.frame(twin)
  truth <- unname(colSums(table[paste0("N", 1:9)] * table$prob))
  model <- model_network(adjacency, 0.9, 1)
  expect_equal(qsd_nodes(qsd_exact(model, 1))$prob, truth)
  fit <- plain_smc(
    model, 1, 2000,
    t_end = 30, replicates = 20, seed = 1, schedule = schedule_depletion(0.8),
    observe = list(few = ~ infected < 3)
  )
  expect_within_error(qsd_nodes(fit)$prob, qsd_nodes(fit)$se, truth)
  expect_estimate(decay_rate(fit), decay_rate(twin)$estimate)
  expect_equal(unique(qsd_resamplings(fit)$before), 1600)
  rejection <- qsd_rejection(model, 1, 4e4, t_end = 8, seed = 1)
  expect_within_error(qsd_nodes(rejection)$prob, qsd_nodes(rejection)$se, truth)
  expect_estimate(decay_rate(rejection), decay_rate(twin)$estimate)
})

test_that("a complete graph is the SIS model, across the cells of a state", {
  model <- model_network(1 - diag(70), beta = 1.2 / 70, gamma = 1)
  paths <- simulate(model, 2e4, seed = 1, start = c(31, 32, 62, 70), times = 3)
  exact <- qsd_exact(model_sis(70, 1.2, 1), 4, time = 3)
  expect_mean(paths$infected[!paths$absorbed], qsd_mean(exact, ~I)$estimate)
  expect_mean(!paths$absorbed, glance(exact)$survival)
})

test_that("every form of a graph gives one model, whatever its nodes are called", {
  names <- c("Ann Lee", "prob", "\u00c5se", "3")
  edges <- data.frame(a = names[c(1, 2, 3, 2, 2)], b = names[c(2, 3, 4, 1, 2)])
  adjacency <- matrix(0, 4, 4, dimnames = list(names, names))
  adjacency[abs(row(adjacency) - col(adjacency)) == 1] <- 1
  forms <- list(
    as.matrix(edges), cbind(stats::setNames(edges, c("from", "to")), day = 1), adjacency,
    adjacency == 1, Matrix::Matrix(adjacency, sparse = TRUE)
  )
  if (requireNamespace("igraph", quietly = TRUE)) {
    forms <- c(forms, list(igraph::graph_from_data_frame(edges, directed = FALSE)))
  }
  model <- network_of(edges)
  for (form in forms) expect_same_model(network_of(form), model)
  expect_equal(qsd_nodes(plain_smc(model, "prob", 50, t_end = 2, seed = 1))$node, names)
  expect_equal(simulate(model, start = c(TRUE, FALSE, TRUE, TRUE), times = 0)$infected, 3)
  expect_output(print(model), "Nodes: 4")
})

test_that("a graph of 100,000 nodes runs, with a bit for each node", {
  model <- model_network(ring_edges(1e5), 1, 1)
  fit <- plain_smc(model, c(1, 1e5), 100, t_end = 10, sample_every = 1, seed = 1)
  expect_lt(length(fit$start$states), 3300)
  expect_equal(sum(qsd_nodes(fit)$prob), qsd_mean(fit, ~infected)$estimate)
  expect_equal(max(qsd_nodes(fit)$prob[100:99900]), 0)
  expect_qsd_error(qsd_exact(model, 1), "no_transitions", "qsd_smc")
  expect_qsd_error(plain_smc(model, 1, 1e6), "limit", "state size")
})

test_that("a bad graph or start is refused with the reason", {
  model <- model_network(ring_edges(5), 1, 1)
  expect_qsd_error(model_network(cbind(ring_edges(5), weight = 2), 1, 1), "graph", "weight 2")
  expect_qsd_error(model_network(matrix(0.5, 3, 3), 1, 1), "graph", "weight 0.5")
  expect_qsd_error(model_network(data.frame(from = c("a", NA), to = "b"), 1, 1), "matrix", "Row 2")
  expect_qsd_error(model_network(ring_edges(5)[0, ], 1, 1), "graph", "no nodes")
  expect_qsd_error(plain_smc(model, 6), "start", "node 6")
  expect_qsd_error(plain_smc(model, c(infected = 3)), "argument", "infected nodes")
  expect_qsd_error(plain_smc(model, integer()), "start", "already absorbed")
  expect_qsd_error(qsd_nodes(qsd_exact(model_sis(5, 1, 1), 1)), "argument", "no nodes")
})

first_infected <- function(model, start) {
  nodes <- qsd_nodes(qsd_exact(model, start, time = 1e-6))
  nodes$node[nodes$prob > 0.5]
}

test_that("a vertex sequence is matched by name, or else must be of the model's graph", {
  skip_if_not_installed("igraph")
  ring <- igraph::make_ring(4)
  model <- model_network(ring, 1, 1)
  expect_equal(first_infected(model, igraph::V(ring)[3]), 3)
  expect_equal(first_infected(model_network(ring_edges(4), 1, 1), igraph::V(ring)[3]), 3)
  others <- list(
    igraph::make_ring(100), igraph::induced_subgraph(ring, 2:4),
    igraph::permute(ring, c(2, 1, 3, 4))
  )
  for (other in others) expect_qsd_error(qsd_exact(model, igraph::V(other)[2]), "start", "no names")
  expect_qsd_error(qsd_exact(model, igraph::V(others[[1]])[20]), "start", "no names")
  expect_qsd_error(qsd_exact(model, igraph::E(ring)[1]), "argument", "infected nodes")

  named <- igraph::set_vertex_attr(ring, "name", value = letters[1:4])
  expect_equal(first_infected(model, igraph::V(named)["c"]), 3)
  model <- model_network(named, 1, 1)
  part <- igraph::induced_subgraph(named, 3:4)
  expect_equal(first_infected(model, igraph::V(part)[1]), "c")
  larger <- igraph::add_vertices(named, 1, name = "e")
  expect_qsd_error(qsd_exact(model, igraph::V(larger)[5]), "start", "node \"e\"")
})

test_that("a start finds its nodes by their names", {
  model <- model_network(data.frame(from = c("01", "1"), to = c("1", "x")), 1, 1)
  expect_equal(first_infected(model, 1), "1")
  expect_equal(first_infected(model, c(x = TRUE, "1" = FALSE, "01" = FALSE)), "x")
})

test_that("an igraph object's attributes are refused or reported", {
  skip_if_not_installed("igraph")
  with_attribute <- function(name) igraph::set_edge_attr(igraph::make_ring(4), name, value = 2)
  for (name in c("weight", "Weight", "count")) {
    expect_qsd_error(network_of(with_attribute(name)), "graph", "weight 2")
  }
  expect_note(network_of(with_attribute("colour")), "not used: `colour`")
  expect_qsd_error(network_of(igraph::make_ring(4), directed = TRUE), "argument", "`directed`")
})

test_that("a network prints what it understood", {
  model <- network_of(rbind(ring_edges(4), c(1, 1), c(2, 1)))
  expect_output(print(model), "undirected edges between `from` and `to`.*Loops.*repeated")
  expect_output(print(model_network(1 - diag(3), 1, 1)), "rows infect columns")
})

test_that("a run on a wide network outlasts the way in which its first particles were spread", {
  skip_on_cran()
  ring <- model_network(ring_edges(40), 1.5, 1)
  rates <- do.call(rbind, lapply(1:6, function(seed) decay_rate(qsd_smc(ring, 1:40, seed = seed))))
  # From four long runs with no map, or of great precision; its own error is 0.5%.
  errors <- rates$estimate / 0.01262 - 1
  expect_lt(sqrt(mean(errors^2)), 0.04)
})

test_that("a wide network on which the infection soon dies has no long run", {
  fit <- qsd_smc(model_network(ring_edges(400), 0.3, 1), 1:10, seed = 1)
  expect_lt(glance(fit)$t_end, 200)
})
