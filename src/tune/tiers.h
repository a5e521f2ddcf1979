// Sorts the nodes of a network with rates into groups that are alike, while a map has room for the
// count of each. A node that recovers slowly, has a strong link or is a hub can outlast the rest,
// and one that seldom changes is slow to mix within a cell. No count of all nodes shows either.
#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>
#include <vector>

#include "model/sorting.h"
#include "tune/node_times.h"
#include "tune/refuges.h"
#include "tune/thresholds.h"

namespace qsd::tune {

class Tiers {
 public:
  // The map has the counts of `parts` already, and room for `most_counts` more.
  Tiers(const Graph& graph, const Count* start, const std::vector<Nodes>& parts,
        std::size_t most_counts, const Thresholds& thresholds)
      : graph_(graph),
        thresholds_(thresholds),
        most_counts_(most_counts),
        holds_(log_holds(graph)),
        lags_(log_lags(graph)),
        part_of_(graph.nodes()),
        parts_(parts.size() + 1) {
    for (Index part = 0; part < parts.size(); ++part) {
      for (const Index node : parts[part]) part_of_[node] = part + 1;
    }
    // What the likeliest start cannot reach, another may. It gets the room that is left.
    const std::vector<bool> is_reached = reached_from(graph, start);
    for (const bool wanted : {true, false}) {
      Nodes nodes;
      for (Index node = 0; node < graph.nodes(); ++node) {
        if (is_reached[node] == wanted) nodes.push_back(node);
      }
      if (nodes.empty()) continue;
      std::vector<Nodes> lasting = sort_out(nodes);
      if (wanted) outposts = std::move(lasting);
    }
  }

  std::vector<Nodes> counted;
  std::vector<Nodes> uncounted;  // slower than the rest of their groups, but with no room
  std::vector<Nodes> basins;     // none if the counts tell them apart
  std::vector<Nodes> outposts;   // which the start can reach, and which may be the last infected
  std::vector<Nodes> groups;     // as the counts part the nodes

 private:
  static constexpr std::size_t kMostRefuges = 12;

  using Times = std::vector<double>;  // logs, by node

  struct Cut {
    Nodes slower;
    double urgency = 0;
  };

  // Returns the sets that may be the last infected.
  std::vector<Nodes> sort_out(const Nodes& nodes) {
    open_.assign(parts_, {});
    for (const Index node : nodes) open_[part_of_[node]].push_back(node);
    for (const Nodes& group : open_) cells_ *= bins_of(group.size());
    std::vector<Nodes> lasting;
    std::copy_if(open_.begin() + 1, open_.end(), std::back_inserter(lasting),
                 [](const Nodes& group) { return !group.empty(); });
    lasting.push_back({count_slowest(nodes)});
    const double usual_hold = quantile(holds_, nodes, 0.5);
    const double usual_lag = quantile(lags_, nodes, 0.5);
    const double briefest = quantile(holds_, nodes, 0);
    const std::vector<Nodes> found = refuges_of(
        graph_, nodes, holds_, usual_hold + std::log(thresholds_.rival_ratio), kMostRefuges);
    const std::vector<Nodes> around = basins_of(graph_, found, thresholds_.weak_cut);
    // To tell which is the last takes cells only where few nodes are infected.
    cells_ *= std::max(1.0, static_cast<double>(around.size()) / 2);
    const auto slow_ones = [&](const Nodes& group) {
      Cut by_hold = cut_by_spread(group, holds_, usual_hold);
      Cut by_lag = cut_by_spread(group, lags_, usual_lag);
      return by_lag.urgency > by_hold.urgency ? by_lag : by_hold;
    };
    split_by(slow_ones);
    split_by([&](const Nodes& group) { return cut_by_spread(group, holds_, briefest); });
    split_by([&](const Nodes& group) { return halved_if_slow(group, briefest); });
    for (const Nodes& group : open_) {
      if (group.empty()) continue;
      groups.push_back(group);
      Cut cut = slow_ones(group);
      if (!cut.slower.empty()) uncounted.push_back(std::move(cut.slower));
    }
    if (basins.empty() && share_a_group(around)) basins = around;
    lasting.insert(lasting.end(), found.begin(), found.end());
    return lasting;
  }

