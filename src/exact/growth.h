// How far to move the bounds of a truncation.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "exact/explore.h"

namespace qsd::exact {

constexpr double kNegligibleEscape = 1e-9;
constexpr double kHeavyEscape = 0.01;

// Some bounds, and the escape across each: negative where it is fixed or nothing crosses it.
struct Box {
  double pressure() const { return *std::max_element(escape.begin(), escape.end()); }

  Bounds bounds;
  std::vector<double> escape;
};

inline Count widened(Count bound, double factor) {
  return static_cast<Count>(std::min(kMaxCount - 1, std::max(8.0, bound * factor + 4)));
}

// Where the escape has fallen since the box before, it is taken to go on falling geometrically.
inline Bounds grown(const Box& box, const Box& before, double most_factor) {
  constexpr double kLeastFactor = 1.1;
  const auto edges =
      std::count_if(box.escape.begin(), box.escape.end(), [](double x) { return x >= 0; });
  Bounds bounds = box.bounds;
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    const double escape = box.escape[i];
    const bool negligible = escape <= kNegligibleEscape;
    if (escape < 0 || (negligible && box.pressure() > kNegligibleEscape)) continue;
    double factor = negligible ? 1 : edges > 1 ? 1.5 : 3;
    if (!negligible && before.escape[i] > escape && before.bounds[i] < bounds[i]) {
      const double slope = std::log(before.escape[i] / escape) / (bounds[i] - before.bounds[i]);
      factor = std::min(factor, 1 + std::log(100 * escape / kNegligibleEscape) / slope / bounds[i]);
    }
    bounds[i] = widened(bounds[i], std::clamp(factor, kLeastFactor, most_factor));
  }
  return bounds;
}

// Whether a light escape falls only as a low power of a large bound, as for a queue with constant
// rates. No box that can be solved is then large enough.
inline bool falls_as_a_power(const Box& box, const Box& before) {
  const auto worst = std::max_element(box.escape.begin(), box.escape.end());
  const auto i = static_cast<std::size_t>(worst - box.escape.begin());
  if (*worst <= kNegligibleEscape || box.bounds[i] < 200) return false;
  if (before.escape[i] <= *worst || before.escape[i] >= kHeavyEscape) return false;
  const double widening = static_cast<double>(box.bounds[i]) / before.bounds[i];
  return before.escape[i] / *worst < std::pow(widening, 4);
}

// Whether the mean change in a column is upward at every state that can cross its bound.
inline bool drifts_out(const Space& space, std::size_t column) {
  const auto value = [&](Index state) -> double { return space.states.row(state)[column]; };
  bool crossed = false;
  for (const Crossing& crossing : space.crossings) {
    if (crossing.column != column) continue;
    const double here = value(crossing.state);
    double drift = crossing.rate * (space.bounds[column] + 1.0 - here) -
                   space.chain.exit[crossing.state].value() * here;
    space.chain.moves.each(crossing.state,
                           [&](Index to, double rate) { drift += rate * (value(to) - here); });
    if (drift < 0) return false;
    crossed = true;
  }
  return crossed;
}

}  // namespace qsd::exact
