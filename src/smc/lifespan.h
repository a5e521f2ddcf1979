#pragma once

#include <optional>
#include <vector>

#include "model/process.h"
#include "model/row_index.h"

namespace qsd {

// The step by which every path of a discrete-time process is absorbed, as in a matrix of ages with
// a last age. Gives nothing if there is none, or if a short search cannot tell.
inline std::optional<double> longest_life(const Process& process, std::vector<Count> alive) {
  constexpr double kMostWork = 2e7;
  const std::size_t width = process.width();
  const double listed_before = process.outcomes_listed();
  RowIndex<Count> ever(width);
  double work = 0;
  std::size_t steps = 0;
  try {
    for (; !alive.empty(); ++steps) {
      RowIndex<Count> next(width);
      for (std::size_t first = 0; first < alive.size(); first += width) {
        ever.insert(&alive[first]);
        const Transitions out = process.transitions(&alive[first], 1);
        for (std::size_t k = 0; k < out.rates.size(); ++k) {
          if (out.absorbing[k] == 0) next.insert(&out.targets[k * width]);
        }
        work += static_cast<double>(out.targets.size());
        if (work + process.outcomes_listed() - listed_before > kMostWork) return std::nullopt;
      }
      // A path with more steps than there are states has gone round a cycle.
      if (steps >= ever.size()) return std::nullopt;
      alive = next.cells();
    }
  } catch (const Failure&) {
    return std::nullopt;
  }
  return static_cast<double>(steps);
}

}  // namespace qsd
