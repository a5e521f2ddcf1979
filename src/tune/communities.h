// Splits a network into the parts that can lose an infection on their own: those that cannot reach
// each other, and those with few edges between them. Also finds the hubs that keep one going.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/random.h"
#include "exact/classes.h"
#include "model/network.h"
#include "model/sorting.h"

namespace qsd::tune {

using Nodes = std::vector<Index>;

// The strongly connected parts, by the arcs for which `counts(source, arc)` holds.
template <typename Test>
exact::Classes classes_of(const Graph& graph, const Test& counts) {
  exact::Moves moves;
  for (Index node = 0; node < graph.nodes(); ++node) {
    for (std::size_t arc = graph.starts[node]; arc < graph.starts[node + 1]; ++arc) {
      if (counts(node, arc)) moves.add(graph.neighbours[arc], 0);
    }
    moves.end_row();
  }
  return exact::Classes(moves);
}

// The largest strongly connected parts that have an edge. An arc joins none if it has under
// `least_share` of the strength of the best from its source, or of the best to its target.
inline std::vector<Nodes> components_of(const Graph& graph, std::size_t most, double least_share) {
  std::vector<double> best_from(graph.nodes());
  std::vector<double> best_to(graph.nodes());
  graph.for_each_arc([&](Index source, Index target, std::size_t arc) {
    best_from[source] = std::max(best_from[source], graph.strength(source, arc));
    best_to[target] = std::max(best_to[target], graph.strength(source, arc));
  });
  const exact::Classes classes = classes_of(graph, [&](Index source, std::size_t arc) {
    return graph.strength(source, arc) >=
           least_share * std::max(best_from[source], best_to[graph.neighbours[arc]]);
  });
  std::vector<Nodes> parts;
  for (std::size_t c = 0; c < classes.count(); ++c) {
    if (classes.size(c) == 1) continue;
    Nodes& nodes = parts.emplace_back();
    for (std::size_t i = 0; i < classes.size(c); ++i) nodes.push_back(classes.member(c, i));
  }
  sort_stably(parts, [](const Nodes& a, const Nodes& b) { return a.size() > b.size(); });
  parts.resize(std::min(parts.size(), most));
  return parts;
}

class Bisection {
 public:
  // Edges count in both directions, by their strength.
  Bisection(const Graph& graph, const Nodes& nodes)
      : nodes_(nodes), edges_(nodes.size()), degrees_(nodes.size()) {
    std::vector<Index> place(graph.nodes(), exact::kNone);
    for (Index i = 0; i < nodes.size(); ++i) place[nodes[i]] = i;
    for (Index i = 0; i < nodes.size(); ++i) {
      for (std::size_t k = graph.starts[nodes[i]]; k < graph.starts[nodes[i] + 1]; ++k) {
        const Index j = place[graph.neighbours[k]];
        if (j == exact::kNone) continue;
        const double strength = graph.strength(nodes[i], k);
        edges_[i].push_back({j, strength});
        edges_[j].push_back({i, strength});
        degrees_[i] += strength;
        degrees_[j] += strength;
        volume_ += 2 * strength;
        ends_ += 2;
      }
    }
  }

  // Two parts, if at most this share of the smaller one's edges join them; otherwise none.
  std::vector<Nodes> run(double most_share, Random& random) const {
    const std::vector<double> mode = slowest_mode(random);
    const std::vector<Index> order =
        stable_order(nodes_.size(), [&](Index a, Index b) { return mode[a] < mode[b]; });
    std::vector<bool> is_inside(order.size());
    double volume = 0;
    double cut = 0;
    std::size_t best = 0;
    for (std::size_t size = 1; size < order.size(); ++size) {
      for (const auto& [j, strength] : edges_[order[size - 1]])
        cut += is_inside[j] ? -strength : strength;
      is_inside[order[size - 1]] = true;
      volume += degrees_[order[size - 1]];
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
    for (double step = 0; step < std::min(kMostSteps, kMostVisits / ends_); ++step) {
      const std::vector<double> before = mode;
      double mean = 0;
      for (std::size_t i = 0; i < mode.size(); ++i) {
        const double degree = degrees_[i];
        for (const auto& [j, strength] : edges_[i]) mode[i] += strength * before[j] / degree;
        mean += mode[i] * degree / volume_;
      }
      for (double& value : mode) value -= mean;
    }
    return mode;
  }

  const Nodes& nodes_;
  std::vector<std::vector<std::pair<Index, double>>> edges_;
  std::vector<double> degrees_;
  double volume_ = 0;
  double ends_ = 0;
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
