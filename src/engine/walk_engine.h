#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/engine.h"
#include "engine/random.h"
#include "model/evaluator.h"

namespace qsd {

// Runs a continuous-time model one particle at a time. The model's Walker enters a state, gives
// the rate of attempts to leave it, and makes them. Regions may read only a state's first cell.
template <typename Model>
class WalkEngine : public Engine {
 public:
  explicit WalkEngine(Model model) : model_(std::move(model)) {}

  const Process& process() const override { return model_; }

  bool times_jumps() const override { return true; }

  void reset() override { logs_.clear(); }

  void watch_regions(const Program& key) override {
    if (key.inputs > 1) throw std::invalid_argument("regions that read hidden cells");
    std::vector<Count> cells(static_cast<std::size_t>(model_.highest_first_cell()) + 1);
    std::iota(cells.begin(), cells.end(), 0);
    keys_ = Evaluator(key)(cells.data(), cells.size(), 1);
  }

  std::uint64_t advance(const Move& move, Workers& workers) override {
    logs_.resize(workers.size());
    workers.run(move.particles.size(), [&](std::size_t worker) {
      typename Model::Walker walker(model_);
      Pace pace{workers, worker};
      for (Range range = workers.claim(); !range.empty(); range = workers.claim()) {
        for (std::size_t i = range.first; i < range.end; ++i) {
          if (!walk(move, move.particles[i], walker, logs_[worker], pace)) return;
        }
      }
      workers.count(pace.jumps);
    });
    std::uint64_t events = 0;
    for (WorkerLog& log : logs_) events += log.hand_over(move.watch);
    return events;
  }

 protected:
  const Model& model() const { return model_; }

 private:
  struct Pace {
    bool keep_going() {
      constexpr std::size_t kPollEvery = 512;
      if (++tries % kPollEvery != 0) return true;
      workers.count(std::exchange(jumps, 0));
      return workers.keep_going(worker);
    }

    Workers& workers;
    std::size_t worker;
    std::size_t tries = 0;
    std::uint64_t jumps = 0;  // not yet counted
  };

  bool walk(const Move& move, Index particle, typename Model::Walker& walker, WorkerLog& log,
            Pace& pace) const {
    Count* state = move.states + particle * model_.width();
    const Stretch stretch = move.stretch(particle);
    Random random(stretch.key);
    const bool watching = move.watches_regions();
    double last_key = watching ? move.watch->keys[particle] : kNaN;
    std::size_t room = watching ? move.watch->most_per_particle : 0;
    Fate fate = Fate::alive;
    double clock = stretch.from;
    double last_jump = stretch.from;
    std::uint64_t jumps = 0;
    walker.enter(state);
    while (fate == Fate::alive) {
      if (!pace.keep_going()) return false;
      const double rate = walker.rate();
      if (rate == 0) fate = Fate::stuck;
      clock -= std::log(random.uniform()) / rate;
      if (clock > stretch.to) break;
      if (!walker.attempt(random)) continue;
      ++jumps;
      ++pace.jumps;
      last_jump = clock;
      if (model_.is_absorbed(state)) fate = Fate::absorbed;
      if (!watching) continue;
      double key = kNaN;
      if (fate == Fate::alive) key = keys_[static_cast<std::size_t>(*state)];
      if (key != last_key) log.record({clock, particle, std::exchange(last_key, key), key}, room);
    }
    move.fates[particle] = fate;
    log.finish(move.watch, particle, jumps, last_jump);
    return true;
  }

  Model model_;
  std::vector<double> keys_;  // by first cell
  std::vector<WorkerLog> logs_;
};

}  // namespace qsd
