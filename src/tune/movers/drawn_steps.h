// Where the drawn jumps of a block of stays lead. One can leap over many cells, or into absorption,
// with a chance that no resampling would find, so it is drawn from a mixture of tilts.
#pragma once

#include <memory>
#include <vector>

#include "tune/movers/ladders.h"

namespace qsd::tune {

// One serves one thread.
class DrawnSteps {
 public:
  static constexpr std::size_t kTries = 2;

  // By lane. The weights are shares of the kind's rate.
  struct Try {
    PerLane<Index> rows;  // among the sweep's states
    PerLane<double> weights;
    std::uint64_t live;
  };

  explicit DrawnSteps(const Reactions& model)
      : model_(model), drawn_(*model.drawn_jumps()), mixtures_(drawn_.steps().size()) {}

  // Adds what is absorbed to the exits. `stays` are among the sweep's states.
  void draw(const PartJob& job, const LegBlock& block, const PerLane<Index>& stays,
            const PerLane<double>& times, KindRates& rates) {
    tries.resize(kTries * rates.drawn.size());
    for (std::size_t kind = 0; kind < rates.drawn.size(); ++kind) {
      const KindRates::Row& row = rates.drawn[kind];
      for (std::size_t k = kind * kTries; k < (kind + 1) * kTries; ++k) {
        tries[k].live = 0;
        for (std::size_t lane = 0; lane < block.lanes; ++lane) {
          tries[k].rows[lane] = static_cast<Index>((kUsualStates + k) * job.sweep.cells.size() +
                                                   block.particles[lane]);
        }
      }
      for (std::uint64_t left = row.lanes; left != 0;) {
        gather(job, row, stays, left);
        step(job, row, stays, times, &tries[kind * kTries], rates.exits);
      }
    }
  }

  std::vector<Try> tries;  // by kind, and within that by try

 private:
  static Index reaction_in(const KindRates::Row& row, std::size_t lane) {
    return static_cast<Index>(row.pick[lane]);
  }

  // Takes some lanes whose reactions share a program.
  void gather(const PartJob& job, const KindRates::Row& row, const PerLane<Index>& stays,
              std::uint64_t& left) {
    group_ = drawn_.member(reaction_in(row, lowest_lane(left))).group;
    lanes_.clear();
    parts_.clear();
    for (std::uint64_t rest = left; rest != 0 && lanes_.size() < kLanes / kTries;
         rest &= rest - 1) {
      const std::size_t lane = lowest_lane(rest);
      const DrawnJumps::Member& member = drawn_.member(reaction_in(row, lane));
      if (member.group != group_) continue;
      left ^= std::uint64_t{1} << lane;
      lanes_.push_back(lane);
      const Count* state = job.sweep.state(stays[lane], job.map);
      for (const Index species : member.species) parts_.push_back(state[species]);
    }
  }

  void step(const PartJob& job, const KindRates::Row& row, const PerLane<Index>& stays,
            const PerLane<double>& times, Try* own, PerLane<double>& exits) {
    constexpr double kTryCost = 150;  // in nanoseconds
    const std::size_t width = job.map.width;
    const std::size_t count = lanes_.size() * kTries;
    const Steps& steps = mixture().steps({parts_.data(), lanes_.size()}, kTries, job.random);
    states_.resize(count * width);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t lane = lanes_[i / kTries];
      std::copy_n(job.sweep.state(stays[lane], job.map), width, &states_[i * width]);
      drawn_.put_part(&steps.states[i * (parts_.size() / lanes_.size())], reaction_in(row, lane),
                      &states_[i * width]);
    }
    const std::vector<std::uint8_t> absorbed = model_.absorbed(states_.data(), count);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t lane = lanes_[i / kTries];
      Try& one = own[i % kTries];
      one.weights[lane] = steps.weights[i] / kTries;
      exits[lane] += absorbed[i] * row.all[lane] * one.weights[lane];
      one.live |= std::uint64_t{absorbed[i] == 0} << lane;
      std::copy_n(&states_[i * width], width, &job.sweep.states[one.rows[lane] * width]);
    }
    for (const auto& [flow, failure] : steps.faults) {
      const std::size_t lane = lanes_[flow.source / kTries];
      const Index cell = job.sweep.cells[stays[lane] % job.sweep.cells.size()];
      job.part.faults.emplace_back(
          Flow{cell, kNone, flow.amount * times[lane] * row.all[lane]},
          drawn_.fault(failure, job.sweep.state(stays[lane], job.map), reaction_in(row, lane)));
    }
    job.part.overhead += kTryCost * static_cast<double>(count);
  }

  // All the draws are tilted together, and the first few each alone.
  Mixture& mixture() {
    constexpr std::size_t kMostAlone = 3;
    // Real draws multiply the tilts, but those of the counts then reach twice as far.
    constexpr double kDepth = 200;
    constexpr double kDepthWithReals = 50;
    if (mixtures_[group_]) return *mixtures_[group_];
    const Updates& step = drawn_.steps()[group_];
    std::vector<std::vector<double>> directions{std::vector<double>(step.draws(), 1)};
    for (std::size_t draw = 0; draw < std::min(step.draws(), kMostAlone); ++draw)
      directions.emplace_back(step.draws())[draw] = 1;
    const std::vector<bool> is_real = real_draws(step, step.width());
    const bool has_reals = std::find(is_real.begin(), is_real.end(), true) != is_real.end();
    Ladders ladders(is_real);
    ladders.follow(directions, has_reals ? kDepthWithReals : kDepth);
    // The plain law gets half the draws.
    std::vector<double> shares = even_shares(ladders.all());
    shares[0] = std::max(1.0, static_cast<double>(shares.size() - 1));
    return *(mixtures_[group_] = std::make_unique<Mixture>(step, ladders.all(), shares));
  }

  const Reactions& model_;
  const DrawnJumps& drawn_;
  std::vector<std::unique_ptr<Mixture>> mixtures_;  // by group

  // Scratch space.
  Index group_ = 0;
  std::vector<std::size_t> lanes_;
  std::vector<Count> parts_;
  std::vector<Count> states_;
};

}  // namespace qsd::tune
