#pragma once

#include <algorithm>
#include <vector>

#include "model/failure.h"

namespace qsd {

// Node i can infect neighbours[starts[i]] up to, but not including, neighbours[starts[i + 1]]. Each
// of those places is an arc.
struct Graph {
  std::size_t nodes() const { return starts.size() - 1; }
  std::size_t degree(Index node) const { return starts[node + 1] - starts[node]; }
  bool has_rates() const { return !gammas.empty(); }

  template <typename Visit>
  void for_each_arc(const Visit& visit) const {
    for (Index source = 0; source < nodes(); ++source) {
      for (std::size_t arc = starts[source]; arc < starts[source + 1]; ++arc)
        visit(source, neighbours[arc], arc);
    }
  }

  // How often an arc would fire in the time that the quicker of its ends takes to recover.
  double odds(Index source, std::size_t arc) const {
    return rates[arc] / std::max(gammas[source], gammas[neighbours[arc]]);
  }

  // How well an arc ties its ends, up to 1.
  double strength(Index source, std::size_t arc) const {
    return has_rates() ? 1 / (1 + 1 / odds(source, arc)) : 1;
  }

  // With each arc turned round, and each node's arcs in the order of their other ends.
  Graph reversed() const {
    Graph turned{std::vector<std::size_t>(starts.size()), neighbours, rates, gammas};
    for (const Index target : neighbours) ++turned.starts[target + 1];
    for (Index node = 0; node < nodes(); ++node) turned.starts[node + 1] += turned.starts[node];
    std::vector<std::size_t> next = turned.starts;
    for_each_arc([&](Index source, Index target, std::size_t arc) {
      if (has_rates()) turned.rates[next[target]] = rates[arc];
      turned.neighbours[next[target]++] = source;
    });
    return turned;
  }

  // About the most arcs that a shortest path takes: the depth from the far end of each part.
  [[gnu::cold]] std::size_t span() const {
    std::vector<std::size_t> outward(nodes());
    std::vector<std::size_t> back(nodes());
    std::size_t most = 0;
    for (Index node = 0; node < nodes(); ++node) {
      if (outward[node] > 0) continue;
      const Index far = furthest_from(node, outward);
      most = std::max({most, outward[far], back[furthest_from(far, back)]});
    }
    return most - 1;
  }

  // Goes by breadth through the nodes whose `depths` are 0, and numbers them from 1.
  Index furthest_from(Index first, std::vector<std::size_t>& depths) const {
    std::vector<Index> queue{first};
    depths[first] = 1;
    for (std::size_t done = 0; done < queue.size(); ++done) {
      const Index node = queue[done];
      for (std::size_t arc = starts[node]; arc < starts[node + 1]; ++arc) {
        if (depths[neighbours[arc]] > 0) continue;
        depths[neighbours[arc]] = depths[node] + 1;
        queue.push_back(neighbours[arc]);
      }
    }
    return queue.back();
  }

  std::vector<std::size_t> starts;
  std::vector<Index> neighbours;
  // Positive, by arc and by node. Both are empty where all arcs are alike and all nodes are.
  std::vector<double> rates = {};
  std::vector<double> gammas = {};
};

}  // namespace qsd
