// Reads where a model keeps its real numbers.
#pragma once

#include "adapter/bridge.h"
#include "model/real_cells.h"

namespace qsd::adapter {

// Of a model whose states have `width` cells.
inline real::Layout read_layout(const Field& model, std::size_t width) {
  const Field coding = model["coding"];
  if (coding.is_null()) return {width, {}, {}};
  const std::size_t columns = model["columns"].texts().size();
  real::Layout layout{columns, coding["reals"].indices(columns), coding["tested"].indices(width)};
  coding.expect(!layout.empty() && columns + real::kCells * layout.reals.size() <= width);
  return layout;
}

inline std::size_t width_of(const Field& model) {
  // Far more than the limit on real columns allows.
  constexpr Span kWidths{1, 5e5};
  const Field coding = model["coding"];
  return coding.is_null() ? model["columns"].texts().size() : coding["width"].whole(kWidths);
}

}  // namespace qsd::adapter
