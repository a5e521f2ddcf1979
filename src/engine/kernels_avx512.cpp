#define QSD_TARGET_FUSES
#include "model/no_fusing.h"

#include "engine/kernels.h"

#if QSD_HAS_AVX
#include <immintrin.h>

// Only what is defined from here on gets the target attribute, so shared inline code stays plain.
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512dq")
#endif

#define QSD_PACK_BYTES 64
#define QSD_LANE_NAMESPACE avx512
#include "engine/lanes/all.h"

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

qsd::Kernels qsd::avx512_kernels() { return QSD_KERNELS(avx512); }
#endif
