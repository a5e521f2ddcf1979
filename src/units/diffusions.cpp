// The code of diffusions that no instruction set needs a copy of. See Makevars.
#include "model/no_fusing.h"

#include "engine/diffusion_lanes.cpp"
#include "model/calculus.cpp"
#include "model/diffusion.cpp"
