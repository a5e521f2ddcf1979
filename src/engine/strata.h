// An orthogonal array for 64 lanes. In each row the lanes' top six bits take every value once, and
// in rows up to 15 apart their top three take every pair of values about equally often.
#pragma once

#include <array>
#include <cstdint>

#include "model/routine.h"

namespace qsd {

class Strata {
 public:
  using Row = PerLane<std::uint64_t>;
  static constexpr std::size_t kRows = kLanes - 1;

  Strata() noexcept;

  const Row& row(std::size_t number) const { return rows_[number % kRows]; }

 private:
  std::array<Row, kRows> rows_{};
};

// Filled when the library loads, which keeps the table out of its file.
extern const Strata kStrata;

}  // namespace qsd
