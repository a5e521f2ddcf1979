// An empty region is only a loss if no particle can get back into it. Regions in a tail empty and
// fill all the time.
#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "model/process.h"
#include "smc/regions.h"
#include "smc/search.h"

namespace qsd {

struct LostRegion {
  double key;
  double last_seen;
};

class RegionHistory {
 public:
  void note(double time, const Population& population, const Partition& regions) {
    for (const Region& region : regions) {
      Sighting& sighting = sightings_[region.key];
      const Count* state = population.state(region.particles.members.front());
      sighting.time = time;
      sighting.state.assign(state, state + population.width);
    }
  }

  // Searches outwards from the particles for the regions that once held some. Where the
  // model's transitions cannot be listed, `presume_lost` decides.
  std::vector<LostRegion> lost(const Population& population, const Regions& regions,
                               const Process& process, bool presume_lost) const {
    std::map<double, Sighting> missing = sightings_;
    Search search(population, process);
    for (std::vector<Count> states = population.states;; states = search.widen()) {
      for (const double key : regions.keys(states, population.width)) {
        if (!std::isnan(key)) missing.erase(key);
      }
      if (missing.empty() || search.is_over()) break;
    }
    std::vector<LostRegion> found;
    for (const auto& [key, sighting] : missing) {
      if (search.is_blind() ? presume_lost : search.rules_out(sighting.state))
        found.push_back({key, sighting.time});
    }
    return found;
  }

 private:
  struct Sighting {
    double time = 0;
    std::vector<Count> state;
  };

  std::map<double, Sighting> sightings_;
};

}  // namespace qsd
