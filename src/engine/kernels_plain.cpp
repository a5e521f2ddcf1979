#include "model/no_fusing.h"

#include "engine/kernels.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#define QSD_PACK_BYTES 16
#define QSD_LANE_NAMESPACE plain
#include "engine/lanes/all.h"

qsd::Kernels qsd::plain_kernels() { return QSD_KERNELS(plain); }
