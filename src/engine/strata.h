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

  // Each bit is the parity of the lane's bits under a mask. The masks are the powers of x in the
  // field of 64 elements, of which any six in a row are independent.
  constexpr Strata() {
    constexpr unsigned kModulus = 0b1000011;
    constexpr std::size_t kPowersInRow = 4;
    std::array<unsigned, kRows> powers{1};
    for (std::size_t i = 1; i < kRows; ++i)
      powers[i] = powers[i - 1] << 1 ^ (powers[i - 1] >> 5) * kModulus;
    for (std::size_t row = 0; row < kRows; ++row) {
      for (unsigned lane = 0; lane < kLanes; ++lane) {
        for (std::size_t bit = 0; bit < 6; ++bit) {
          const unsigned mask = powers[(kPowersInRow * row + bit) % kRows];
          rows_[row][lane] |= static_cast<std::uint64_t>(__builtin_parity(lane & mask))
                              << (63 - bit);
        }
      }
    }
  }

  const Row& row(std::size_t number) const { return rows_[number % kRows]; }

 private:
  std::array<Row, kRows> rows_{};
};

inline constexpr Strata kStrata;

}  // namespace qsd
