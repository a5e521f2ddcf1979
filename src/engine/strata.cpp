#include "engine/strata.h"

namespace qsd {

// Each bit is the parity of the lane's bits under a mask. The masks are the powers of x in the
// field of 64 elements, of which any six in a row are independent.
Strata::Strata() noexcept {
  constexpr unsigned kModulus = 0b1000011;
  constexpr std::size_t kPowersInRow = 4;
  std::array<unsigned, kRows> powers{1};
  for (std::size_t i = 1; i < kRows; ++i)
    powers[i] = powers[i - 1] << 1 ^ (powers[i - 1] >> 5) * kModulus;
  for (std::size_t row = 0; row < kRows; ++row) {
    for (unsigned lane = 0; lane < kLanes; ++lane) {
      for (std::size_t bit = 0; bit < 6; ++bit) {
        const unsigned mask = powers[(kPowersInRow * row + bit) % kRows];
        rows_[row][lane] |= static_cast<std::uint64_t>(__builtin_parity(lane & mask)) << (63 - bit);
      }
    }
  }
}

const Strata kStrata;

}  // namespace qsd
