#pragma once

#include <algorithm>
#include <vector>

#include "engine/kernels.h"
#include "model/exit_screen.h"

namespace qsd {

class ReactionLegs final : public LegRunner {
 public:
  ReactionLegs(const LaneModel& shared, const Kinds& kinds, Kernels kernels)
      : shared_(shared),
        kinds_(kinds),
        kernels_(kernels),
        model_(shared.model),
        routine_(with_reciprocals(with_exit_screen(model_), model_.jumps().size()), model_.width(),
                 Inputs::counts),
        registers_(file_.prepare(routine_)) {
    workspace_.serve(model_);
    workspace_.registers.prepare(shared.routine);
    for (std::size_t reaction = 0; reaction < model_.jumps().size(); ++reaction)
      rows_.push_back(registers_ + routine_.outputs[reaction]);
  }

  const Reactions* own_model() const override { return &model_; }

  std::uint64_t run(const LegBlock& block, Legs& legs, Workers& workers,
                    std::size_t worker) override {
    return kernels_.run_legs({shared_, block, legs, workers, worker}, workspace_);
  }

  void read(const LegBlock& block, const Count* states, KindRates& rates) override {
    const std::size_t width = model_.width();
    Random random(block.key);
    PerLane<double> uniforms{};
    for (std::size_t lane = 0; lane < block.lanes; ++lane) {
      const Count* state = states + block.particles[lane] * width;
      for (std::size_t k = 0; k < width; ++k) registers_[k * kRegisterStride + lane] = state[k];
      uniforms[lane] = random.uniform();
    }
    kernels_.interpret(routine_, file_, block.lanes);
    const std::uint64_t unsound =
        kernels_.unsound_lanes(model_, rows_.data(), registers_, block.lanes);
    const double* may_exit = registers_ + routine_.outputs.back();
    suspects_.clear();
    for (Index lane = 0; lane < block.lanes; ++lane) {
      if (may_exit[lane] != 0 || (unsound >> lane & 1) != 0) suspects_.push_back(lane);
    }
    rates.exits.fill(0);
    rates.kinds.resize(kinds_.count());
    const bool has_exits = !suspects_.empty() && take_out_exits(block, states, rates);
    kernels_.sum_kinds(kinds_, (has_exits ? live_rows_ : rows_).data(), block, uniforms.data(),
                       rates);
    const auto rate = [&](Index channel, std::size_t lane) { return rows_[channel][lane]; };
    const auto is_rare = [&](Index channel, std::size_t lane) {
      return rate(channel, lane) < block.rares[lane];
    };
    sum_lane_by_lane(kinds_.drawn, block.lanes, rate, is_rare, true, random, rates.drawn);
  }

 private:
  // Also throws any fault. Registers can be shared, so a row is copied before it is changed.
  bool take_out_exits(const LegBlock& block, const Count* states, KindRates& rates) {
    const std::size_t width = model_.width();
    const std::size_t reactions = rows_.size();
    states_.clear();
    for (const Index lane : suspects_) {
      const Count* state = states + block.particles[lane] * width;
      states_.insert(states_.end(), state, state + width);
    }
    model_.list_rates(states_.data(), suspects_.size(), listed_, absorbs_);
    if (std::find(absorbs_.begin(), absorbs_.end(), 1) == absorbs_.end()) return false;
    copies_.resize(reactions);
    live_rows_ = rows_;
    for (std::size_t i = 0; i < suspects_.size(); ++i) {
      for (std::size_t reaction = 0; reaction < reactions; ++reaction) {
        if (absorbs_[i * reactions + reaction] == 0) continue;
        double* copy = copies_[reaction].data();
        if (std::exchange(live_rows_[reaction], copy) != copy)
          std::copy_n(rows_[reaction], kLanes, copy);
        rates.exits[suspects_[i]] += std::exchange(copy[suspects_[i]], 0);
      }
    }
    return true;
  }

  LaneModel shared_;
  const Kinds& kinds_;
  Kernels kernels_;
  LaneWorkspace workspace_;
  Reactions model_;  // a copy, whose evaluators are this thread's own
  Routine routine_;
  RegisterFile file_;
  double* registers_;
  std::vector<const double*> rows_;  // by reaction, its rates

  // Scratch space.
  std::vector<Index> suspects_;
  std::vector<Count> states_;
  std::vector<double> listed_;
  std::vector<std::uint8_t> absorbs_;
  std::vector<PerLane<double>> copies_;
  std::vector<const double*> live_rows_;
};

}  // namespace qsd
