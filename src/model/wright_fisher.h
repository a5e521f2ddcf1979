#pragma once

#include <cmath>
#include <vector>

#include "model/mechanisms.h"
#include "model/process.h"
#include "model/variates.h"

namespace qsd {

// The count of type 1 among `size` individuals, each of whom picks a parent by fitness.
class WrightFisher final : public Process, public Draws {
 public:
  WrightFisher(Count size, double fitness_one, double fitness_two)
      : size_(size), fitness_one_(fitness_one), fitness_two_(fitness_two) {}

  std::size_t width() const override { return 1; }
  bool is_discrete() const override { return true; }
  std::size_t fan_out() const override { return static_cast<std::size_t>(size_) + 1; }

  std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const override {
    std::vector<std::uint8_t> flags(count);
    for (std::size_t i = 0; i < count; ++i) flags[i] = is_fixed(states[i]) ? 1 : 0;
    return flags;
  }

  Transitions transitions(const Count* states, std::size_t count) const override {
    Transitions out;
    for (std::size_t i = 0; i < count; ++i) {
      std::size_t budget = fan_out();
      const Distribution next(Family::binomial, {1.0 * size_, share_one(states[i]), 0});
      for (const auto [ones, log_probability] : next.outcomes(budget)) {
        const auto target = static_cast<Count>(ones);
        const double probability = std::exp(log_probability);
        if (probability > 0) out.add(i, &target, 1, probability, is_fixed(target));
      }
    }
    return out;
  }

  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override {
    std::vector<double> logs(count);
    for (std::size_t i = 0; i < count; ++i) {
      const double share = share_one(states[i]);
      logs[i] = log_add(size_ * std::log(share), size_ * std::log1p(-share));
    }
    return logs;
  }

  const Draws* step_draws() const override { return this; }
  std::size_t draws() const override { return 1; }
  std::unique_ptr<Process> copy() const override { return std::make_unique<WrightFisher>(*this); }

  std::vector<double> step_with(const Count* states, std::size_t count,
                                const Chooser& choose) const override {
    std::vector<Distribution> laws;
    laws.reserve(count);
    for (std::size_t i = 0; i < count; ++i)
      laws.emplace_back(Family::binomial, Parameters{1.0 * size_, share_one(states[i]), 0});
    std::vector<double> ones(count);
    choose(0, laws, ones.data());
    return ones;
  }

  // Moves on one generation and says whether that absorbed the state.
  template <typename Generator>
  bool step(Count* state, Generator& generator) const {
    *state = static_cast<Count>(variate::binomial(size_, share_one(*state), generator));
    return is_fixed(*state);
  }

 private:
  bool is_fixed(Count ones) const { return ones <= 0 || ones >= size_; }

  double share_one(Count ones) const {
    const double weight = fitness_one_ * ones;
    return weight / (weight + fitness_two_ * (size_ - ones));
  }

  Count size_;
  double fitness_one_;
  double fitness_two_;
};

}  // namespace qsd
