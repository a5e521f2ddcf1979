// Sees an explosion coming. Counting up to an overflow takes billions of jumps for each particle,
// but large counts follow their mean drift closely, and that takes a few hundred steps to trace.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/evaluator.h"
#include "model/seasons.h"

namespace qsd {

class RunawayCheck {
 public:
  explicit RunawayCheck(const Reactions& model)
      : model_(model), evaluate_(model.program()), usable_(has_plain_drift(model)) {}

  // Throws if the drift from the state overflows a count within `time_left`, or overflows later at
  // an ever higher rate and takes more than `most_jumps` in that time. In any doubt it does
  // nothing.
  void operator()(const std::vector<Count>& state, double time_left, double most_jumps) const {
    if (!usable_ || *std::max_element(state.begin(), state.end()) < kLarge) return;
    std::vector<double> counts(state.begin(), state.end());
    double time = 0;
    double jumps = 0;
    double chance_jumps = 0;
    double first_rate = 0;
    for (int round = 0; round < kMostSteps && chance_jumps < kMostChanceJumps; ++round) {
      const Drift drift = drift_at(counts);
      if (!(drift.speed > 0)) return;
      const double step = kStepSize / drift.speed;
      if (round == 0) first_rate = drift.rate;
      jumps += drift.rate * std::clamp(time_left - time, 0.0, step);
      chance_jumps += drift.chance_rate * step;
      time += step;
      for (std::size_t species = 0; species < counts.size(); ++species) {
        counts[species] += drift.change[species] * step;
        if (counts[species] <= kMaxCount || chance_jumps >= kMostChanceJumps) continue;
        if (time > time_left && (jumps < most_jumps || drift.rate < 100 * first_rate)) return;
        throw Failure("explosion")
            .of_item(species)
            .with_value(time)
            .in_state(state.data(), state.size());
      }
    }
  }

 private:
  static constexpr double kLarge = 1e4;
  static constexpr double kSmall = 100;
  static constexpr double kStepSize = 0.02;  // the largest relative change in one step
  static constexpr int kMostSteps = 4000;
  // A jump in a small count can change everything, so the drift holds only while none is expected.
  static constexpr double kMostChanceJumps = 0.01;

  struct Drift {
    std::vector<double> change;
    double rate = 0;
    double chance_rate = 0;
    double speed = 0;  // stays zero where the drift does not apply
  };

  static bool has_plain_drift(const Reactions& model) {
    const bool has_means = model.seasons() == nullptr || model.seasons()->calendar()->repeats();
    return has_means && model.drawn_jumps() == nullptr && !can_miss_a_stop(model.program());
  }

  // The drift would step over a test such as X == 1e6.
  static bool can_miss_a_stop(const Program& program) {
    std::vector<bool> reads_large(program.nodes.size());
    for (std::size_t i = 0; i < program.nodes.size(); ++i) {
      const Node& node = program.nodes[i];
      bool large = node.op == Op::constant && std::abs(node.value) >= kLarge;
      for (const Index argument : node.arguments) large = large || reads_large[argument];
      reads_large[i] = large;
      if (large && (node.op == Op::equal || node.op == Op::not_equal)) return true;
      for (const Op repeating : {Op::member, Op::remainder, Op::sin, Op::cos, Op::tan}) {
        if (node.op == repeating) return true;
      }
    }
    return false;
  }

  Drift drift_at(const std::vector<double>& counts) const {
    const std::vector<double> values = evaluate_(counts.data(), 1, counts.size());
    if (model_.has_absorption_test() && values.back() != 0) return {};
    Drift drift{std::vector<double>(counts.size())};
    for (std::size_t reaction = 0; reaction < model_.jumps().size(); ++reaction) {
      const double rate = values[reaction];
      if (!(rate >= 0 && rate < kInfinity)) return {};
      drift.rate += rate;
      for (const Change& change : model_.jumps()[reaction]) {
        drift.change[change.species] += rate * change.amount;
        if (counts[change.species] < kSmall) drift.chance_rate += rate;
      }
    }
    for (std::size_t species = 0; species < counts.size(); ++species) {
      drift.speed = std::max(drift.speed,
                             std::abs(drift.change[species]) / std::max(kSmall, counts[species]));
    }
    return drift;
  }

  const Reactions& model_;
  Evaluator evaluate_;
  bool usable_;
};

}  // namespace qsd
