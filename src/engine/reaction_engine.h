#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "engine/reaction_legs.h"
#include "engine/seasonal_legs.h"

namespace qsd {

// Gillespie's direct method, for many particles at once.
class ReactionEngine final : public Engine {
 public:
  ReactionEngine(std::unique_ptr<Reactions> model, Kernels kernels)
      : model_(std::move(model)), kernels_(kernels) {}

  const Process& process() const override { return *model_; }

  bool times_jumps() const override { return true; }
  bool can_stop_at_rare() const override { return true; }
  bool can_tilt() override { return !layout().has_graph() && model_->seasons() == nullptr; }

  double cost_per_event() override {
    constexpr double kGraphEvent = 80;
    return layout().has_graph() ? kGraphEvent : model_->event_cost();
  }

  std::unique_ptr<Engine> without_seasons() const override {
    if (model_->seasons() == nullptr) return nullptr;
    return std::make_unique<ReactionEngine>(
        std::make_unique<Reactions>(model_->seasons()->without_seasons()), kernels_);
  }

  void reset() override {
    workspaces_.clear();
    region_key_.reset();
  }

  void watch_regions(const Program& key) override {
    region_key_.emplace(key, layout().end_register());
  }

  std::uint64_t advance(const Move& move, Workers& workers) override {
    workspaces_.resize(workers.size());
    for (LaneWorkspace& workspace : workspaces_) workspace.serve(*model_);
    const Routine* key = move.watches_regions() && region_key_ ? &*region_key_ : nullptr;
    const LaneJob job{layout().view(), &check_runaway_, key, move, workers};
    workers.run(move.particles.size(), [&](std::size_t worker) {
      kernels_.run_reactions(job, workspaces_[worker], worker);
    });
    std::uint64_t events = 0;
    for (LaneWorkspace& workspace : workspaces_) events += workspace.log.hand_over(move.watch);
    return events;
  }

  std::unique_ptr<LegRunner> leg_runner(const Kinds& kinds) override {
    if (const Seasons* seasons = model_->seasons())
      return std::make_unique<SeasonalLegs>(*seasons, kinds, kernels_);
    return std::make_unique<ReactionLegs>(layout().view(), kinds, kernels_);
  }

 private:
  // Laid out at the first need, because most callers want only the process.
  const LaneLayout& layout() { return layout_ ? *layout_ : layout_.emplace(*model_, true); }

  std::unique_ptr<Reactions> model_;
  RunawayCheck check_runaway_{*model_};
  Kernels kernels_;
  std::optional<LaneLayout> layout_;
  std::optional<Routine> region_key_;
  std::vector<LaneWorkspace> workspaces_;
};

}  // namespace qsd
