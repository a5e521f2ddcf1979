#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "model/table.h"
#include "smc/schedule.h"
#include "smc/swarm.h"

namespace qsd {

// Tables by name. The columns of the one with no name stand alone. Checkpoints hold the names.
using Report = std::map<std::string, Table>;

struct Sample {
  double share(std::size_t state) const { return weights.values[state] / weights.sum; }

  const Population& states;  // the distinct ones among the particles, or among their visits
  const Scaled& weights;
  bool is_kept;  // past the burn-in
  Monitor& monitor;
};

// Records something of a run, and never changes it.
class Observer {
 public:
  virtual ~Observer() = default;

  // The swarm has its fates. A scheme that resamples or branches then drops the absorbed and keeps
  // the order of the rest. The others put a particle in each absorbed one's place.
  virtual void moved(const Swarm& /*swarm*/) {}

  // The logarithm of the fall in log survival during that move.
  virtual void lost(double /*log_loss*/) {}

  virtual void sampled(const Swarm& /*swarm*/, const Sample& /*sample*/) {}

  // At the start, and after each move and any sample. All the particles are live.
  virtual void stopped(const Swarm& /*swarm*/, std::size_t /*samples_taken*/) {}

  // The swarm is about to be replaced by copies of these of its particles.
  virtual void copied(const Swarm& /*swarm*/, const std::vector<Index>& /*ancestors*/) {}

  virtual void resampled(const Swarm& /*swarm*/, Trigger /*trigger*/, const Partition& /*before*/,
                         const std::vector<Quota>& /*after*/) {}

  // Hands over what is new since the last call and too large for a snapshot.
  virtual void flush(Report& /*report*/) {}

  // At the end of the run: first any work that the threads can share, and then the report.
  virtual void conclude(Workers& /*workers*/) {}
  virtual void finish(const Swarm& swarm, Report& report) = 0;

  virtual void exchange(Archive& archive) = 0;
};

struct Observers {
  template <typename Hook, typename... Facts>
  void tell(Hook hook, Facts&&... facts) {
    for (const auto& observer : all) ((*observer).*hook)(facts...);
  }

  std::vector<std::unique_ptr<Observer>> all;
};

}  // namespace qsd
