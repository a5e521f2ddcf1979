#include "model/no_fusing.h"

#include "engine/kernels.h"

#if QSD_HAS_AVX
#include <immintrin.h>

// Only what is defined from here on gets the target attribute, so shared inline code stays plain.
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2")
#endif

#define QSD_PACK_BYTES 32
#define QSD_LANE_NAMESPACE avx2
#include "engine/lanes/all.h"

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

qsd::Kernels qsd::avx2_kernels() { return QSD_KERNELS(avx2); }
#endif
