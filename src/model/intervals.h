// Interval arithmetic on programs: nodes that bound another program's outputs, over ranges of some
// of its inputs.
#pragma once

#include <vector>

#include "model/program_editor.h"

namespace qsd {

// Stands for no bound. Unlike infinity, it gives zero when multiplied by zero.
constexpr double kNoBound = 1e100;

// Two nodes, which are one where the value is known.
struct Interval {
  bool is_point() const { return low == high; }

  Index low;
  Index high;
  bool is_never_negative = false;
};

// Returns an interval for each output.
std::vector<Interval> graft_bounds(ProgramEditor& editor, const Program& program,
                                   const std::vector<Interval>& inputs);

}  // namespace qsd
