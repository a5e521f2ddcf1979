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

// The polynomial in s^2 meets the series at six Chebyshev nodes, and errs by under 1e-15 of it.
inline Pack finish_log(SplitLog split) {
  constexpr std::array kCoefficients{0.16621817152858928,
                                     0.18140193802865992,
                                     0.22222862280108716,
                                     0.2857142413832416,
                                     0.40000000011206505,
                                     0.6666666666666208,
                                     2.0};
  const Pack z = split.ratio * split.ratio;
  Pack sum = broadcast(kCoefficients[0]);
#pragma GCC unroll 6
  for (std::size_t i = 1; i < kCoefficients.size(); ++i) sum = sum * z + kCoefficients[i];
  return split.whole + split.ratio * sum;
}

}  // namespace qsd::QSD_LANE_NAMESPACE
