// Splits a network into the parts that can lose an infection on their own: those that cannot reach
// each other, and those with few edges between them. Also finds the hubs that keep one going.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "engine/random.h"
#include "exact/classes.h"
#include "model/network.h"

namespace qsd::tune {

using Nodes = std::vector<Index>;

// The largest strongly connected parts that have an edge.
inline std::vector<Nodes> components_of(const Graph& graph, std::size_t most) {
  const exact::Classes classes(
      exact::Moves{graph.starts, graph.neighbours, std::vector<double>(graph.neighbours.size())});
  std::vector<Nodes> parts;
  for (std::size_t c = 0; c < classes.count(); ++c) {
    if (classes.size(c) == 1) continue;
    Nodes& nodes = parts.emplace_back();
    for (std::size_t i = 0; i < classes.size(c); ++i) nodes.push_back(classes.member(c, i));
  }
  std::stable_sort(parts.begin(), parts.end(),
                   [](const Nodes& a, const Nodes& b) { return a.size() > b.size(); });
  parts.resize(std::min(parts.size(), most));
  return parts;
}

class Bisection {
 public:
  // Edges count in both directions.
  Bisection(const Graph& graph, const Nodes& nodes) : nodes_(nodes), edges_(nodes.size()) {
    std::vector<Index> place(graph.nodes(), exact::kNone);
    for (Index i = 0; i < nodes.size(); ++i) place[nodes[i]] = i;
    for (Index i = 0; i < nodes.size(); ++i) {
      for (std::size_t k = graph.starts[nodes[i]]; k < graph.starts[nodes[i] + 1]; ++k) {
        const Index j = place[graph.neighbours[k]];
        if (j == exact::kNone) continue;
        edges_[i].push_back(j);
        edges_[j].push_back(i);
        volume_ += 2;
      }
    }
  }

  // Two parts, if at most this share of the smaller one's edges join them; otherwise none.
  std::vector<Nodes> run(double most_share, Random& random) const {
    const std::vector<double> mode = slowest_mode(random);
    std::vector<Index> order(nodes_.size());
    std::iota(order.begin(), order.end(), Index{0});
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return mode[a] < mode[b]; });
    std::vector<bool> is_inside(order.size());
    double volume = 0;
    double cut = 0;
    std::size_t best = 0;
    for (std::size_t size = 1; size < order.size(); ++size) {
      for (const Index j : edges_[order[size - 1]]) cut += is_inside[j] ? -1 : 1;
      is_inside[order[size - 1]] = true;
      volume += static_cast<double>(edges_[order[size - 1]].size());
      const double share = cut / std::min(volume, volume_ - volume);
      if (!(share < most_share)) continue;
      most_share = share;
      best = size;
    }
    if (best == 0) return {};
    std::vector<Nodes> parts(2);
    for (std::size_t i = 0; i < order.size(); ++i)
      parts[i < best ? 0 : 1].push_back(nodes_[order[i]]);
    for (Nodes& part : parts) std::sort(part.begin(), part.end());
    return parts;
  }

 private:
  // Of a lazy random walk. A weak cut makes it stand out after few steps.
  std::vector<double> slowest_mode(Random& random) const {
    constexpr double kMostSteps = 200;
    constexpr double kMostVisits = 3e7;
    std::vector<double> mode(nodes_.size());
    for (double& value : mode) value = random.uniform();
    for (double step = 0; step < std::min(kMostSteps, kMostVisits / volume_); ++step) {
      const std::vector<double> before = mode;
      double mean = 0;
      for (std::size_t i = 0; i < mode.size(); ++i) {
        const auto degree = static_cast<double>(edges_[i].size());
        for (const Index j : edges_[i]) mode[i] += before[j] / degree;
        mean += mode[i] * degree / volume_;
      }
      for (double& value : mode) value -= mean;
    }
    return mode;
  }

  const Nodes& nodes_;
  std::vector<Nodes> edges_;
  double volume_ = 0;
};

// A star of d edges keeps an infection going as well as a graph whose every node has sqrt(d). A hub
// does so `ratio` times as well as its graph's mean degree would.
inline Nodes hubs_of(const Graph& graph, double ratio) {
  const double mean =
      static_cast<double>(graph.neighbours.size()) / static_cast<double>(graph.nodes());
  Nodes hubs;
  for (Index node = 0; node < graph.nodes(); ++node) {
    if (std::sqrt(static_cast<double>(graph.degree(node))) > ratio * mean) hubs.push_back(node);
  }
  return hubs;
}

// Cuts the parts further, to at most `most` in all.
inline std::vector<Nodes> communities_of(const Graph& graph, std::vector<Nodes> parts,
                                         std::size_t most, double most_share, Random& random) {
  for (std::size_t i = 0; i < parts.size() && parts.size() < most;) {
    std::vector<Nodes> halves = Bisection(graph, parts[i]).run(most_share, random);
    if (halves.empty()) {
      ++i;
      continue;
    }
    parts[i] = std::move(halves[0]);
    parts.push_back(std::move(halves[1]));
  }
  return parts;
}

}  // namespace qsd::tune
