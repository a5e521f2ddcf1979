// A forcing is a largest part of a rate that reads the time and not the state, such as
// 1 + 0.2 * cos(2 * pi * t).
#pragma once

#include <vector>

#include "model/intervals.h"

namespace qsd {

struct Forcings {
  static constexpr Index kNoReaction = ~Index{0};

  // The program's inputs are the counts and then the time.
  explicit Forcings(const Program& program);

  std::size_t count() const { return readers.size(); }

  // As `rates`, with a low and a high end for each forcing in turn. The outputs are the low ends of
  // its outputs, and then the high ends.
  Program rate_bounds(const std::vector<bool>& are_never_negative) const;

  Program rates;   // the same, with the forcings in place of the time
  Program values;  // of the forcings, from the time
  // From two times, a low and a high end for each forcing in turn.
  Program bounds;
  // Likewise for some whole numbers, one of which changes wherever a forcing has a step or a kink.
  Program switch_bounds;
  std::vector<Index> timed;  // the outputs that read the time
  // By forcing, an output that reads it in every state, if there is one.
  std::vector<Index> readers;
};

}  // namespace qsd
