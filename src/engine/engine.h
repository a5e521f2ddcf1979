#pragma once

#include <cstdint>
#include <vector>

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

// What lies beyond a move, so that an engine can refuse a run that will explode.
struct Outlook {
  double time_left = 0;  // from the start of the move
  double most_events = kInfinity;
};

struct Move {
  Count* states;                        // by particle, updated in place
  Fate* fates;                          // by particle
  const std::vector<Index>& particles;  // the ones to move, all live
  double duration;
  std::uint64_t key;  // the same key gives the same paths, whatever the duration
  Outlook outlook;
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
