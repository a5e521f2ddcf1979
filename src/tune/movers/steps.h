// What the movers share whose sweep is one step of a common clock.
#pragma once

#include <numeric>
#include <vector>

#include "tune/movers/mover.h"

namespace qsd::tune {

// One step from each of some states.
struct Steps {
  std::vector<Count> states;
  std::vector<std::uint8_t> absorbed;
  std::vector<double> weights;                   // none for a step that ends in no valid state
  std::vector<std::pair<Link, Failure>> faults;  // with the position of the step as the source
};

class StepMover : public Mover {
 public:
  using Mover::Mover;

  void move(const Map& map, Outcomes& outcomes, Random& random, Workers& workers) final {
    const std::size_t width = map.width;
    const std::size_t tries = steps_per_particle();
    std::vector<Count> sources;
    std::vector<Index> cells;
    for (Index c = 0, particle = 0; c < map.cells.size(); ++c) {
      for (Index i = 0; i < map.cells[c].filled; ++i, ++particle) {
        outcomes.stays.push_back({c, particle, 1.0 / map.cells[c].filled});
        cells.insert(cells.end(), tries, c);
        for (std::size_t k = 0; k < tries; ++k)
          sources.insert(sources.end(), map.state(particle), map.state(particle + 1));
      }
    }
    Steps steps = weighted_steps(map, {sources.data(), cells.size()}, random, workers);
    const auto share = [&](Index c) {
      return 1 / static_cast<double>(map.cells[c].filled * tries);
    };
    outcomes.states.insert(outcomes.states.end(), steps.states.begin(), steps.states.end());
    std::vector<double> values(map.grid.forms.size());
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const Index c = cells[i];
      const double weight = steps.weights[i] * share(c);
      if (steps.absorbed[i] != 0) {
        outcomes.exits[c] += weight;
        continue;
      }
      map.grid.evaluate(&steps.states[i * width], values.data());
      const Index phase = (map.cells[c].phase + 1) % map.period;
      const Index link = outcomes.link(c, map.grid.key(values.data(), phase));
      outcomes.carry(link, static_cast<Index>(i / tries), static_cast<Index>(map.particles() + i),
                     kNone, weight);
      outcomes.tally(link, weight);
    }
    for (auto& [link, failure] : steps.faults) {
      link.source = cells[link.source];
      link.flow *= share(link.source);
    }
    outcomes.faults = std::move(steps.faults);
  }

  std::vector<Motion> motions(const Map& map, States states, Random& random) final {
    constexpr std::size_t kSteps = 24;
    std::vector<Count> sources;
    for (std::size_t i = 0; i < kSteps; ++i) {
      const Count* state = states.cells + i * states.count / kSteps * map.width;
      sources.insert(sources.end(), state, state + map.width);
    }
    const Steps steps = plain_steps(map, {sources.data(), kSteps}, random);
    std::vector<Motion> all(map.grid.axes.size());
    for (std::size_t i = 0; i < kSteps; ++i) {
      if (steps.weights[i] == 0) continue;
      const std::vector<double> before = map.grid.coordinates(&sources[i * map.width]);
      const std::vector<double> after = map.grid.coordinates(&steps.states[i * map.width]);
      for (std::size_t k = 0; k < all.size(); ++k) {
        all[k].drift += (after[k] - before[k]) / kSteps;
        all[k].variance += (after[k] - before[k]) * (after[k] - before[k]) / kSteps;
      }
    }
    for (Motion& motion : all) {
      // One step in all that went otherwise, so that a variance is never zero.
      const double variance = motion.variance - motion.drift * motion.drift + 1.0 / kSteps;
      motion = {motion.drift / map.step, variance / map.step};
    }
    return all;
  }

  bool push(const Map& map, Count* state, const Form& form, Random& random) final {
    constexpr std::size_t kChoices = 32;
    std::vector<Count> sources;
    for (std::size_t i = 0; i < kChoices; ++i)
      sources.insert(sources.end(), state, state + map.width);
    const Steps steps = pushed_steps(map, {sources.data(), kChoices}, form, random);
    const Count* best = nullptr;
    for (std::size_t i = 0; i < kChoices; ++i) {
      const Count* next = &steps.states[i * map.width];
      if (steps.weights[i] == 0 || steps.absorbed[i] != 0) continue;
      if (best == nullptr || value_of(form, next) > value_of(form, best)) best = next;
    }
    if (best != nullptr) std::copy_n(best, map.width, state);
    return best != nullptr;
  }

 protected:
  virtual Steps weighted_steps(const Map& map, States from, Random& random, Workers& workers) = 0;
  virtual Steps plain_steps(const Map& map, States from, Random& random) = 0;

  // The weights say only which steps are valid.
  virtual Steps pushed_steps(const Map& map, States from, const Form& /*form*/, Random& random) {
    return plain_steps(map, from, random);
  }
};

// A process that shows nothing but where a step took it. Its moves are counted.
class CountedMover final : public StepMover {
 public:
  CountedMover(Engine& engine, const Thresholds& thresholds, Monitor& monitor)
      : StepMover(engine, thresholds), monitor_(monitor) {}

  bool sees_rare_moves() const override { return false; }
  double cheapness() const override { return 0.125; }

  // An invented state might be an error to the user's function, so any column may rise.
  Liveliness liveliness(const Count* /*state*/) override {
    const std::vector<double> ones(process_.width(), 1);
    return {ones, ones};
  }

 private:
  Steps weighted_steps(const Map& map, States from, Random& random, Workers& workers) override {
    Steps steps{{from.cells, from.cells + from.count * map.width}, {}, {}, {}};
    std::vector<Fate> fates(from.count);
    std::vector<Index> all(from.count);
    std::iota(all.begin(), all.end(), Index{0});
    const Move step{steps.states.data(), fates.data(), all, map.step, random(), {}};
    work.events += static_cast<double>(engine_.advance(step, workers));
    for (const Fate fate : fates) steps.absorbed.push_back(fate == Fate::absorbed ? 1 : 0);
    steps.weights.assign(from.count, 1);
    return steps;
  }

  Steps plain_steps(const Map& map, States from, Random& random) override {
    Workers workers(1, monitor_);
    workers.allow(work.events_left());
    return weighted_steps(map, from, random, workers);
  }

  Monitor& monitor_;
};

}  // namespace qsd::tune
