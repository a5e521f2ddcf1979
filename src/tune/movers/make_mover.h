// The mover that a process can use.
#pragma once

#include <memory>

#include "tune/movers/diffusions.h"
#include "tune/movers/jumps.h"
#include "tune/movers/tilts.h"

namespace qsd::tune {

inline std::unique_ptr<Mover> make_mover(Engine& engine, const Thresholds& thresholds,
                                         Monitor& monitor) {
  const Process& process = engine.process();
  if (process.channels() != nullptr) return std::make_unique<JumpMover>(engine, thresholds);
  if (process.step_draws() != nullptr) return std::make_unique<TiltMover>(engine, thresholds);
  if (DiffusionEngine* own = engine.diffusion())
    return std::make_unique<DiffusionMover>(*own, thresholds, monitor);
  return std::make_unique<CountedMover>(engine, thresholds, monitor);
}

}  // namespace qsd::tune
