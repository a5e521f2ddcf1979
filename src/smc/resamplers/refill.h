#pragma once

#include <cmath>

#include "smc/resamplers/redraw.h"

namespace qsd {

// Keeps every survivor and draws only for the vacancies.
struct Refill {
  Weighted operator()(const Population& population, const Weighted& group, std::size_t size,
                      Random& random) const {
    if (group.size() > size) return Redraw{draw}(population, group, size, random);
    const Scaled weights(group.log_weights);
    const auto survivors = static_cast<double>(group.size());
    const auto total = static_cast<double>(size);
    Weighted refilled = group;
    const double log_shrink = std::log(survivors / total);
    for (double& log_weight : refilled.log_weights) log_weight += log_shrink;
    // A copy gets the survivors' mean weight. Its parent's would count that weight twice, as the
    // parent was already drawn by it.
    const double log_copy = weights.log_sum() - std::log(total);
    for (const Index parent : draw(weights.values, size - group.size(), random)) {
      refilled.add(group.members[parent], log_copy);
    }
    return refilled;
  }

  Draw draw;
};

}  // namespace qsd
