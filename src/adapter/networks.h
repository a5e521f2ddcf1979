// Reads a network.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "adapter/bridge.h"
#include "engine/uniform_legs.h"
#include "engine/weighted_legs.h"

namespace qsd::adapter {

// From one value for all, or one for each.
inline std::vector<double> by_node(const Field& field, Span span, std::size_t nodes) {
  std::vector<double> values = field.numbers(span);
  field.expect(values.size() == 1 || values.size() == nodes);
  values.resize(nodes, double{values[0]});
  return values;
}

inline bool are_alike(const std::vector<double>& values) {
  return std::adjacent_find(values.begin(), values.end(), std::not_equal_to<>()) == values.end();
}

// Leaves out the arcs that cannot infect. `weights` is by arc, or empty.
inline Graph with_rates(const Graph& plain, const std::vector<double>& weights,
                        const std::vector<double>& betas, std::vector<double> gammas) {
  Graph graph{{0}, {}, {}, std::move(gammas)};
  for (Index node = 0; node < plain.nodes(); ++node) {
    for (std::size_t arc = plain.starts[node]; arc < plain.starts[node + 1]; ++arc) {
      const Index target = plain.neighbours[arc];
      const double rate = betas[target] * (weights.empty() ? 1 : weights[arc]);
      if (rate == 0 || target == node) continue;
      graph.neighbours.push_back(target);
      graph.rates.push_back(rate);
    }
    graph.starts.push_back(graph.neighbours.size());
  }
  return graph;
}

inline std::unique_ptr<Engine> make_network(const Field& model) {
  Graph graph{row_starts(model["degrees"], model["neighbours"].size()),
              model["neighbours"].indices(model["degrees"].size())};
  const std::vector<double> betas = by_node(model["params"]["beta"], kNonNegative, graph.nodes());
  std::vector<double> gammas = by_node(model["params"]["gamma"], kPositive, graph.nodes());
  std::vector<double> weights;
  if (!model["weights"].is_null()) {
    weights = model["weights"].numbers(kPositive);
    model["weights"].expect(weights.size() == graph.neighbours.size());
  }
  if (are_alike(betas) && are_alike(gammas) && are_alike(weights)) {
    const double beta = betas[0] * (weights.empty() ? 1 : weights[0]);
    require(beta * static_cast<double>(2 * graph.neighbours.size()) +
                    gammas[0] * static_cast<double>(graph.nodes()) <
                kInfinity,
            "params");
    return std::make_unique<NetworkEngine<UniformLegs>>(
        UniformNetwork(std::move(graph), beta, gammas[0]));
  }
  graph = with_rates(graph, weights, betas, std::move(gammas));
  require(2 * (sum_of(graph.rates) + sum_of(graph.gammas)) < kInfinity, "params");
  return std::make_unique<NetworkEngine<WeightedLegs>>(WeightedNetwork(std::move(graph)));
}

}  // namespace qsd::adapter
