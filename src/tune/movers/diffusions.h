// A diffusion's moves are counted, as it gets everywhere by likely steps. Only its killing can be
// too rare for that, so a path is not killed but loses weight.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "engine/diffusion_engine.h"
#include "tune/movers/steps.h"

namespace qsd::tune {

class DiffusionMover final : public StepMover {
 public:
  DiffusionMover(DiffusionEngine& engine, const Thresholds& thresholds, Monitor& monitor)
      : StepMover(engine, thresholds), diffusion_(engine), monitor_(monitor) {}

  bool sees_rare_moves() const override { return false; }

  // A short move leads only to the cells nearby.
  double cheapness() const override { return 2; }

  // One lives on and one is killed.
  std::size_t steps_per_particle() const override { return process_.kills() ? 2 : 1; }

  void begin_sweep(const Map& /*map*/, Sweep& /*sweep*/, Random& /*random*/,
                   Workers& workers) override {
    diffusion_.serve(workers);
  }

  void move(const PartJob& job) override {
    const Range own = job.part.particles;
    if (own.empty()) return;
    const States from{job.map.state(own.first), own.end - own.first};
    std::vector<double> hazards;
    Steps steps = spared_steps(from, job.map.step, 1, job.random, job.workers, job.worker, hazards,
                               job.part.events);
    if (process_.kills()) steps = with_killed(steps, hazards);
    const std::size_t tries = steps_per_particle();
    Locator locator;
    for (std::size_t first = 0; first < from.count; first += kLanes / tries) {
      file(job, static_cast<Index>(own.first + first), steps,
           {first * tries, std::min(from.count * tries, first * tries + kLanes)}, locator);
    }
  }

  Liveliness liveliness(const Count* /*state*/) override {
    const std::vector<double> ones(process_.width(), 1);
    return {ones, ones};
  }

 private:
  // No path is killed.
  Steps spared_steps(States from, double time, double noise_factor, Random& random,
                     Workers& workers, std::size_t worker, std::vector<double>& hazards,
                     double& events) {
    Steps steps{{from.cells, from.cells + from.count * process_.width()}, {}, {}, {}};
    std::vector<Fate> fates(from.count);
    std::vector<Index> all(from.count);
    std::iota(all.begin(), all.end(), Index{0});
    hazards.assign(from.count, kInfinity);
    Move step{steps.states.data(), fates.data(), all, time, random(), {}};
    step.hazards = hazards.data();
    Range left{0, from.count};
    events += static_cast<double>(diffusion_.lanes(worker).run(
        step, [&] { return std::exchange(left, {}); }, workers, worker, noise_factor));
    for (const Fate fate : fates) steps.absorbed.push_back(fate == Fate::absorbed ? 1 : 0);
    steps.weights.assign(from.count, 1);
    return steps;
  }

  Steps with_killed(const Steps& spared, const std::vector<double>& hazards) const {
    const std::size_t width = process_.width();
    Steps both;
    for (std::size_t i = 0; i < hazards.size(); ++i) {
      const Count* state = &spared.states[i * width];
      for (int copy = 0; copy < 2; ++copy)
        both.states.insert(both.states.end(), state, state + width);
      both.absorbed.insert(both.absorbed.end(), {spared.absorbed[i], 1});
      const double lost = -std::expm1(-hazards[i]);
      both.weights.insert(both.weights.end(), {2 * (1 - lost), 2 * lost});
    }
    return both;
  }

  Steps lone_steps(States from, double time, double noise_factor, Random& random) {
    Workers workers(1, monitor_);
    workers.allow(work.events_left());
    diffusion_.serve(workers);
    std::vector<double> hazards;
    return spared_steps(from, time, noise_factor, random, workers, 0, hazards, work.events);
  }

  Steps plain_steps(const Map& map, States from, Random& random) override {
    return lone_steps(from, map.step, 1, random);
  }

  // The same spread in less time leaves the drift no say.
  Steps pushed_steps(const Map& map, States from, const Form& /*form*/, Random& random) override {
    constexpr double kHaste = 32;
    constexpr double kPushCost = 3000;  // in nanoseconds
    work.overhead += kPushCost;
    return lone_steps(from, map.step / (kHaste * kHaste), kHaste, random);
  }

  DiffusionEngine& diffusion_;
  Monitor& monitor_;
};

}  // namespace qsd::tune
