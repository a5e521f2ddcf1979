#pragma once

#include <atomic>
#include <memory>
#include <utility>
#include <vector>

#include "engine/diffusion_lanes.h"

namespace qsd {

class DiffusionEngine final : public Engine {
 public:
  DiffusionEngine(DiffusionText text, const Kernels& kernels)
      : model_(std::move(text)), kernels_(kernels) {}

  const Process& process() const override { return model_; }
  bool times_ends() const override { return true; }
  DiffusionEngine* diffusion() override { return this; }

  std::uint64_t advance(const Move& move, Workers& workers) override {
    std::atomic<std::uint64_t> steps{0};
    serve(workers);
    workers.run(move.particles.size(), [&](std::size_t worker) {
      steps += lanes(worker).run(
          move, [&] { return workers.claim(); }, workers, worker);
    });
    return steps;
  }

  // On the main thread, before any worker asks for its lanes.
  void serve(const Workers& workers) {
    while (lanes_.size() < workers.size())
      lanes_.push_back(std::make_unique<DiffusionLanes>(model_, kernels_));
  }

  DiffusionLanes& lanes(std::size_t worker) { return *lanes_[worker]; }

 private:
  Diffusion model_;
  Kernels kernels_;
  std::vector<std::unique_ptr<DiffusionLanes>> lanes_;  // by worker
};

}  // namespace qsd
