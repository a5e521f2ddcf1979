#pragma once

#include <atomic>
#include <utility>

#include "engine/engine.h"
#include "engine/random.h"

namespace qsd {

// Runs a discrete-time model that has `bool step(Count* state, Random&) const`.
template <typename Model>
class StepEngine final : public Engine {
 public:
  explicit StepEngine(Model model) : model_(std::move(model)) {}

  const Process& process() const override { return model_; }

  std::uint64_t advance(const Move& move, Workers& workers) override {
    std::atomic<std::uint64_t> events{0};
    workers.run(move.particles.size(),
                [&](std::size_t worker) { events += work(move, workers, worker); });
    return events;
  }

 private:
  std::uint64_t work(const Move& move, Workers& workers, std::size_t worker) const {
    constexpr std::uint64_t kPollEvery = 256;
    const auto steps = static_cast<std::uint64_t>(move.duration);
    std::uint64_t events = 0;
    for (Range range = workers.claim(); !range.empty(); range = workers.claim()) {
      for (std::size_t i = range.first; i < range.end; ++i) {
        const Index particle = move.particles[i];
        Count* state = move.states + particle * model_.width();
        Random random(child_key(move.key, particle));
        bool absorbed = false;
        std::uint64_t step = 0;
        for (; step < steps && !absorbed; ++step) {
          absorbed = model_.step(state, random);
          if (++events % kPollEvery != 0) continue;
          workers.count(kPollEvery);
          if (!workers.keep_going(worker)) return events;
        }
        move.fates[particle] = absorbed ? Fate::absorbed : Fate::alive;
        move.note_end(particle, static_cast<double>(step));
      }
    }
    workers.count(events % kPollEvery);
    return events;
  }

  Model model_;
};

}  // namespace qsd
