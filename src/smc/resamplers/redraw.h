#pragma once

#include <cmath>

#include "smc/resamplers/draws.h"
#include "smc/resamplers/resampler.h"

namespace qsd {

// Replaces every particle with a draw, and makes the weights equal.
struct Redraw {
  Weighted operator()(const Population& /*population*/, const Weighted& group, std::size_t size,
                      Random& random) const {
    const Scaled weights(group.log_weights);
    const double log_weight = weights.log_sum() - std::log(static_cast<double>(size));
    Weighted drawn{draw(weights.values, size, random), std::vector<double>(size, log_weight)};
    for (Index& member : drawn.members) member = group.members[member];
    return drawn;
  }

  Draw draw;
};

}  // namespace qsd
