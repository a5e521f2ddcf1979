#pragma once

#include <algorithm>
#include <atomic>
#include <utility>
#include <vector>

#include "engine/engine.h"
#include "engine/random.h"
#include "model/updates.h"

namespace qsd {

// Runs updates on a block of particles at a time: the expressions by lanes, the draws lane by lane.
class UpdateEngine final : public Engine {
 public:
  explicit UpdateEngine(Updates model) : model_(std::move(model)) {}

  const Process& process() const override { return model_; }

  std::uint64_t advance(const Move& move, Workers& workers) override {
    std::atomic<std::uint64_t> events{0};
    files_.resize(workers.size());
    workers.run(move.particles.size(),
                [&](std::size_t worker) { events += work(move, workers, worker); });
    return events;
  }

 private:
  struct Lane {
    Index particle;
    double steps_left;
    Random random;
  };

  std::uint64_t work(const Move& move, Workers& workers, std::size_t worker) {
    RegisterFile& file = files_[worker];
    model_.prepare(file);
    std::vector<Lane> lanes;
    std::uint64_t events = 0;
    for (Range range = workers.claim(); workers.keep_going(worker);) {
      while (lanes.size() < kLanes && !range.empty()) {
        const Index particle = move.particles[range.first++];
        lanes.push_back({particle, move.duration, Random(child_key(move.key, particle))});
        if (range.empty()) range = workers.claim();
      }
      if (lanes.empty()) break;
      events += lanes.size();
      workers.count(lanes.size());
      step(move, lanes, file);
      const auto finished = [&](const Lane& lane) {
        return lane.steps_left <= 0 || move.fates[lane.particle] == Fate::absorbed;
      };
      lanes.erase(std::remove_if(lanes.begin(), lanes.end(), finished), lanes.end());
    }
    return events;
  }

  void step(const Move& move, std::vector<Lane>& lanes, RegisterFile& file) const {
    double* registers = file.registers();
    const std::size_t width = model_.width();
    const std::size_t draws = model_.draws();
    const auto state_of = [&](std::size_t lane) {
      return move.states + lanes[lane].particle * width;
    };
    const auto run = [&](std::size_t routine) -> const std::vector<Index>& {
      return model_.run(routine, file, lanes.size());
    };
    const auto load_states = [&] {
      for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
        for (std::size_t cell = 0; cell < width; ++cell)
          registers[cell * kRegisterStride + lane] = state_of(lane)[cell];
      }
    };

    load_states();
    for (std::size_t draw = 0; draw < draws; ++draw) {
      const std::vector<Index>& at = run(draw);
      for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
        registers[(width + draw) * kRegisterStride + lane] =
            model_.law(draw, at, file, lane).draw(lanes[lane].random);
      }
    }
    const std::vector<Index>& next = run(draws);
    std::vector<Count> counts(width);
    for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
      for (std::size_t cell = 0; cell < width; ++cell)
        counts[cell] = model_.checked_count(registers[next[cell] + lane], cell, state_of(lane));
      std::copy(counts.begin(), counts.end(), state_of(lane));
    }
    load_states();
    const double* tests = registers + run(draws + 1)[0];
    for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
      move.fates[lanes[lane].particle] =
          model_.passes_test(state_of(lane), tests[lane]) ? Fate::absorbed : Fate::alive;
      --lanes[lane].steps_left;
    }
  }

  Updates model_;
  std::vector<RegisterFile> files_;  // by worker
};

}  // namespace qsd
