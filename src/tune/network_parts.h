// The coordinates of a network's map: counts of the infected in sets of its nodes.
#pragma once

#include <algorithm>
#include <vector>

#include "tune/communities.h"
#include "tune/frame.h"
#include "tune/tiers.h"

namespace qsd::tune {

inline void add_tiers(Frame& frame, const Graph& graph, const Map& map,
                      const Thresholds& thresholds, const std::vector<Nodes>& parts) {
  const Tiers tiers(graph, map.state(0), parts, Frame::kMostAxes - 1 - frame.grid.axes.size(),
                    thresholds);
  const auto counts_of = [](const std::vector<Nodes>& sets) {
    std::vector<Form> forms(sets.size());
    std::transform(sets.begin(), sets.end(), forms.begin(), Network::count_of);
    return forms;
  };
  for (const Form& form : counts_of(tiers.counted)) frame.grid.add(Reading::level, {form});
  if (!tiers.basins.empty()) frame.grid.add(Reading::survivors, counts_of(tiers.basins));
  for (const Form& form : counts_of(tiers.uncounted)) frame.others.push_back(form);
  if (parts.size() > 1 || frame.losables.empty()) frame.losables = counts_of(tiers.groups);
  for (const Nodes& nodes : tiers.outposts) {
    Place& place = frame.outposts.emplace_back(Place{std::vector<Count>(map.width), 0});
    for (const Index node : nodes) Network::flip(place.state.data(), node);
  }
}

// A network's communities are coordinates if a cell for each of their counts is cheap, and are
// left to the scouts if not. Parts that cannot reinfect each other always are.
inline void add_parts(Frame& frame, const Graph& graph, const Map& map,
                      const Thresholds& thresholds, Random& random) {
  const std::vector<Nodes> components =
      components_of(graph, Frame::kMostAxes, thresholds.rare_ratio);
  const std::vector<Nodes> communities =
      communities_of(graph, components, Frame::kFew + 1, thresholds.weak_cut, random);
  double cells = 1;
  for (const Nodes& nodes : communities) {
    cells *= static_cast<double>(nodes.size() + 1);
    if (communities.size() > 1) frame.losables.push_back(Network::count_of(nodes));
  }
  const bool are_cheap = cells < thresholds.most_cells / 2;
  std::vector<Form> parts;
  std::size_t covered = 0;
  for (const Nodes& nodes : are_cheap ? communities : components) {
    parts.push_back(Network::count_of(nodes));
    covered += nodes.size();
  }
  const bool are_few = parts.size() <= (are_cheap ? Frame::kFew + 1 : Frame::kFew);
  if (parts.size() <= 1 || !are_few || covered < graph.nodes())
    frame.grid.add(Reading::level, {{{0, 1}}});
  for (std::size_t i = 0; i < parts.size() && parts.size() > 1 && are_few; ++i)
    frame.grid.add(Reading::level, {parts[i]});
  if (!are_few) frame.grid.add(Reading::survivors, parts);
  frame.others = frame.losables;
  frame.ways = {{{0, 1}}};
  const bool are_counted = are_few && parts.size() > 1;
  if (graph.has_rates())
    return add_tiers(frame, graph, map, thresholds,
                     !are_counted ? std::vector<Nodes>{}
                     : are_cheap  ? communities
                                  : components);
  // An infection ends while its hubs happen to stay clear, which no count of all nodes shows.
  const Nodes hubs = hubs_of(graph, thresholds.hub_ratio);
  if (!hubs.empty() && frame.grid.axes.size() < Frame::kFew)
    frame.grid.add(Reading::level, {Network::count_of(hubs)});
}

}  // namespace qsd::tune
