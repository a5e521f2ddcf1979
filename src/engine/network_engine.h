#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "engine/walk_engine.h"
#include "model/network.h"

namespace qsd {

// As LegRunner::run(). `was_rare` says whether the last jump had a lower rate than it is given.
template <typename Walker, typename Test>
std::uint64_t walk_legs(Walker& walker, std::size_t width, const LegBlock& block, Legs& legs,
                        Workers& workers, std::size_t worker, const Test& was_rare) {
  Random random(block.key);
  std::uint64_t events = 0;
  legs.stayed = legs.ended = 0;
  legs.end_weights.fill(1);
  for (std::size_t lane = 0; lane < block.lanes; ++lane) {
    const std::size_t first = block.particles[lane] * width;
    Count* state = legs.ends + first;
    std::copy_n(legs.starts + first, width, state);
    walker.enter(state);
    const double least = legs.least_rates[lane];
    const auto lives_through = [&](double moves) {
      for (; moves > 0 && !Network::is_absorbed(state); --moves) {
        const double rate = walker.rate();
        if (rate < least && random.uniform() * least > rate) continue;
        if (!walker.attempt(random)) continue;
        ++events;
        if (was_rare(block.rares[lane])) return false;
      }
      return !Network::is_absorbed(state);
    };
    if (!lives_through(legs.moments[lane])) continue;
    std::copy_n(state, width, legs.stays + first);
    legs.move_times[lane] = 1 / std::max(least, walker.rate());
    legs.stayed |= std::uint64_t{1} << lane;
    if (lives_through(legs.lengths[lane] - legs.moments[lane]))
      legs.ended |= std::uint64_t{1} << lane;
    if (!workers.keep_going(worker)) return legs.stayed = legs.ended = 0;
  }
  return events;
}

template <typename Runner>
class NetworkEngine final : public WalkEngine<typename Runner::Model> {
 public:
  using Model = typename Runner::Model;
  using WalkEngine<Model>::WalkEngine;

  std::unique_ptr<LegRunner> leg_runner(const Kinds& kinds) override {
    return std::make_unique<Runner>(model(), kinds);
  }

  bool can_stop_at_rare() const override { return Runner::kStopsAtRare; }

  double moves_per_jump(const Count* state) const override {
    std::vector<Count> copy(state, state + model().width());
    typename Model::Walker walker(model());
    walker.enter(copy.data());
    return walker.rate() / model().jump_rate(state);
  }

 private:
  using WalkEngine<Model>::model;
};

}  // namespace qsd
