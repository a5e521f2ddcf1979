#pragma once

#include <cstdint>
#include <vector>

#include "engine/random.h"
#include "engine/watch.h"
#include "engine/workers.h"
#include "model/process.h"
#include "model/program.h"

namespace qsd {

enum class Fate : std::uint8_t {
  alive,
  absorbed,
  stuck  // not absorbed, and with no way out
};

// Where a move lies in its run. What is beyond it lets an engine refuse a run that will explode.
struct Outlook {
  double now = 0;  // the absolute time at the start of the move
  double end = 0;  // of the run
  double most_events = kInfinity;
};

// A stretch of one particle's path. Legs that differ only in `to` follow the same path.
struct Leg {
  double from;
  double to;
  std::uint64_t key;
  double rare = 0;  // see Move::stops_at_rare
};

struct Move {
  Leg leg(Index particle) const {
    return legs != nullptr ? legs[particle] : Leg{0, duration, child_key(key, particle)};
  }
  bool watches_regions() const { return watch != nullptr && watch->keys != nullptr; }

  Count* states;                        // by particle, updated in place
  Fate* fates;                          // by particle
  const std::vector<Index>& particles;  // the ones to move, all live
  double duration;
  std::uint64_t key;  // the same key gives the same paths, whatever the duration
  Outlook outlook;
  Watch* watch = nullptr;
  const Leg* legs = nullptr;  // by particle, in place of `duration` and `key`
  // A path then ends, as if absorbed, at a jump whose rate is under its leg's `rare`.
  bool stops_at_rare = false;
};

// Moves particles forward by the law of one process.
class Engine {
 public:
  virtual ~Engine() = default;

  virtual const Process& process() const = 0;

  // Returns the number of jumps.
  virtual std::uint64_t advance(const Move& move, Workers& workers) = 0;

  // Roughly, in nanoseconds. Work is counted in events, so that no choice depends on the clock.
  virtual double cost_per_event() { return process().event_cost(); }

  // Forgets any move that was cut short, so that another run can use the engine.
  virtual void reset() {}

  // Only an engine that knows the time of each jump can keep a Watch or follow legs.
  virtual bool times_jumps() const { return false; }

  virtual bool can_stop_at_rare() const { return false; }

  // Readies such an engine for a Watch on the regions that the program gives.
  virtual void watch_regions(const Program& /*key*/) {}
};

}  // namespace qsd
