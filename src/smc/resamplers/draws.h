// The classical ways to draw `count` positions in proportion to their weights. Each returns the
// positions in rising order.
#pragma once

#include <algorithm>
#include <cmath>

#include <vector>

#include "engine/random.h"
#include "model/log_scale.h"

namespace qsd {

using Draw = std::vector<Index> (*)(const std::vector<double>& weights, std::size_t count,
                                    Random& random);

// Finds the positions that rising points in (0, 1) fall on, given as point(0), point(1), ...
template <typename Point>
std::vector<Index> locate(const std::vector<double>& weights, std::size_t count, Point point) {
  const double total = sum_of(weights);
  // Rounding must not carry a point on to a weight of zero at the end.
  std::size_t last = weights.size() - 1;
  while (last > 0 && weights[last] == 0) --last;
  std::vector<Index> positions(count);
  Index position = 0;
  double reached = weights[0];
  for (std::size_t i = 0; i < count; ++i) {
    const double target = point(i) * total;
    while (reached <= target && position < last) reached += weights[++position];
    positions[i] = position;
  }
  return positions;
}

inline std::vector<Index> draw_multinomial(const std::vector<double>& weights, std::size_t count,
                                           Random& random) {
  // Partial sums of exponentials, divided by their total, are sorted uniforms.
  std::vector<double> sums(count + 1);
  double sum = 0;
  for (double& partial : sums) partial = sum -= std::log(random.uniform());
  return locate(weights, count, [&](std::size_t i) { return sums[i] / sum; });
}

inline std::vector<Index> draw_stratified(const std::vector<double>& weights, std::size_t count,
                                          Random& random) {
  return locate(weights, count, [&](std::size_t i) {
    return (static_cast<double>(i) + random.uniform()) / static_cast<double>(count);
  });
}

inline std::vector<Index> draw_systematic(const std::vector<double>& weights, std::size_t count,
                                          Random& random) {
  // Marks the first point of each position and fills in the rest, which needs no branch.
  const double offset = random.uniform();
  const double scale = static_cast<double>(count) / sum_of(weights);
  std::size_t last = weights.size() - 1;
  while (last > 0 && weights[last] == 0) --last;
  std::vector<Index> positions(count + 1);
  double reached = 0;
  for (std::size_t position = 0; position < last; ++position) {
    reached += weights[position];
    const auto next = static_cast<std::size_t>(static_cast<std::int64_t>(reached * scale + offset));
    positions[std::min(next, count)] = static_cast<Index>(position + 1);
  }
  positions.pop_back();
  Index highest = 0;
  for (Index& position : positions) position = highest = std::max(highest, position);
  return positions;
}

inline std::vector<Index> draw_residual(const std::vector<double>& weights, std::size_t count,
                                        Random& random) {
  // A share that rounding has left a hair under a whole number is that number.
  constexpr double kRounding = 1 + 1e-12;
  const double scale = static_cast<double>(count) / sum_of(weights);
  std::vector<Index> positions;
  std::vector<double> remainders(weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double share = weights[i] * scale;
    const double whole = std::floor(share * kRounding);
    positions.insert(positions.end(), static_cast<std::size_t>(whole), static_cast<Index>(i));
    remainders[i] = std::max(0.0, share - whole);
  }
  const std::vector<Index> rest = draw_multinomial(remainders, count - positions.size(), random);
  const auto middle = positions.insert(positions.end(), rest.begin(), rest.end());
  std::inplace_merge(positions.begin(), middle, positions.end());
  return positions;
}

}  // namespace qsd
