#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/engine.h"
#include "model/log_scale.h"
#include "model/row_index.h"
#include "smc/archive.h"

namespace qsd {

// Weighted particles, as positions in some list. Weights are logarithms throughout the sampler,
// because a region's weight can fall exponentially for ever.
struct Weighted {
  std::size_t size() const { return members.size(); }

  void reserve(std::size_t count) {
    members.reserve(count);
    log_weights.reserve(count);
  }

  void add(Index member, double log_weight, std::size_t copies = 1) {
    if (copies == 1) {
      members.push_back(member);
      log_weights.push_back(log_weight);
    } else {
      members.insert(members.end(), copies, member);
      log_weights.insert(log_weights.end(), copies, log_weight);
    }
  }

  std::vector<Index> members;
  std::vector<double> log_weights;
};

inline double effective_size(const Scaled& weights) {
  if (weights.sum == 0) return 0;
  const std::vector<double>& w = weights.values;
  return weights.sum * weights.sum / std::inner_product(w.begin(), w.end(), w.begin(), 0.0);
}

// The live particles.
struct Population {
  std::size_t size() const { return log_weights.size(); }
  const Count* state(std::size_t particle) const { return states.data() + particle * width; }

  Weighted everyone() const {
    Weighted all{std::vector<Index>(size()), log_weights};
    std::iota(all.members.begin(), all.members.end(), Index{0});
    return all;
  }

  std::vector<Count> states_of(const std::vector<Index>& particles) const {
    std::vector<Count> cells(particles.size() * width);
    Count* cell = cells.data();
    for (const Index particle : particles) {
      for (std::size_t k = 0; k < width; ++k) *cell++ = states[particle * width + k];
    }
    return cells;
  }

  void replace_with(Weighted particles) {
    states = states_of(particles.members);
    log_weights = std::move(particles.log_weights);
  }

  // One particle for each distinct state in the group, with the weight of all that share it.
  Weighted combine(const Weighted& group) const {
    RowIndex<Count> seen(width);
    Weighted combined;
    std::vector<double> sums;  // in units of each state's largest weight so far
    combined.reserve(group.size());
    sums.reserve(group.size());
    for (std::size_t i = 0; i < group.size(); ++i) {
      const Index id = seen.insert(state(group.members[i]));
      const double log_weight = group.log_weights[i];
      if (id == sums.size()) {
        combined.add(group.members[i], log_weight);
        sums.push_back(1);
      } else if (double& unit = combined.log_weights[id]; log_weight == unit) {
        sums[id] += 1;
      } else if (log_weight < unit) {
        sums[id] += std::exp(log_weight - unit);
      } else {
        sums[id] = sums[id] * std::exp(unit - log_weight) + 1;
        unit = log_weight;
      }
    }
    for (std::size_t id = 0; id < sums.size(); ++id) combined.log_weights[id] += std::log(sums[id]);
    return combined;
  }

  Population distinct() const {
    Weighted combined = combine(everyone());
    return {width, states_of(combined.members), std::move(combined.log_weights)};
  }

  // Drops the absorbed and scales the rest back to a total of 1. Returns the logarithm of the fall
  // in log survival, which is accurate however small the weight that was lost.
  double drop_absorbed(const std::vector<Fate>& fates) {
    auto kept = static_cast<std::size_t>(std::find(fates.begin(), fates.end(), Fate::absorbed) -
                                         fates.begin());
    if (kept == size()) return kLogZero;
    // Each particle is written to both lists, because a branch on its fate cannot be predicted.
    std::vector<double> lost(size() - kept);
    const std::size_t first = kept;
    for (std::size_t particle = first; particle < fates.size(); ++particle) {
      for (std::size_t k = 0; k < width; ++k)
        states[kept * width + k] = states[particle * width + k];
      log_weights[kept] = lost[particle - kept] = log_weights[particle];
      kept += fates[particle] != Fate::absorbed ? 1U : 0U;
    }
    lost.resize(size() - kept);
    states.resize(kept * width);
    log_weights.resize(kept);
    if (kept == 0) return kInfinity;
    const double log_kept = log_sum(log_weights);
    for (double& log_weight : log_weights) log_weight -= log_kept;
    const double log_odds = log_sum(lost) - log_kept;
    // Below this, log(1 + x) is x to the last bit.
    constexpr double kLogNegligible = -40;
    return log_odds < kLogNegligible ? log_odds : std::log(log_add(0, log_odds));
  }

  void exchange(Archive& archive) {
    archive("states", states);
    archive("log_weights", log_weights);
  }

  std::size_t width;
  std::vector<Count> states;
  std::vector<double> log_weights;
};

}  // namespace qsd
