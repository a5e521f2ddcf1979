#pragma once

#include <functional>

#include "engine/random.h"
#include "smc/population.h"

namespace qsd {

// From a group of a population's particles to `size` ancestors and their new weights. The group's
// total weight is kept, and so is the expected weight of every state.
using Resampler = std::function<Weighted(const Population& population, const Weighted& group,
                                         std::size_t size, Random& random)>;

}  // namespace qsd
