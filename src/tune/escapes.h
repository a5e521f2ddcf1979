// From each state of a class, the chance of leaving the class before coming to its peak.
#pragma once

#include <utility>

#include "exact/resolvent.h"

namespace qsd::tune {

struct Escapes {
  exact::Vector any;
  exact::Vector known;  // by the ways whose rates were given
};

// `peak` may be kNone. Gives nothing if the chances would take too long to find.
inline Escapes escape_chances(exact::Block block, exact::Vector known, Index peak,
                              Monitor& monitor) {
  using exact::Vector;
  using exact::Wide;
  constexpr double kMostWork = 1e9;
  if (block.size() == 1) return {{Wide(1)}, {known[0] / block.leak[0]}};
  exact::Moves moves;
  for (Index i = 0; i < block.size(); ++i) {
    if (i != peak) block.moves.each(i, [&](Index target, double rate) { moves.add(target, rate); });
    moves.end_row();
  }
  Vector exits = block.leak;
  if (peak != exact::kNone) {
    exits[peak] = known[peak] = Wide();
    block.leak[peak] = Wide(1);
  }
  block.moves = std::move(moves);
  const exact::Moves reversed = block.moves.reversed();
  const auto plan = exact::plan_elimination(block.moves, reversed, kMostWork, monitor);
  if (!plan) return {};
  exact::Resolvent resolvent(block, reversed, *plan, monitor, false);
  resolvent.factor(Vector(block.size(), Wide(1)), block.leak);
  return {resolvent.solve_right(exits), resolvent.solve_right(known)};
}

}  // namespace qsd::tune
