// Most cells are on a map only to show that they do not matter. The rest make a smaller chain,
// which answers a change in the tallies as the whole would, and is quicker to solve.
#pragma once

#include <functional>
#include <queue>
#include <tuple>
#include <vector>

#include "tune/appraisal.h"

namespace qsd::tune {

struct Core {
  Core(const std::vector<Link>& links, std::vector<Index> counted, const Solution& solution,
       const Appraisal& appraisal)
      : cells(solution.nodes.size()), targets(std::move(counted)) {
    constexpr double kRelevanceLeftOut = 0.02;
    std::vector<std::pair<double, Index>> by_relevance;
    for (std::size_t node = 0; node < solution.cells.size(); ++node)
      by_relevance.emplace_back(appraisal.worths[node].relevance.value(), solution.cells[node]);
    std::sort(by_relevance.begin(), by_relevance.end());
    double left_out = 0;
    for (const auto& [relevance, c] : by_relevance)
      cells[c] = (left_out += relevance) > kRelevanceLeftOut;
    const std::vector<Index> returns = likeliest_returns(solution);
    for (std::size_t id = 0; id < targets.size(); ++id) {
      if (targets[id] == kNone) continue;
      const Index node = solution.nodes[targets[id]];
      if (node == kNone) targets[id] = links[id].source;
      if (node != kNone && returns[node] != kNone) targets[id] = solution.cells[returns[node]];
    }
  }

  std::vector<bool> cells;
  // By link. One that leaves the core leads straight to where it would most likely come back, and
  // is lost if it never would.
  std::vector<Index> targets;

 private:
  // By node, from Dijkstra's search backwards.
  std::vector<Index> likeliest_returns(const Solution& solution) const {
    const exact::Moves inflows = solution.chain.moves.reversed();
    using Way = std::tuple<double, Index, Index>;  // minus its log chance, its start and its end
    std::priority_queue<Way, std::vector<Way>, std::greater<>> ways;
    std::vector<double> rates_out;
    for (Index node = 0; node < solution.cells.size(); ++node) {
      rates_out.push_back(solution.chain.rate_out(node));
      if (cells[solution.cells[node]]) ways.emplace(-1, node, node);
    }
    std::vector<Index> returns(solution.cells.size(), kNone);
    while (!ways.empty()) {
      const Way way = ways.top();
      ways.pop();
      if (returns[std::get<1>(way)] != kNone) continue;
      returns[std::get<1>(way)] = std::get<2>(way);
      inflows.each(std::get<1>(way), [&](Index source, double rate) {
        const double cost = std::max(0.0, std::get<0>(way)) + std::log(rates_out[source] / rate);
        if (returns[source] == kNone) ways.emplace(cost, source, std::get<2>(way));
      });
    }
    return returns;
  }
};

}  // namespace qsd::tune
