// What the movers share whose sweep is one step of a common clock.
#pragma once

#include <numeric>
#include <vector>

#include "tune/locator.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

// One step from each of some states.
struct Steps {
  std::vector<Count> states;
  std::vector<std::uint8_t> absorbed;
  std::vector<double> weights;                   // none for a step that ends in no valid state
  std::vector<std::pair<Flow, Failure>> faults;  // with the position of the step as the source
};

class StepMover : public Mover {
 public:
  using Mover::Mover;

  double cheapness() const override { return 0.25; }
  double listing_ease() const override { return 1; }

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
  // Up to kLanes of the steps, from particles that follow each other from `first` on.
  void file(const PartJob& job, Index first, const Steps& steps, Range range,
            Locator& locator) const {
    const Map& map = job.map;
    const std::size_t tries = steps_per_particle();
    const std::size_t lanes = range.end - range.first;
    const std::size_t place = job.sweep.cells.size() + first * tries;
    std::copy(steps.states.data() + range.first * map.width,
              steps.states.data() + range.end * map.width, &job.sweep.states[place * map.width]);
    PerLane<Index> rows;
    PerLane<Index> sources;
    PerLane<Index> phases;
    PerLane<double> weights;
    PerLane<double> units;
    std::uint64_t live = 0;
    for (Index lane = 0, particle = first; lane < lanes; ++particle) {
      const Index c = job.sweep.cells[particle];
      const Index phase = map.cells[c].phase + 1;
      const double share = job.part.share_of(particle);
      const double own_units = job.sweep.in_units(map, c, c);
      double exit = 0;
      for (const std::size_t end = lane + tries; lane < end; ++lane) {
        const double weight = steps.weights[range.first + lane] / static_cast<double>(tries);
        const bool is_live = steps.absorbed[range.first + lane] == 0;
        rows[lane] = static_cast<Index>(place + lane);
        sources[lane] = c;
        phases[lane] = phase == map.period ? 0 : phase;
        weights[lane] = share * weight;
        units[lane] = own_units;
        exit += is_live ? 0 : weight;
        live |= std::uint64_t{is_live} << lane;
      }
      job.part.stay(particle, c, particle, share, exit, own_units);
    }
    locator.read(map, job.sweep, rows.data(), lanes);
    locator.locate(map, job.part, live, nullptr, phases.data());
    for (std::uint64_t left = live; left != 0; left &= left - 1) {
      const std::size_t lane = lowest_lane(left);
      job.part.flows.prefetch({sources[lane], locator.cells[lane]});
      locator.carry(map, job.part, lane, sources[lane], rows[lane], kNone, weights[lane],
                    Part::kNoLeaning);
    }
    for (; live != 0; live &= live - 1) {
      const std::size_t lane = lowest_lane(live);
      job.part.tally({sources[lane], locator.cells[lane]}, units[lane] * weights[lane]);
    }
    for (const auto& [flow, failure] : steps.faults) {
      const Stay& stay = job.sweep.stays[first + flow.source / tries];
      job.part.faults.emplace_back(Flow{stay.cell, kNone, flow.amount * stay.time}, failure);
    }
  }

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
  double listing_ease() const override { return cheapness(); }

  // Only the engine knows which threads may move its process.
  void begin_sweep(const Map& map, Sweep& /*sweep*/, Random& random, Workers& workers) override {
    steps_ = counted_steps(map, {map.states.data(), map.particles()}, random, workers);
  }

  void move(const PartJob& job) override {
    const Range own = job.part.particles;
    Locator locator;
    for (std::size_t first = own.first; first < own.end; first += kLanes)
      file(job, static_cast<Index>(first), steps_, {first, std::min(own.end, first + kLanes)},
           locator);
  }

  // An invented state might be an error to the user's function, so any column may rise.
  Liveliness liveliness(const Count* /*state*/) override {
    const std::vector<double> ones(process_.width(), 1);
    return {ones, ones};
  }

 private:
  Steps counted_steps(const Map& map, States from, Random& random, Workers& workers) {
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
    return counted_steps(map, from, random, workers);
  }

  Monitor& monitor_;
  Steps steps_;
};

}  // namespace qsd::tune
