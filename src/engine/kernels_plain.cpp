#include "model/no_fusing.h"

#include "engine/kernels.h"

#define QSD_PACK_BYTES 16
#define QSD_LANE_NAMESPACE plain
#include "engine/lanes/reaction_lanes.h"

qsd::Kernels qsd::plain_kernels() { return {"plain", plain::interpret, plain::run_reactions}; }
