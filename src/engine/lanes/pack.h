// A pack is as many lanes as one instruction handles. Only engine/kernels_*.cpp include the files
// in this folder, after engine/kernels.h has brought in everything else that they need.
#pragma once

namespace qsd::QSD_LANE_NAMESPACE {

using Pack = double __attribute__((vector_size(QSD_PACK_BYTES)));
using Bits = std::uint64_t __attribute__((vector_size(QSD_PACK_BYTES)));
using Mask = decltype(Pack{} < Pack{});

constexpr std::size_t kPackLanes = QSD_PACK_BYTES / sizeof(double);

inline Pack load(const double* cells) {
  Pack pack;
  std::memcpy(&pack, cells, sizeof pack);
  return pack;
}

inline void store(double* cells, Pack pack) { std::memcpy(cells, &pack, sizeof pack); }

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

inline Pack magnitude(Pack x) { return pack_of(bits_of(x) & 0x7fffffffffffffffU); }

inline Mask is_nan(Pack x) { return x != x; }  // NOLINT(misc-redundant-expression)

// One bit for each lane.
inline std::uint64_t lane_bits(Mask mask) {
#if QSD_PACK_BYTES == 64
  return _mm512_movepi64_mask(reinterpret_cast<__m512i>(mask));
#elif QSD_PACK_BYTES == 32
  return static_cast<std::uint64_t>(_mm256_movemask_pd(reinterpret_cast<__m256d>(mask)));
#else
  return static_cast<std::uint64_t>((mask[0] & 1) | (mask[1] & 2));
#endif
}

inline Pack square_root(Pack x) {
#if QSD_PACK_BYTES == 64
  return _mm512_maskz_sqrt_pd(0xff, x);
#elif QSD_PACK_BYTES == 32
  return _mm256_sqrt_pd(x);
#else
  return Pack{std::sqrt(x[0]), std::sqrt(x[1])};
#endif
}

}  // namespace qsd::QSD_LANE_NAMESPACE
