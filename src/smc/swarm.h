#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/engine.h"
#include "smc/population.h"

namespace qsd {

// The particles of one run, with their clock and their random numbers.
class Swarm {
 public:
  Swarm(Engine& mover, Population start, std::uint64_t key, double t_end)
      : engine(mover), population(std::move(start)), random(key), t_end_(t_end) {}

  // A move of every particle to a later time, for the caller to make.
  Move move_to(double target) {
    fates.resize(population.size());
    if (everyone_.size() != population.size()) {
      everyone_.resize(population.size());
      std::iota(everyone_.begin(), everyone_.end(), Index{0});
    }
    return {population.states.data(),         fates.data(), everyone_, target - now, random(),
            {now, t_end_, kMostGrowingEvents}};
  }

  // Ends a move.
  void arrive(double time, std::uint64_t jumps) {
    events += jumps;
    before_ = std::exchange(now, time);
    const auto stuck = std::find(fates.begin(), fates.end(), Fate::stuck);
    if (stuck != fates.end()) {
      throw Failure("stuck").in_state(
          population.state(static_cast<std::size_t>(stuck - fates.begin())), population.width);
    }
  }

  // Returns the logarithm of the fall in log survival.
  double drop_absorbed() {
    const double log_loss = population.drop_absorbed(fates);
    if (population.size() == 0) throw Failure("all_absorbed").with_value(now).since(before_);
    return log_loss;
  }

  void exchange(Archive& archive) {
    population.exchange(archive);
    archive("random", random);
    archive("now", now);
    archive("events", events);
  }

  Engine& engine;
  Population population;
  Random random;
  double now = 0;
  std::uint64_t events = 0;
  std::vector<Fate> fates;  // from the last move

 private:
  // A process that grows without bound has no limit to find, so it gets only seconds of work.
  static constexpr double kMostGrowingEvents = 2e9;

  double t_end_;
  double before_ = 0;
  std::vector<Index> everyone_;
};

}  // namespace qsd
