#pragma once

#include "smc/observers/observer.h"

namespace qsd {

// Where a run's particles ended, from which a pilot lays out the next run. A network's fit keeps
// them too, since its table does not say which nodes are infected.
class LastParticleObserver final : public Observer {
 public:
  void finish(const Swarm& swarm, Report& report) override {
    report["cloud"] = {{"states", swarm.population.states},
                       {"log_weights", swarm.population.log_weights}};
  }

  void exchange(Archive& /*archive*/) override {}
};

}  // namespace qsd
