// Code that runs once for each model or call, and so is kept small. See Makevars.
#include "model/no_fusing.h"

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("Os")
#endif

#include "RcppExports.cpp"
#include "chain_layout.cpp"
#include "estimate/laws.cpp"
#include "model/calculus.cpp"
#include "model/diffusion.cpp"
#include "model/forcings.cpp"
#include "model/intervals.cpp"
#include "review.cpp"
