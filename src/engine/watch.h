// The record of when particles change region during a move. Times count from the move's start.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "model/failure.h"

namespace qsd {

// A region is known by its key; NaN is none.
struct Crossing {
  double time;
  Index particle;
  double from;
  double to;
};

struct Watch {
  const double* keys = nullptr;  // each particle's region at the start, if regions are watched
  std::size_t most_per_particle = 0;

  std::vector<Crossing> crossings;   // each particle's in order
  std::vector<double> last_jumps;    // by particle
  std::vector<std::uint64_t> jumps;  // by particle
  double complete_until = kInfinity;
};

// What one worker found in a move. Each has a cache line to itself.
class alignas(64) WorkerLog {
 public:
  // `room` is how many more crossings of that particle can be kept.
  void record(const Crossing& crossing, std::size_t& room) {
    if (room == 0) return;
    crossings_.emplace_back() = crossing;
    if (--room == 0) complete_until_ = std::min(complete_until_, crossing.time);
  }

  void finish(Watch* watch, Index particle, std::uint64_t jumps, double last_jump) {
    events_ += jumps;
    if (watch == nullptr) return;
    watch->jumps[particle] = jumps;
    watch->last_jumps[particle] = last_jump;
  }

  // Empties the log, and returns the number of jumps.
  std::uint64_t hand_over(Watch* watch) {
    if (watch != nullptr) {
      watch->crossings.insert(watch->crossings.end(), crossings_.begin(), crossings_.end());
      watch->complete_until = std::min(watch->complete_until, complete_until_);
    }
    crossings_.clear();
    complete_until_ = kInfinity;
    return std::exchange(events_, 0);
  }

 private:
  std::vector<Crossing> crossings_;
  double complete_until_ = kInfinity;
  std::uint64_t events_ = 0;
};

}  // namespace qsd
