// Reaches any time on a small chain, by squaring the matrix of a short step.
#pragma once

#include <cmath>
#include <vector>

#include "exact/stepper.h"

namespace qsd::exact {

// In continuous time the short step has under one tick, and there are more steps than states. So
// the paths that matter have few jumps in each, and this many terms leave out none of them.
constexpr double kShortStepTerms = 32;

inline int halvings(const Chain& chain, double ticks) {
  return std::ilogb(std::max(ticks, static_cast<double>(chain.size()))) + 1;
}

inline double squaring_work(const Chain& chain, const Stepper& stepper, double ticks) {
  const auto size = static_cast<double>(chain.size());
  return size * (size * size * halvings(chain, ticks) + kShortStepTerms * stepper.work_per_tick());
}

// `rows` holds the mass that comes of each state.
inline Mass carry(const Mass& mass, const std::vector<Mass>& rows) {
  Mass out{Vector(rows.size()), mass.absorbed, mass.escaped};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!mass.alive[i].is_zero()) out.add(rows[i], mass.alive[i]);
  }
  for (Wide& entry : out.alive) entry = entry.flushed();
  out.conserve();
  return out;
}

inline Mass advance_by_squaring(const Chain& chain, Stepper& stepper, double ticks,
                                Monitor& monitor) {
  const int doublings = chain.discrete ? 0 : halvings(chain, ticks);
  std::vector<Mass> rows(chain.size(), {Vector(chain.size()), {}, {}});
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i].alive[i] = Wide(1);
    stepper.advance(rows[i], chain.discrete ? 1 : std::ldexp(ticks, -doublings), kShortStepTerms);
    rows[i].conserve();
  }
  Mass mass{chain.start, {}, {}};
  double steps = chain.discrete ? ticks : std::ldexp(1, doublings);
  while (true) {
    if (std::fmod(steps, 2) == 1) mass = carry(mass, rows);
    steps = std::floor(steps / 2);
    if (steps == 0) return mass;
    std::vector<Mass> squared;
    for (const Mass& row : rows) {
      squared.push_back(carry(row, rows));
      monitor.poll();
    }
    rows = std::move(squared);
  }
}

}  // namespace qsd::exact