  bool share_a_group(const std::vector<Nodes>& sets) const {
    return std::any_of(open_.begin(), open_.end(), [&](const Nodes& group) {
      const auto is_in_group = [&](Index node) {
        return std::binary_search(group.begin(), group.end(), node);
      };
      return std::count_if(sets.begin(), sets.end(), [&](const Nodes& set) {
               return std::any_of(set.begin(), set.end(), is_in_group);
             }) > 1;
    });
  }

  // An infection lasts at least as long as its slowest node, however seldom it gets there.
  Index count_slowest(const Nodes& nodes) {
    const auto [slowest, quickest] =
        std::minmax_element(nodes.begin(), nodes.end(),
                            [&](Index a, Index b) { return graph_.gammas[a] < graph_.gammas[b]; });
    const Index part = part_of_[*slowest];
    if (graph_.gammas[*slowest] < graph_.gammas[*quickest] && open_[part].size() > 1 &&
        counted.size() < most_counts_)
      split(part, {*slowest});
    return *slowest;
  }

  static double quantile(const Times& times, const Nodes& nodes, double share) {
    std::vector<double> own;
    own.reserve(nodes.size());
    for (const Index node : nodes) own.push_back(times[node]);
    const auto at =
        own.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(own.size() - 1));
    std::nth_element(own.begin(), at, own.end());
    return *at;
  }

  // A large count gets wide bins.
  static double bins_of(std::size_t nodes) {
    constexpr std::size_t kManyBins = 24;
    return static_cast<double>(std::min(nodes + 1, kManyBins));
  }

  static double growth_of(const Nodes& group, const Nodes& slower) {
    return bins_of(slower.size()) * bins_of(group.size() - slower.size()) / bins_of(group.size());
  }

  // In the middle of the group's times, of which those under `least` are all alike.
  Cut cut_by_spread(const Nodes& group, const Times& times, double least) const {
    const double low = std::max(least, quantile(times, group, 0));
    Cut cut{{}, quantile(times, group, 1) - low};
    if (!(cut.urgency > std::log(thresholds_.rival_ratio))) return {};
    for (const Index node : group) {
      if (times[node] > low + cut.urgency / 2) cut.slower.push_back(node);
    }
    return cut;
  }

  // Slow nodes seldom trade places, so it matters which of them are infected.
  Cut halved_if_slow(const Nodes& group, double briefest) const {
    Cut cut{group, quantile(holds_, group, 1) - briefest};
    if (!(cut.urgency > std::log(thresholds_.fast_ratio))) return {};
    sort_stably(cut.slower, [&](Index a, Index b) { return holds_[a] > holds_[b]; });
    cut.slower.resize(group.size() / 2);
    std::sort(cut.slower.begin(), cut.slower.end());
    return cut;
  }

  // Makes the most urgent cut that fits, until none does.
  template <typename Rule>
  void split_by(const Rule& rule) {
    while (counted.size() < most_counts_) {
      Cut best;
      std::size_t chosen = 0;
      for (std::size_t i = 0; i < open_.size(); ++i) {
        Cut cut = open_[i].size() > 1 ? rule(open_[i]) : Cut{};
        const bool fits = cells_ * growth_of(open_[i], cut.slower) < thresholds_.most_cells / 2;
        if (!fits || cut.urgency <= best.urgency) continue;
        best = std::move(cut);
        chosen = i;
      }
      if (best.slower.empty()) return;
      split(chosen, best.slower);
    }
  }

  void split(std::size_t group, const Nodes& slower) {
    Nodes& rest = open_[group];
    cells_ *= growth_of(rest, slower);
    const auto is_slower = [&](Index node) {
      return std::binary_search(slower.begin(), slower.end(), node);
    };
    rest.erase(std::remove_if(rest.begin(), rest.end(), is_slower), rest.end());
    open_.push_back(slower);
    counted.push_back(slower);
  }

  const Graph& graph_;
  const Thresholds& thresholds_;
  std::size_t most_counts_;
  Times holds_;
  Times lags_;
  std::vector<Index> part_of_;  // by node; zero for none
  std::size_t parts_;
  std::vector<Nodes> open_;  // the groups being split, each in rising order
  double cells_ = 1;         // if each group's count is a coordinate
};

}  // namespace qsd::tune
