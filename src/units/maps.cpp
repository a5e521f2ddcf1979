// The entry points that list chains and make maps. See Makevars.
#include "model/no_fusing.h"

#include "exact.cpp"
#include "map.cpp"
#include "risk_exact.cpp"
#include "risk_sampled.cpp"
