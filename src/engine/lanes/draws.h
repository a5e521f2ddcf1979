// Random numbers by lanes.
#pragma once

#include "engine/lanes/pack.h"

namespace qsd::QSD_LANE_NAMESPACE {

constexpr std::uint64_t kBitsOfOne = 0x3ff0000000000000U;

template <int by>
inline Bits rotate(Bits bits) {
#if QSD_PACK_BYTES == 64
  return reinterpret_cast<Bits>(_mm512_maskz_rol_epi64(0xff, reinterpret_cast<__m512i>(bits), by));
#else
  return (bits << by) | (bits >> (64 - by));
#endif
}

// From the top bits. It is never 0 or 1.
inline Pack as_uniform(Bits bits) { return pack_of((bits >> 12) | kBitsOfOne) - (1 - 0x1p-53); }

// xoroshiro128+ (Blackman and Vigna 2021) needs no 64-bit multiplication, which AVX2 lacks. Only
// its top bits are used, and those are sound.
inline Pack uniform(Bits& first, Bits& second) {
  const Bits sum = first + second;
  second ^= first;
  first = rotate<24>(first) ^ second ^ (second << 16);
  second = rotate<37>(second);
  return as_uniform(sum);
}

// A positive normal x is 2^k m, with m within a factor sqrt(2) of 1. Then log(x) is
// k log(2) + 2 atanh(s), for s = (m - 1) / (m + 1).
struct SplitLog {
  Pack whole;  // k log(2)
  Pack ratio;  // s
};

inline SplitLog split_log(Pack x) {
  constexpr std::uint64_t kBitsOfRootHalf = 0x3fe6a09e667f3bcdU;
  constexpr std::uint64_t kMantissa = 0x000fffffffffffffU;
  constexpr std::uint64_t kBitsOfTwoToThe52 = 0x4330000000000000U;
  constexpr double kLogTwo = 0.6931471805599453094;
  const Bits shifted = bits_of(x) + (kBitsOfOne - kBitsOfRootHalf);
  const Pack k = pack_of((shifted >> 52) | kBitsOfTwoToThe52) - (0x1p52 + 1023);
  const Pack m = pack_of((shifted & kMantissa) + kBitsOfRootHalf);
  return {k * kLogTwo, (m - 1.0) / (m + 1.0)};
}

// The series' eleventh term is below the rounding error.
inline Pack finish_log(SplitLog split) {
  const Pack s = split.ratio;
  const Pack z = s * s;
  const Pack z2 = z * z;
  const Pack z4 = z2 * z2;
  const Pack low = (2.0 + z * (2.0 / 3)) + z2 * (2.0 / 5 + z * (2.0 / 7));
  const Pack middle = (2.0 / 9 + z * (2.0 / 11)) + z2 * (2.0 / 13 + z * (2.0 / 15));
  const Pack high = 2.0 / 17 + z * (2.0 / 19);
  return split.whole + s * (low + z4 * (middle + z4 * high));
}

}  // namespace qsd::QSD_LANE_NAMESPACE
