// The kernels of one instruction set.
#pragma once

#include "engine/lanes/diffusion_steps.h"
#include "engine/lanes/kind_sums.h"
#include "engine/lanes/leg_lanes.h"
#include "engine/lanes/maths.h"
#include "engine/lanes/reaction_lanes.h"

#define QSD_KERNELS(set)                                                                         \
  {                                                                                              \
#set, set::interpret, set::run_reactions, set::run_legs, set::unsound_lanes, set::sum_kinds, \
        set::logarithms, set::exponentials, set::take_diffusion_step, set::judge_diffusion_step, \
        set::unsound_diffusion_lanes                                                             \
  }
