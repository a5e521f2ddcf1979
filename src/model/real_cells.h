// A real number in a state. Its column's own cell holds only its level, a whole number that rises
// with it, which is what maps read. Its bits are in three hidden cells. As in R/model-reals.R.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

#include "model/forms.h"

namespace qsd::real {

constexpr double kLevelsInSpread = 128;
constexpr std::size_t kCells = 3;
constexpr int kLowBits = 21;  // in each cell but the first, which has one more
constexpr std::uint64_t kLowMask = (std::uint64_t{1} << kLowBits) - 1;

inline double from_bits(std::uint64_t bits) {
  double x = 0;
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

inline double read(const Count* cells) {
  const auto part = [&](std::size_t k) { return static_cast<std::uint64_t>(cells[k]); };
  return from_bits(part(0) << 2 * kLowBits | part(1) << kLowBits | part(2));
}

inline void write(double x, Count* cells) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof x);
  cells[0] = static_cast<Count>(bits >> 2 * kLowBits);
  cells[1] = static_cast<Count>(bits >> kLowBits & kLowMask);
  cells[2] = static_cast<Count>(bits & kLowMask);
}

// The same two, for programs. `rest` is the second cell times 2^21, plus the third.
inline double joined(double first, double rest) {
  if (!(first >= 0 && first < 0x1p22 && rest >= 0 && rest < 0x1p42)) return kNaN;
  return from_bits(static_cast<std::uint64_t>(static_cast<std::int64_t>(first)) << 2 * kLowBits |
                   static_cast<std::uint64_t>(static_cast<std::int64_t>(rest)));
}

inline double cell_of(double x, double position) {
  Count cells[kCells];  // NOLINT(modernize-avoid-c-arrays)
  write(x, cells);
  return cells[position == 0 ? 0 : position == 1 ? 1 : 2];
}

// Where a model keeps its real numbers. Its programs read their bits, which tell a map nothing.
struct Layout {
  bool empty() const { return reals.empty(); }

  bool holds_level(Index cell) const {
    return cell >= columns || std::find(reals.begin(), reals.end(), cell) != reals.end();
  }

  Outline added_to(Outline outline) const {
    for (const Index column : reals) outline.read.push_back({{column, 1}});
    for (const Index cell : tested) outline.tested.push_back({{cell, 1}});
    return outline;
  }

  std::size_t columns = 0;
  std::vector<Index> reals;   // among the columns
  std::vector<Index> tested;  // the levels that show how near absorption is
};

}  // namespace qsd::real
