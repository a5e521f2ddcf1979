#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "engine/legs.h"
#include "engine/random.h"
#include "engine/watch.h"
#include "engine/workers.h"
#include "model/process.h"
#include "model/program.h"

namespace qsd {

enum class Fate : std::uint8_t {
  alive,
  absorbed,
  stuck,   // not absorbed, and with no way out
  dropped  // from a leg, at a rare jump
};

// Where a move lies in its run. What is beyond it lets an engine refuse a run that will explode.
struct Outlook {
  double now = 0;  // the absolute time at the start of the move
  double end = 0;  // of the run
  double most_events = kInfinity;
};

// A stretch of one particle's path. Stretches that differ only in `to` follow the same path.
struct Stretch {
  double from;
  double to;
  std::uint64_t key;
};

struct Move {
  Stretch stretch(Index particle) const {
    return stretches != nullptr ? stretches[particle]
                                : Stretch{0, duration, child_key(key, particle)};
  }
  void note_end(Index particle, double time) const {
    if (watch != nullptr) watch->last_jumps[particle] = time;
  }
  bool watches_regions() const { return watch != nullptr && watch->keys != nullptr; }

  Count* states;                        // by particle, updated in place
  Fate* fates;                          // by particle
  const std::vector<Index>& particles;  // the ones to move, all live
  double duration;
  std::uint64_t key;  // the same key gives the same paths, whatever the duration
  Outlook outlook;
  Watch* watch = nullptr;
  const Stretch* stretches = nullptr;  // by particle, in place of `duration` and `key`
  // By particle, for a process that kills: the integral of that rate at which it dies, in place of
  // a random one. It is set to the integral that the path came to.
  double* hazards = nullptr;
};

class DiffusionEngine;

// Moves particles forward by the law of one process.
class Engine {
 public:
  virtual ~Engine() = default;

  virtual const Process& process() const = 0;

  // Returns the number of jumps.
  virtual std::uint64_t advance(const Move& move, Workers& workers) = 0;

  // Roughly, in nanoseconds. Work is counted in events, so that no choice depends on the clock.
  virtual double cost_per_event() { return process().event_cost(); }

  // That of the mean rates, for a process with seasons.
  virtual std::unique_ptr<Engine> without_seasons() const { return nullptr; }

  // Null for any other.
  virtual DiffusionEngine* diffusion() { return nullptr; }

  // Forgets any move that was cut short, so that another run can use the engine.
  virtual void reset() {}

  // Only an engine that knows the time of each jump can keep a whole Watch or follow stretches. The
  // others note the `last_jumps` of the particles that were absorbed, as nearly as they know.
  virtual bool times_jumps() const { return false; }

  // Whether those are the very times of absorption.
  virtual bool times_ends() const { return times_jumps() || process().is_discrete(); }

  // Readies an engine that times jumps for a Watch on the regions that the program gives.
  virtual void watch_regions(const Program& /*key*/) {}

  // The rest are for a process that has channels. Both this and `kinds` outlive the runner.
  virtual std::unique_ptr<LegRunner> leg_runner(const Kinds& /*kinds*/) { return nullptr; }

  // If not, a leg has no rare jumps, and where there is no leg all jumps are rare.
  virtual bool can_stop_at_rare() const { return false; }

  virtual bool can_tilt() { return false; }

  // A leg's moves may include tries that change nothing.
  virtual double moves_per_jump(const Count* /*state*/) const { return 1; }
};

}  // namespace qsd
