// What one round hands to the next: the particles of each cell, and what the solution says of it.
#pragma once

#include <vector>

#include "tune/appraisal.h"

namespace qsd::tune {

// The particles of an old cell, or a seed.
struct Group {
  std::vector<Count> states;
  Index phase;
  Worth worth;
  double turnover;  // zero for a seed, which takes its cell from any team to which it is light
  std::vector<double> shares = {1};  // of its mass, by state
  Slopes slopes = {};
  std::vector<double> gradient = {};  // of log probability, by axis
};

// From the neighbours on each axis. Where paths circle, as in an epidemic that comes in waves, the
// drift is strong along lines on which the probability hardly changes, and only this shows it.
inline void measure_slopes(const Grid& grid, std::vector<Group>& groups) {
  KeyIndex keys;
  std::vector<std::vector<Bin>> boxes;
  std::vector<double> log_densities;
  for (const Group& group : groups) {
    keys.insert(grid.key_of(group.states.data(), group.phase));
    double log_density = group.worth.mass.log();
    for (const Bin& bin : boxes.emplace_back(grid.bins_of(group.states.data())))
      log_density -= std::log(bin.width);
    log_densities.push_back(log_density);
  }
  for (std::size_t i = 0; i < groups.size(); ++i) {
    Group& group = groups[i];
    const std::uint64_t key = grid.key_of(group.states.data(), group.phase);
    for (std::size_t k = 0; k < grid.axes.size(); ++k) {
      double sum = 0;
      double squares = 0;
      double sides = 0;
      for (const std::uint64_t beside : grid.keys_beside(key, k)) {
        const Index other = keys.find(beside);
        if (other == kNone || groups[other].worth.team != group.worth.team) continue;
        const double run = boxes[other][k].middle() - boxes[i][k].middle();
        const double slope = (log_densities[other] - log_densities[i]) / run;
        sum += slope;
        squares += slope * slope;
        ++sides;
      }
      group.slopes.push_back(sides > 0 ? std::sqrt(squares / sides) : kInfinity);
      group.gradient.push_back(sides > 0 ? sum / sides : 0);
    }
  }
}

inline std::vector<Group> groups_of(const Map& swept, const Solution& solution,
                                    const Appraisal& appraisal) {
  const std::vector<std::size_t> firsts = swept.firsts();
  std::vector<Group> groups;
  for (std::size_t node = 0; node < solution.cells.size(); ++node) {
    const Index c = solution.cells[node];
    const Worth& worth = appraisal.worths[node];
    if (worth.team == kNone || worth.mass.is_zero() || swept.cells[c].quota == 0) continue;
    std::vector<double> shares;
    for (std::size_t i = firsts[c]; i < firsts[c + 1]; ++i) shares.push_back(1 / swept.lifts[i]);
    const double total = sum_of(shares);
    for (double& share : shares) share /= total;
    groups.push_back({{swept.state(firsts[c]), swept.state(firsts[c + 1])},
                      swept.cells[c].phase,
                      worth,
                      swept.cells[c].pace.turnover,
                      std::move(shares)});
  }
  measure_slopes(swept.grid, groups);
  return groups;
}

}  // namespace qsd::tune
