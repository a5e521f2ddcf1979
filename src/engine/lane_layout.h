// Reactions laid out for the lanes.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "engine/kernels.h"

namespace qsd {

// Its parts refer to each other.
class LaneLayout {
 public:
  // The model must outlive it.
  LaneLayout(const Reactions& model, bool may_use_graph)
      : doubting_(model.seasons() != nullptr ? std::optional(with_doubts(*model.seasons()))
                                             : std::nullopt),
        model_(doubting_ ? *doubting_ : model),
        graph_(may_use_graph ? ReactionGraph::if_faster(model_) : std::nullopt),
        routine_(graph_ ? graph_->test
                        : Routine(with_reciprocals(model_.program(), model_.jumps().size()),
                                  model_.width(), Inputs::counts)) {
    if (!graph_) list_changes();
  }
  LaneLayout(const LaneLayout&) = delete;
  LaneLayout& operator=(const LaneLayout&) = delete;

  bool has_graph() const { return graph_.has_value(); }
  std::size_t end_register() const { return routine_.end_register; }

  LaneModel view() const {
    return {model_, routine_, changes_, reactions_, graph_ ? &*graph_ : nullptr};
  }

 private:
  void list_changes() {
    const std::vector<Jump>& jumps = model_.jumps();
    for (std::size_t species = 0; species < model_.species(); ++species)
      changes_.push_back({species * kRegisterStride, {}});
    for (std::size_t reaction = 0; reaction < jumps.size(); ++reaction) {
      for (const Change& change : jumps[reaction])
        changes_[change.species].amounts.emplace_back(reaction, change.amount);
    }
    for (std::size_t i = 0; i < jumps.size() + kLongStride; ++i) {
      const std::size_t reaction = std::min(i, jumps.size() - 1);
      const Jump& jump = jumps[reaction];
      const Change first = jump.empty() ? Change{0, 0} : jump[0];
      reactions_.push_back({routine_.outputs[reaction],
                            static_cast<Index>(first.species * kRegisterStride),
                            static_cast<double>(first.amount),
                            static_cast<double>(reaction),
                            {jump.data() + (jump.empty() ? 0 : 1), jump.data() + jump.size()}});
    }
  }

  std::optional<Reactions> doubting_;
  const Reactions& model_;
  std::optional<ReactionGraph> graph_;
  Routine routine_;
  std::vector<SpeciesChanges> changes_;
  std::vector<LaneReaction> reactions_;
};

}  // namespace qsd
