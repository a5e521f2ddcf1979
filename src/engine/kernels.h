// The code in engine/lanes is compiled once for each instruction set, and chosen at run time.
// Every set does the same IEEE operations in the same order, so all give the same bits.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/diffusion_block.h"
#include "engine/engine.h"
#include "engine/graph/workspace.h"
#include "engine/random.h"
#include "engine/slow_lanes.h"
#include "engine/strata.h"
#include "model/reactions.h"
#include "model/register_file.h"
#include "model/runaway.h"
#include "model/scalar_ops.h"

// Makevars.win says why Windows needs more.
#if defined(__x86_64__) && defined(__GNUC__) && \
    (!defined(_WIN32) || defined(QSD_MOVES_ARE_UNALIGNED))
#define QSD_HAS_AVX 1
#else
#define QSD_HAS_AVX 0
#endif

namespace qsd {

// What one worker keeps from move to move.
struct LaneWorkspace {
  // On the main thread.
  void serve(const Reactions& model) {
    if (!slow && SlowLanes::is_needed_by(model)) slow = std::make_unique<SlowLanes>(model);
  }

  std::unique_ptr<SlowLanes> slow;
  WorkerLog log;
  RegisterFile registers;
  std::vector<double> partial_sums;
  GraphWorkspace graph;
  std::uint64_t polls = 0;
};

struct SpeciesChanges {
  std::size_t offset;                              // of the species' register
  std::vector<std::pair<double, double>> amounts;  // by reaction, for those that change it
};

// The direct method may look at this many reactions together.
constexpr std::size_t kLongStride = 4;

struct LaneReaction {
  // As offsets of registers.
  Index rate;
  Index species;  // of its first change
  double amount;
  double number;
  Lists<Change>::View others;
};

struct LaneModel {
  const Reactions& model;  // with seasons, that of with_doubts()
  // Runs in every lane before every jump. It gives the rates, unless there is a graph to keep
  // those, and then any test for absorption.
  const Routine& routine;
  const std::vector<SpeciesChanges>& changes;
  const std::vector<LaneReaction>& reactions;  // with copies of the last, to fill its stride
  const ReactionGraph* graph;
};

struct LaneJob : LaneModel {
  const RunawayCheck* check_runaway;
  const Routine* region_key;
  const Move& move;
  Workers& workers;
  // For legs with seasons: a particle is dropped at a jump whose mean rate is under its `rares`.
  const Routine* mean_rates = nullptr;
  const double* rares = nullptr;
};

struct LegJob : LaneModel {
  const LegBlock& block;
  Legs& legs;
  Workers& workers;
  std::size_t worker;
};

struct Kernels {
  std::string_view name;
  Interpreter interpret;
  void (*run_reactions)(const LaneJob& job, LaneWorkspace& workspace, std::size_t worker);
  // The workspace's registers must be ready for the job's routine.
  std::uint64_t (*run_legs)(const LegJob& job, LaneWorkspace& workspace);
  std::uint64_t (*unsound_lanes)(const Reactions& model, const double* const* rates,
                                 const double* counts, std::size_t lanes);
  void (*sum_kinds)(const Kinds& kinds, const double* const* rates, const LegBlock& block,
                    const double* uniforms, KindRates& sums);
  void (*logarithms)(double* values, std::size_t count);
  void (*exponentials)(double* values, std::size_t count);
  void (*take_diffusion_step)(DiffusionBlock& block);
  StepVerdict (*judge_diffusion_step)(DiffusionBlock& block);
  std::uint64_t (*unsound_diffusion_lanes)(const DiffusionBlock& block);
};

Kernels plain_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();

// Those that this processor can run, fastest first.
inline std::vector<Kernels> usable_kernels() {
  std::vector<Kernels> usable;
#if QSD_HAS_AVX
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    usable.push_back(avx512_kernels());
  }
  if (__builtin_cpu_supports("avx2")) usable.push_back(avx2_kernels());
#endif
  usable.push_back(plain_kernels());
  return usable;
}

}  // namespace qsd
