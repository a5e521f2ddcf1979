// A pack is as many lanes as one instruction handles. Only engine/kernels_*.cpp include the files
// in this folder, after engine/kernels.h has brought in everything else that they need.
#pragma once

namespace qsd::QSD_LANE_NAMESPACE {

using Pack = double __attribute__((vector_size(QSD_PACK_BYTES)));
using Bits = std::uint64_t __attribute__((vector_size(QSD_PACK_BYTES)));
using Mask = decltype(Pack{} < Pack{});

constexpr std::size_t kPackLanes = QSD_PACK_BYTES / sizeof(double);

// Several packs go through a loop together, with their running results in processor registers.
constexpr std::size_t kGroupPacks = QSD_PACK_BYTES == 64 ? 4 : 8;
constexpr std::size_t kGroupLanes = kGroupPacks * kPackLanes;
using Group = std::array<Pack, kGroupPacks>;
#define QSD_EACH_PACK(p) \
  _Pragma("GCC unroll 8") for (std::size_t p = 0; p < kGroupPacks; ++p)  // NOLINT

// SSE2 can work on memory only if it is aligned as a PerLane or a register is.
using StoredPack = double __attribute__((vector_size(QSD_PACK_BYTES), aligned(16)));

inline Pack load(const double* cells) { return *reinterpret_cast<const StoredPack*>(cells); }
inline void store(double* cells, Pack pack) { *reinterpret_cast<StoredPack*>(cells) = pack; }

inline Pack broadcast(double value) { return value - Pack{}; }

inline Bits bits_of(Pack pack) { return reinterpret_cast<Bits>(pack); }
inline Pack pack_of(Bits bits) { return reinterpret_cast<Pack>(bits); }

inline Pack blend(Mask mask, Pack yes, Pack no) {
#if QSD_PACK_BYTES == 64
  return mask ? yes : no;
#elif QSD_PACK_BYTES == 32
  return _mm256_blendv_pd(no, yes, reinterpret_cast<Pack>(mask));
#else
  // SSE2 cannot test a 64-bit lane, so the conditional operator would go lane by lane.
  const auto chosen = reinterpret_cast<Bits>(mask);
  return pack_of((chosen & bits_of(yes)) | (~chosen & bits_of(no)));
#endif
}

inline Pack add_where(Mask mask, Pack sum, Pack amount) {
#if QSD_PACK_BYTES == 64
  return mask ? sum + amount : sum;
#else
  return sum + pack_of(reinterpret_cast<Bits>(mask) & bits_of(amount));
#endif
}

// Whole numbers, one for each lane.
inline Bits count_where(Mask mask, Bits count) {
#if QSD_PACK_BYTES == 64
  return mask ? count + 1 : count;
#else
  return count - reinterpret_cast<Bits>(mask);
#endif
}

// They must be under 2^52.
inline Pack as_numbers(Bits count) { return pack_of(count | 0x4330000000000000U) - 0x1p52; }

// Where either is NaN, these give the second.
inline Pack lesser(Pack a, Pack b) { return a < b ? a : b; }
inline Pack greater(Pack a, Pack b) { return a > b ? a : b; }

inline Mask both(Mask a, Mask b) {
#if QSD_PACK_BYTES == 16
  // Or GCC would take the lanes apart.
  return reinterpret_cast<Mask>(reinterpret_cast<Bits>(a) & reinterpret_cast<Bits>(b));
#else
  return a & b;
#endif
}

inline Pack magnitude(Pack x) { return pack_of(bits_of(x) & 0x7fffffffffffffffU); }

inline Mask is_nan(Pack x) { return x != x; }  // NOLINT(misc-redundant-expression)

// One bit for each lane.
inline std::uint64_t lane_bits(Mask mask) {
#if QSD_PACK_BYTES == 64
  return _mm512_movepi64_mask(reinterpret_cast<__m512i>(mask));
#elif QSD_PACK_BYTES == 32
  return static_cast<std::uint64_t>(_mm256_movemask_pd(reinterpret_cast<__m256d>(mask)));
#elif defined(__SSE2__)
  return static_cast<std::uint64_t>(_mm_movemask_pd(reinterpret_cast<__m128d>(mask)));
#else
  return static_cast<std::uint64_t>((mask[0] & 1) | (mask[1] & 2));
#endif
}

inline Pack square_root(Pack x) {
#if QSD_PACK_BYTES == 64
  return _mm512_maskz_sqrt_pd(0xff, x);
#elif QSD_PACK_BYTES == 32
  return _mm256_sqrt_pd(x);
#elif defined(__SSE2__)
  return _mm_sqrt_pd(x);
#else
  return Pack{std::sqrt(x[0]), std::sqrt(x[1])};
#endif
}

}  // namespace qsd::QSD_LANE_NAMESPACE
