// Takes particles through a move of a diffusion, a block of lanes at a time.
#pragma once

#include <functional>

#include "engine/kernels.h"

namespace qsd {

// One serves one thread.
class alignas(64) DiffusionLanes {
 public:
  // The model must outlive it.
  DiffusionLanes(const Diffusion& model, const Kernels& kernels);

  // `claim` gives positions among the move's particles until none is left. A factor on the noise
  // lets scouts go against the drift. Returns the number of steps.
  std::uint64_t run(const Move& move, const std::function<Range()>& claim, Workers& workers,
                    std::size_t worker, double noise_factor = 1);

 private:
  using Point = std::vector<double>;  // the columns, and the time

  void load(const Move& move, Index particle);
  void evaluate();
  std::uint64_t unsound_lanes() const;
  StepVerdict step();
  void retire(const Move& move, std::size_t lane, const StepVerdict& verdict);
  void remove(std::size_t lane);
  void write_levels(const Move& move);

  // The rest are rare, and go lane by lane.
  double place_on_face(std::size_t lane);
  Point point_at(std::size_t lane, double share) const;
  [[noreturn]] void fail(const Point& point) const;

  const Diffusion& model_;
  Kernels kernels_;
  RegisterFile file_;
  DiffusionBlock block_;
  PerLane<Index> particles_{};
  Evaluator levels_;
  std::vector<Index> unlevelled_;  // the particles whose values wait in its lanes
  Evaluator gradients_;
  Evaluator test_;
};

}  // namespace qsd
