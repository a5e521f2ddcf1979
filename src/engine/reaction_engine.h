#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "engine/reaction_legs.h"

namespace qsd {

// Gillespie's direct method, for many particles at once.
class ReactionEngine final : public Engine {
 public:
  ReactionEngine(Reactions model, Kernels kernels) : model_(std::move(model)), kernels_(kernels) {}

  const Process& process() const override { return model_; }

  bool times_jumps() const override { return true; }
  bool can_stop_at_rare() const override { return true; }

  bool can_tilt() override {
    routine();
    return !graph_;
  }

  double cost_per_event() override {
    constexpr double kGraphEvent = 80;
    routine();
    return graph_ ? kGraphEvent : model_.event_cost();
  }

  void reset() override {
    workspaces_.clear();
    region_key_.reset();
  }

  void watch_regions(const Program& key) override {
    region_key_.emplace(key, routine().end_register);
  }

  std::uint64_t advance(const Move& move, Workers& workers) override {
    workspaces_.resize(workers.size());
    const Routine* key = move.watches_regions() && region_key_ ? &*region_key_ : nullptr;
    const LaneJob job{lane_model(), check_runaway_, key, move, workers};
    workers.run(move.particles.size(), [&](std::size_t worker) {
      kernels_.run_reactions(job, workspaces_[worker], worker);
    });
    std::uint64_t events = 0;
    for (LaneWorkspace& workspace : workspaces_) events += workspace.log.hand_over(move.watch);
    return events;
  }

  std::unique_ptr<LegRunner> leg_runner(const Kinds& kinds) override {
    return std::make_unique<ReactionLegs>(lane_model(), kinds, kernels_);
  }

 private:
  LaneModel lane_model() {
    const Routine& own = routine();
    return {model_, own, changes_, reactions_, graph_ ? &*graph_ : nullptr};
  }

  // Laid out at the first need, because most callers want only the process.
  const Routine& routine() {
    if (routine_) return *routine_;
    graph_ = ReactionGraph::if_faster(model_);
    if (graph_) return routine_.emplace(graph_->test);
    for (std::size_t species = 0; species < model_.width(); ++species) {
      changes_.push_back({species * kRegisterStride, {}});
    }
    for (std::size_t reaction = 0; reaction < model_.jumps().size(); ++reaction) {
      for (const Change& change : model_.jumps()[reaction]) {
        changes_[change.species].amounts.emplace_back(reaction, change.amount);
      }
    }
    routine_.emplace(with_reciprocals(model_.program(), model_.jumps().size()), model_.width(),
                     Inputs::counts);
    for (std::size_t i = 0; i < model_.jumps().size() + kLongStride; ++i) {
      const std::size_t reaction = std::min(i, model_.jumps().size() - 1);
      const Jump& jump = model_.jumps()[reaction];
      reactions_.push_back({routine_->outputs[reaction],
                            static_cast<Index>(jump[0].species * kRegisterStride),
                            static_cast<double>(jump[0].amount),
                            static_cast<double>(reaction),
                            {jump.data() + 1, jump.data() + jump.size()}});
    }
    return *routine_;
  }

  Reactions model_;
  RunawayCheck check_runaway_{model_};
  Kernels kernels_;
  std::optional<Routine> routine_;
  std::optional<Routine> region_key_;
  std::optional<ReactionGraph> graph_;
  std::vector<SpeciesChanges> changes_;
  std::vector<LaneReaction> reactions_;
  std::vector<LaneWorkspace> workspaces_;
};

}  // namespace qsd
