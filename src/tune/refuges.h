// The places where an infection can last on a network with rates, and the nodes around each.
#pragma once

#include <algorithm>
#include <queue>
#include <utility>
#include <vector>

#include "model/sorting.h"
#include "tune/communities.h"

namespace qsd::tune {

// The `most` slowest clusters of the nodes that hold an infection for longer than `least`. Strong
// arcs join a cluster, and each can be the last to stay infected.
inline std::vector<Nodes> refuges_of(const Graph& graph, Nodes nodes,
                                     const std::vector<double>& holds, double least,
                                     std::size_t most) {
  const exact::Classes clusters = classes_of(graph, [&](Index source, std::size_t arc) {
    return graph.odds(source, arc) > 1 &&
           std::min(holds[source], holds[graph.neighbours[arc]]) > least;
  });
  sort_stably(nodes, [&](Index a, Index b) { return holds[a] > holds[b]; });
  std::vector<bool> is_taken(clusters.count());
  std::vector<Nodes> refuges;
  for (const Index node : nodes) {
    const Index c = clusters.of(node);
    if (holds[node] <= least || refuges.size() == most) break;
    if (is_taken[c]) continue;
    is_taken[c] = true;
    Nodes& refuge = refuges.emplace_back();
    for (std::size_t i = 0; i < clusters.size(c); ++i) refuge.push_back(clusters.member(c, i));
  }
  return refuges;
}

// Gives each node to the refuge that is likeliest to infect it, so that two refuges hardly share a
// cell. Those that infect each other with at least `least_chance` have one basin.
inline std::vector<Nodes> basins_of(const Graph& graph, const std::vector<Nodes>& refuges,
                                    double least_chance) {
  std::vector<Index> owners(graph.nodes(), exact::kNone);
  std::vector<double> chances(graph.nodes());
  std::priority_queue<std::pair<double, Index>> waiting;
  const auto offer = [&](Index node, Index owner, double chance) {
    if (chance <= chances[node]) return;
    owners[node] = owner;
    waiting.emplace(chances[node] = chance, node);
  };
  for (Index refuge = 0; refuge < refuges.size(); ++refuge) {
    for (const Index node : refuges[refuge]) offer(node, refuge, 1);
  }
  while (!waiting.empty()) {
    const auto [chance, node] = waiting.top();
    waiting.pop();
    if (chance < chances[node]) continue;
    for (std::size_t arc = graph.starts[node]; arc < graph.starts[node + 1]; ++arc)
      offer(graph.neighbours[arc], owners[node], chance * graph.strength(node, arc));
  }
  exact::Moves links;
  for (Index refuge = 0; refuge < refuges.size(); ++refuge) {
    graph.for_each_arc([&](Index source, Index target, std::size_t arc) {
      if (owners[source] != refuge || owners[target] == refuge) return;
      if (chances[source] * graph.strength(source, arc) * chances[target] >= least_chance)
        links.add(owners[target], 0);
    });
    links.end_row();
  }
  const exact::Classes joined(links);
  std::vector<Nodes> basins(joined.count());
  for (Index node = 0; node < graph.nodes(); ++node) {
    if (owners[node] != exact::kNone) basins[joined.of(owners[node])].push_back(node);
  }
  return basins;
}

}  // namespace qsd::tune
