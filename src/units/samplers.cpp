// The entry points that read models and run the paper's samplers. See Makevars.
#include "model/no_fusing.h"

#include "checksum.cpp"
#include "estimate.cpp"
#include "evaluate.cpp"
#include "process.cpp"
#include "resample.cpp"
#include "share_nodes.cpp"
#include "simulate.cpp"
#include "smc.cpp"
