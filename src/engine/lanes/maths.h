// Logarithms and exponentials of whole arrays, with the same bits on any machine.
#pragma once

#include "engine/lanes/draws.h"

namespace qsd::QSD_LANE_NAMESPACE {

inline Pack load_any(const double* cells) {
  Pack pack;
  std::memcpy(&pack, cells, sizeof pack);
  return pack;
}

inline void store_any(double* cells, Pack pack) { std::memcpy(cells, &pack, sizeof pack); }

// In place. The numbers must be positive and normal, and their count a multiple of 8.
inline void logarithms(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kPackLanes)
    store_any(values + i, finish_log(split_log(load_any(values + i))));
}

// To 13 digits. A number beyond 700 either way counts as that.
inline Pack exponential(Pack x) {
  constexpr double kLimit = 700;
  constexpr double kLogTwo = 0.6931471805599453094;
  constexpr double kRounder = 0x1.8p52 + 1023;
  x = x < kLimit ? x : broadcast(kLimit);
  x = x > -kLimit ? x : broadcast(-kLimit);
  const Pack shifted = x * (1 / kLogTwo) + kRounder;
  const Pack r = x - (shifted - kRounder) * kLogTwo;
  // Pade's approximant of order 5 and 5.
  const Pack z = r * r;
  const Pack even = 30240.0 + z * (3360.0 + z * 30.0);
  const Pack odd = r * (15120.0 + z * (420.0 + z));
  return (even + odd) / (even - odd) * pack_of(bits_of(shifted) << 52);
}

// In place, for a multiple of 8.
inline void exponentials(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kPackLanes)
    store_any(values + i, exponential(load_any(values + i)));
}

}  // namespace qsd::QSD_LANE_NAMESPACE
