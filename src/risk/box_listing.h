// Lists the states in a box, with their endings.
#pragma once

#include <optional>

#include "exact/truncation.h"

namespace qsd::risk {

// Gives nothing if they are too many.
inline std::optional<exact::Space> try_listing(const Process& process, const exact::Request& limits,
                                               const exact::Bounds& bounds, Monitor& monitor) {
  try {
    if (process.lists_outcomes() &&
        exact::Census(process, bounds, limits.capacity, monitor).exceeds(limits.start))
      return std::nullopt;
    return explore(process, limits.start, bounds, limits.capacity, monitor,
                   exact::Listed::endings_too);
  } catch (const Failure& failure) {
    if (!failure.is("overflow") && !failure.is("update_overflow")) throw;
    return std::nullopt;
  }
}

inline std::optional<exact::Space> list_whole(const Process& process, exact::Request limits,
                                              Monitor& monitor) {
  limits.capacity = limits.whole;
  try {
    return try_listing(process, limits, limits.bounds, monitor);
  } catch (const Failure& failure) {
    // Far out in an infinite space a rate can overflow. That is a fault only if a box reaches it.
    if (failure.value < 0) throw;
    return std::nullopt;
  }
}

// A little wider than the start.
inline exact::Bounds first_bounds(const exact::Request& limits, std::size_t width) {
  exact::Bounds bounds = limits.bounds;
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    if (bounds[i] != exact::kUnbounded) continue;
    Count highest = 0;
    for (std::size_t k = i; k < limits.start.cells.size(); k += width)
      highest = std::max(highest, limits.start.cells[k]);
    bounds[i] = exact::widened(highest, 1.25);
  }
  return bounds;
}

}  // namespace qsd::risk
