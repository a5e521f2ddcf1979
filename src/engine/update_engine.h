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
    Count* state;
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
        lanes.push_back({particle, move.states + particle * model_.width(), move.duration,
                         Random(child_key(move.key, particle))});
        if (range.empty()) range = workers.claim();
      }
      if (lanes.empty()) break;
      load_states(lanes, file);
      // The registers hold the states for as long as no lane ends.
      for (const std::size_t count = lanes.size(); lanes.size() == count;) {
        events += count;
        workers.count(count);
        store_states(lanes, next_states(lanes, file), file);
        load_states(lanes, file);
        drop_finished(move, lanes, file);
        if (!workers.keep_going(worker)) return events;
      }
    }
    return events;
  }

  void load_states(const std::vector<Lane>& lanes, RegisterFile& file) const {
    for (std::size_t cell = 0, width = model_.width(); cell < width; ++cell) {
      double* values = file.registers() + cell * kRegisterStride;
      for (const Lane& lane : lanes) *values++ = lane.state[cell];
    }
  }

  // Returns the registers that hold them.
  const std::vector<Index>& next_states(std::vector<Lane>& lanes, RegisterFile& file) const {
    for (std::size_t draw = 0; draw < model_.draws(); ++draw) {
      const std::vector<Index>& at = model_.run(draw, file, lanes.size());
      double* values = file.registers() + (model_.width() + draw) * kRegisterStride;
      for (std::size_t lane = 0, count = lanes.size(); lane < count; ++lane)
        values[lane] = model_.law(draw, at, file, lane).draw(lanes[lane].random);
    }
    return model_.run(model_.draws(), file, lanes.size());
  }

  void store_states(const std::vector<Lane>& lanes, const std::vector<Index>& next,
                    RegisterFile& file) const {
    const double* values = file.registers();
    const std::size_t width = model_.width();
    for (const Lane& lane : lanes) {
      // All are checked first, as a failure shows the state before the step.
      for (std::size_t cell = 0; cell < width; ++cell)
        model_.check_count(values[next[cell]], cell, lane.state);
      for (std::size_t cell = 0; cell < width; ++cell)
        lane.state[cell] = static_cast<Count>(values[next[cell]]);
      ++values;
    }
  }

  void drop_finished(const Move& move, std::vector<Lane>& lanes, RegisterFile& file) const {
    const double* tests = file.registers() + model_.run(model_.draws() + 1, file, lanes.size())[0];
    bool has_finished = false;
    for (Lane& lane : lanes) {
      const double test = *tests++;
      if (--lane.steps_left > 0 && test == 0) continue;
      move.fates[lane.particle] =
          model_.passes_test(lane.state, test) ? Fate::absorbed : Fate::alive;
      move.note_end(lane.particle, move.duration - lane.steps_left);
      lane.steps_left = 0;
      has_finished = true;
    }
    const auto is_finished = [](const Lane& lane) { return lane.steps_left == 0; };
    if (has_finished)
      lanes.erase(std::remove_if(lanes.begin(), lanes.end(), is_finished), lanes.end());
  }

  Updates model_;
  std::vector<RegisterFile> files_;  // by worker
};

}  // namespace qsd
