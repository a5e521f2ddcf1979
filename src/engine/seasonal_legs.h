// With seasons a leg must keep a clock. So it lasts for the time that its moves would take at twice
// its least rate, and its stay is at a moment in that time. A jump is rare by its mean rate.
#pragma once

#include <numeric>
#include <vector>

#include "engine/lane_layout.h"

namespace qsd {

class SeasonalLegs final : public LegRunner {
 public:
  SeasonalLegs(const Seasons& model, const Kinds& kinds, Kernels kernels)
      : model_(model),
        kinds_(kinds),
        kernels_(kernels),
        layout_(model_, false),
        mean_rates_(in_own_registers(model_.rate_program()), layout_.end_register()),
        states_(kLanes * model_.width()) {
    workspace_.serve(model_);
  }

  const Reactions* own_model() const override { return &model_; }

  std::uint64_t run(const LegBlock& block, Legs& legs, Workers& workers,
                    std::size_t worker) override {
    const std::size_t width = model_.width();
    Random random(block.key);
    PerLane<double> lengths;
    running_.clear();
    for (Index lane = 0; lane < block.lanes; ++lane) {
      const Count* start = legs.starts + block.particles[lane] * width;
      std::copy_n(start, width, &states_[lane * width]);
      lengths[lane] = legs.lengths[lane] / (2 * legs.least_rates[lane]);
      const Timetable::Moment stay = model_.timed().timetable.value().draw_moment(
          model_.calendar()->time_of(start), lengths[lane], random.uniform());
      stretches_[lane] = {0, stay.after, random()};
      legs.move_times[lane] = stay.weight / legs.lengths[lane];
      running_.push_back(lane);
    }
    legs.end_weights.fill(1);
    legs.stayed = advance(block, legs.stays);
    for (const Index lane : running_)
      stretches_[lane] = {stretches_[lane].to, lengths[lane], random()};
    legs.ended = advance(block, legs.ends);
    if (!workers.keep_going(worker)) legs.stayed = legs.ended = 0;
    // A leg with no jump is not free.
    return workspace_.log.hand_over(nullptr) + block.lanes;
  }

  void read(const LegBlock& block, const Count* states, KindRates& sums) override {
    const std::size_t width = model_.width();
    const std::size_t reactions = model_.jumps().size();
    for (std::size_t lane = 0; lane < block.lanes; ++lane)
      std::copy_n(states + block.particles[lane] * width, width, &states_[lane * width]);
    std::vector<double> rates = model_.checked_rates_now(states_.data(), block.lanes);
    const std::vector<double> means = model_.raw_rates(states_.data(), block.lanes);
    model_.flag_exits(states_.data(), block.lanes, rates, absorbs_);
    sums.exits.fill(0);
    for (std::size_t i = 0; i < rates.size(); ++i) {
      if (absorbs_[i] != 0) sums.exits[i / reactions] += std::exchange(rates[i], 0);
    }
    const auto rate = [&](Index channel, std::size_t lane) {
      return rates[lane * reactions + channel];
    };
    const auto is_rare = [&](Index channel, std::size_t lane) {
      return means[lane * reactions + channel] < block.rares[lane];
    };
    Random random(block.key);
    sum_lane_by_lane(kinds_.members, block.lanes, rate, is_rare, false, random, sums.kinds);
    sum_lane_by_lane(kinds_.drawn, block.lanes, rate, is_rare, true, random, sums.drawn);
  }

 private:
  // A rate that is a bare count would change with the jump that it is to judge.
  static Program in_own_registers(const Program& rates) {
    ProgramEditor editor(rates.inputs, rates.interpreter);
    std::vector<Index> outputs = editor.graft(rates, editor.inputs(rates.inputs));
    for (Index& output : outputs) {
      if (editor.node(output).op == Op::input) output = editor.add(Op::abs, {output});
    }
    return editor.finish(outputs);
  }

  // Writes out the states of the lanes that are still running, and returns those.
  std::uint64_t advance(const LegBlock& block, Count* by_particle) {
    const std::size_t width = model_.width();
    const Move move{states_.data(), fates_.data(), running_, 0, 0, {}, nullptr, stretches_.data()};
    const LaneJob job{layout_.view(), nullptr,      nullptr,           move,
                      alone_,         &mean_rates_, block.rares.data()};
    alone_.run(running_.size(), [&](std::size_t) { kernels_.run_reactions(job, workspace_, 0); });
    std::uint64_t lanes = 0;
    std::size_t kept = 0;
    for (const Index lane : running_) {
      const Count* state = &states_[lane * width];
      if (fates_[lane] == Fate::stuck) throw Failure("stuck").in_state(state, width);
      if (fates_[lane] != Fate::alive) continue;
      std::copy_n(state, width, by_particle + block.particles[lane] * width);
      lanes |= std::uint64_t{1} << lane;
      running_[kept++] = lane;
    }
    running_.resize(kept);
    return lanes;
  }

  Seasons model_;  // a copy, whose evaluators are this thread's own
  const Kinds& kinds_;
  Kernels kernels_;
  LaneLayout layout_;
  Routine mean_rates_;
  LaneWorkspace workspace_;
  Monitor unheard_{[](const Progress&) {}};
  Workers alone_{1, unheard_};

  // By lane.
  std::vector<Count> states_;
  PerLane<Fate> fates_{};
  PerLane<Stretch> stretches_{};
  std::vector<Index> running_;
  std::vector<std::uint8_t> absorbs_;
};

}  // namespace qsd
