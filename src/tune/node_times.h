// How long each node of a network with rates keeps an infection, or its own state.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "tune/communities.h"

namespace qsd::tune {

// By node, the log of its time to recover, over the chance that no neighbour which it has infected
// then infects it again.
inline std::vector<double> log_holds(const Graph& graph) {
  // Round a loop of strong arcs, a node infects neighbours to which it has no arc.
  const exact::Classes loops =
      classes_of(graph, [&](Index source, std::size_t arc) { return graph.odds(source, arc) > 1; });
  std::vector<double> loop_odds(graph.nodes());
  graph.for_each_arc([&](Index source, Index target, std::size_t arc) {
    if (loops.of(source) == loops.of(target))
      loop_odds[target] = std::max(loop_odds[target], graph.odds(source, arc));
  });
  const Graph incoming = graph.reversed();
  std::vector<double> holds(graph.nodes());
  std::vector<double> odds_to(graph.nodes());
  for (Index node = 0; node < graph.nodes(); ++node) {
    for (std::size_t arc = graph.starts[node]; arc < graph.starts[node + 1]; ++arc)
      odds_to[graph.neighbours[arc]] = graph.odds(node, arc);
    holds[node] = -std::log(graph.gammas[node]);
    for (std::size_t arc = incoming.starts[node]; arc < incoming.starts[node + 1]; ++arc) {
      const Index other = incoming.neighbours[arc];
      const bool is_by_loop = odds_to[other] == 0 && loops.of(other) == loops.of(node);
      const double there = is_by_loop ? loop_odds[other] : odds_to[other];
      const double back = incoming.odds(node, arc);
      const double escape = 1 / (1 + there) + 1 / (1 + 1 / there) / (1 + back);
      holds[node] -= std::log(std::max(escape, std::numeric_limits<double>::min()));
    }
    for (std::size_t arc = graph.starts[node]; arc < graph.starts[node + 1]; ++arc)
      odds_to[graph.neighbours[arc]] = 0;
  }
  return holds;
}

// By node, the log of its time to forget its state while its neighbours are infected.
inline std::vector<double> log_lags(const Graph& graph) {
  std::vector<double> lags = graph.gammas;
  graph.for_each_arc(
      [&](Index /*source*/, Index target, std::size_t arc) { lags[target] += graph.rates[arc]; });
  for (double& lag : lags) lag = -std::log(lag);
  return lags;
}

// By node: can the infection get there?
inline std::vector<bool> reached_from(const Graph& graph, const Count* state) {
  std::vector<bool> is_reached(graph.nodes());
  Nodes waiting;
  const auto reach = [&](Index node) {
    if (!is_reached[node]) waiting.push_back(node);
    is_reached[node] = true;
  };
  for (Index node = 0; node < graph.nodes(); ++node) {
    if (Network::is_infected(state, node)) reach(node);
  }
  while (!waiting.empty()) {
    const Index node = waiting.back();
    waiting.pop_back();
    for (std::size_t arc = graph.starts[node]; arc < graph.starts[node + 1]; ++arc)
      reach(graph.neighbours[arc]);
  }
  return is_reached;
}

}  // namespace qsd::tune
