// Reads a network.
#pragma once

#include "adapter/bridge.h"
#include "engine/network_engine.h"

namespace qsd::adapter {

inline std::unique_ptr<Engine> make_network(const Field& model) {
  Graph graph{row_starts(model["degrees"], model["neighbours"].size()),
              model["neighbours"].indices(model["degrees"].size())};
  const double beta = model["params"]["beta"].number(kNonNegative);
  const double gamma = model["params"]["gamma"].number(kPositive);
  require(beta * static_cast<double>(2 * graph.neighbours.size()) +
                  gamma * static_cast<double>(graph.nodes()) <
              kInfinity,
          "params");
  return std::make_unique<NetworkEngine>(Network(std::move(graph), beta, gamma));
}

}  // namespace qsd::adapter
