// Groisman and Jonckheere (2013): particles multiply at one rate in every state. If that beats the
// decay rate, their shares of the states tend to the quasi-stationary distribution.
#pragma once

#include <cmath>
#include <vector>

#include "smc/schemes/scheme.h"

namespace qsd {

class Branching final : public Scheme {
 public:
  // The population starts at its cap.
  Branching(Swarm& swarm, Observers& observers, std::size_t cap, double step, double growth)
      : Scheme(swarm, observers),
        cap_(cap),
        generations_(step),
        // Past the cap, more offspring make no difference.
        mean_offspring_(std::min(std::exp(growth * step), static_cast<double>(cap))) {}

  void begin() override { spread_evenly(cap_); }

  double next_stop() const override { return generations_.next(); }

  void move(double target, Workers& workers) override {
    advance(target, workers);
    drop_absorbed();
  }

  // Each particle leaves one of the two whole numbers next to the mean, which is the least noise.
  void settle(Workers& /*workers*/) override {
    if (!generations_.ticks_at(swarm_.now)) return;
    std::vector<double> offspring(swarm_.population.size());
    for (double& count : offspring)
      count = static_cast<Count>(mean_offspring_ + swarm_.random.uniform());
    const double size = std::min(sum_of(offspring), static_cast<double>(cap_));
    // Under the cap this draw takes every offspring once, and above it culls them evenly.
    const auto count = static_cast<std::size_t>(size);
    replace_with({draw_systematic(offspring, count, swarm_.random),
                  std::vector<double>(count, -std::log(size))});
  }

  void exchange(Archive& archive) override { archive.part("generations", generations_); }

 private:
  std::size_t cap_;
  Ticker generations_;
  double mean_offspring_;
};

}  // namespace qsd
