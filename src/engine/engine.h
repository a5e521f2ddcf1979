#pragma once

#include <cstdint>
#include <vector>

#include "engine/workers.h"
#include "model/process.h"
#include "model/program.h"

namespace qsd {

enum class Fate : std::uint8_t {
  alive,
  absorbed,
  stuck  // not absorbed, and with no way out
};

// A particle went from one region to another. A region is known by its key; NaN is none.
struct Crossing {
  double time;
  Index particle;
  double from;
  double to;
};

// Asks a move to record when particles change region. Times count from the start of the move.
struct Watch {
  const double* keys = nullptr;  // each particle's region at the start
  std::size_t most_per_particle = 0;

  std::vector<Crossing> crossings;   // each particle's in order
  std::vector<double> last_jumps;    // by particle
  std::vector<std::uint64_t> jumps;  // by particle
  double complete_until = kInfinity;
};

struct Move {
  Count* states;                        // by particle, updated in place
  Fate* fates;                          // by particle
  const std::vector<Index>& particles;  // the ones to move, all live
  double duration;
  std::uint64_t key;  // the same key gives the same paths, whatever the duration
  Watch* watch = nullptr;
};

// Moves particles forward by the law of one process.
class Engine {
 public:
  virtual ~Engine() = default;

  virtual const Process& process() const = 0;

  // Returns the number of jumps.
  virtual std::uint64_t advance(const Move& move, Workers& workers) = 0;

  // Readies the engine for a Watch on the regions that the program gives, if it can keep one.
  virtual bool watch_regions(const Program& /*key*/) { return false; }
};

}  // namespace qsd
