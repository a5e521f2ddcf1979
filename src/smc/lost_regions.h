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

// By region: when it was last seen, and one of its states then.
struct LostRegions {
  Table table() const { return {{"key", keys}, {"time", times}, {"state", states}}; }

  std::vector<double> keys;
  std::vector<double> times;
  std::vector<Count> states;
};

class RegionHistory {
 public:
  void note(double time, const Population& population, const Partition& regions) {
    const std::size_t width = population.width;
    for (const Region& region : regions) {
      const Index id = keys_.insert(&region.key);
      times_.resize(keys_.size());
      states_.resize(keys_.size() * width);
      times_[id] = time;
      std::copy_n(population.state(region.particles.members.front()), width, &states_[id * width]);
    }
  }

  // Searches outwards from the particles for the regions that once held some. Where the
  // model's transitions cannot be listed, `presume_lost` decides.
  Table lost(const Population& population, const Regions& regions, const Process& process,
             bool presume_lost) const {
    std::map<double, std::size_t> missing;
    for (std::size_t id = 0; id < keys_.size(); ++id) missing[*keys_.row(id)] = id;
    Search search(population, process);
    for (std::vector<Count> states = population.states;; states = search.widen()) {
      for (const double key : regions.keys(states, population.width)) {
        if (!std::isnan(key)) missing.erase(key);
      }
      if (missing.empty() || search.is_over()) break;
    }
    LostRegions found;
    for (const auto& [key, id] : missing) {
      const Count* cells = &states_[id * population.width];
      const std::vector<Count> state(cells, cells + population.width);
      if (search.is_blind() ? !presume_lost : !search.rules_out(state)) continue;
      found.keys.push_back(key);
      found.times.push_back(times_[id]);
      found.states.insert(found.states.end(), state.begin(), state.end());
    }
    return found.table();
  }

  void exchange(Archive& archive) {
    exchange_rows(archive, "keys", keys_);
    archive("times", times_);
    archive("states", states_);
  }

 private:
  RowIndex<double> keys_{1};
  // As in LostRegions.
  std::vector<double> times_;
  std::vector<Count> states_;
};

}  // namespace qsd
