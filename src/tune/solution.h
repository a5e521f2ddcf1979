// The small chain whose rates are the tallied flows between cells, and its limit. If the law within
// each cell is right, its decay rate is that of the process, whatever the cells' masses were.
#pragma once

#include <optional>
#include <vector>

#include "exact/limit.h"
#include "tune/ensemble.h"
#include "tune/tallies.h"

namespace qsd::tune {

using exact::Vector;

// The tallies of some batches together.
struct Sums {
  Sums(const Ensemble& ensemble, Tallies& tallies)
      : links(tallies.links), times(ensemble.map.cells.size()), exits(times), flows(links.size()) {
    const auto add = [](Tally& tally, std::vector<double>& sums) {
      tally.close();
      tally.each([&](std::size_t, Index id, double sum) { sums.at(id) += sum; });
    };
    add(tallies.times, times);
    add(tallies.exits, exits);
    add(tallies.flows, flows);
  }

  // With a share of one batch taken away.
  Sums without(const Tallies& tallies, std::size_t batch, double share) const {
    Sums rest = *this;
    const auto take = [&](const Tally& tally, std::vector<double>& sums) {
      tally.each_in(batch, [&](Index id, double sum) { sums[id] -= share * sum; });
    };
    take(tallies.times, rest.times);
    take(tallies.exits, rest.exits);
    take(tallies.flows, rest.flows);
    return rest;
  }

  const std::vector<Link>& links;
  std::vector<double> times;
  std::vector<double> exits;
  std::vector<double> flows;
};

// Sampled rates are not worth solving to the last digit.
inline exact::Effort rough_effort(bool needs_right) {
  constexpr double kTarget = 1e-6;
  exact::Effort effort;
  effort.needs_right = needs_right;
  effort.target = kTarget;
  effort.uses_blas = false;
  return effort;
}

class Solution {
 public:
  Solution(const Ensemble& ensemble, const Sums& sums, const std::vector<Index>& targets,
           bool shares_clock, exact::Effort effort, Monitor& monitor)
      : nodes(sums.times.size(), kNone), log_step_(std::log(ensemble.map.step)) {
    for (Index c = 0; c < nodes.size(); ++c) {
      if (sums.times[c] == 0) continue;
      nodes[c] = static_cast<Index>(cells.size());
      cells.push_back(c);
    }
    chain.discrete = shares_clock;
    add_moves(sums.links, sums, targets);
    open_closed_classes(ensemble.map, sums);
    try {
      limit.emplace(chain, effort, monitor);
      law = limit->law();
    } catch (const exact::Refusal&) {
      throw Failure("unsolved");
    }
  }

  // By absorption alone, never by the edge. Minus infinity if none was seen.
  double log_rate() const { return log_rate_of(decay()); }
  double log_rate_of(const exact::Decay& decay) const { return decay.log_rate() - log_step_; }

  exact::Decay decay() const {
    return {chain.discrete, exact::dot(law, exits), limit->spectrum.slowest.kept};
  }

  // In rough nanoseconds. An elimination's work grows as the square of the moves in a
  // cross-section.
  double cost() const {
    constexpr double kCellCost = 5000;
    constexpr double kMoveCost = 300;
    constexpr double kSquareCost = 0.03;
    const auto moves = static_cast<double>(chain.moves.count());
    return kCellCost * static_cast<double>(cells.size()) + kMoveCost * moves +
           std::min(kSquareCost * moves * moves, std::pow(static_cast<double>(cells.size()), 3));
  }

  // Stands for no survival at all in a step, which the solver would refuse.
  static constexpr double kLeastStay = 1e-250;

  std::vector<Index> nodes;  // by cell, or kNone
  std::vector<Index> cells;  // by node
  exact::Chain chain;        // which loses what crosses the open edge too
  Vector exits;
  Vector edges;
  std::optional<exact::Limit> limit;
  Vector law;

 private:
  void add_moves(const std::vector<Link>& links, const Sums& sums,
                 const std::vector<Index>& targets) {
    std::vector<std::vector<Index>> by_source(cells.size());
    std::vector<double> all_flows(nodes.size());
    for (Index id = 0; id < sums.flows.size(); ++id) {
      all_flows[links[id].source] += sums.flows[id];
      if (sums.flows[id] > 0 && nodes[links[id].source] != kNone)
        by_source[nodes[links[id].source]].push_back(id);
    }
    for (Index node = 0; node < cells.size(); ++node) {
      // Weighted steps add up to their number only on average, and a chain's must do so exactly.
      const double steps = all_flows[cells[node]] + sums.exits[cells[node]];
      const double time = chain.discrete && steps > 0 ? steps : sums.times[cells[node]];
      double stay = kLeastStay;
      double edge = 0;
      double trickle = 0;
      for (const Index id : by_source[node]) {
        const double rate = sums.flows[id] / time;
        if (targets[id] == kNone) {
          trickle += rate;
          continue;
        }
        const Index target = nodes[targets[id]];
        if (target == node) stay += rate;
        if (target == kNone) edge += rate;
        if (target != node && target != kNone && rate > 0) chain.moves.add(target, rate);
      }
      chain.moves.end_row();
      chain.stay.push_back(chain.discrete ? stay : 0);
      exits.push_back(Wide(sums.exits[cells[node]]) / Wide(time));
      edges.emplace_back(edge);
      chain.exit.push_back(exits.back() + edges.back() + Wide(trickle));
    }
    chain.edge.resize(cells.size());
    // Every cell can be reached, which is all that the start decides unless classes are tied.
    chain.start.assign(cells.size(), Wide(1));
  }

  // A class that was never seen to be left is slower than any that was. But a wide cell may only be
  // slow to cross, so it gets the rate that would have shown about once.
  void open_closed_classes(const Map& map, const Sums& sums) {
    constexpr double kLogUnseen = -1e6;
    const exact::Classes classes(chain.moves);
    std::vector<bool> is_open(classes.count());
    for (Index node = 0; node < cells.size(); ++node) {
      const Index own = classes.of(node);
      if (!chain.exit[node].is_zero()) is_open[own] = true;
      chain.moves.each(node, [&](Index target, double) {
        if (classes.of(target) != own) is_open[own] = true;
      });
    }
    for (std::size_t c = 0; c < classes.count(); ++c) {
      if (is_open[c]) continue;
      chain.exit[classes.member(c, 0)] = Wide::from_log(kLogUnseen);
      for (std::size_t i = 0; i < classes.size(c); ++i) {
        const Index node = classes.member(c, i);
        const Cell& cell = map.cells[cells[node]];
        if (!cell.pace.is_sluggish) continue;
        const double rate = 1 / (sums.times[cells[node]] * cell.quota);
        chain.exit[node] = edges[node] = Wide(std::min(cell.pace.turnover / 2, rate));
      }
    }
  }

  double log_step_;
};

}  // namespace qsd::tune
