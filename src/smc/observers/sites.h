#pragma once

#include <utility>
#include <vector>

#include "smc/observers/observer.h"
#include "smc/observers/tally.h"

namespace qsd {

// The weight with which each site, such as a network's node, is occupied.
class SiteObserver final : public Observer {
 public:
  SiteObserver(std::size_t sites, std::size_t most_batches)
      : shares_(sites), tally_(most_batches) {}

  void sampled(const Swarm& swarm, const Sample& sample) override {
    if (!sample.is_kept) return;
    for (std::size_t i = 0; i < sample.states.size() && !shares_.empty(); ++i)
      swarm.engine.process().add_to_sites(sample.states.state(i), sample.share(i), shares_.data());
    for (Index site = 0; site < shares_.size(); ++site) {
      if (shares_[site] > 0) tally_.add(site, std::exchange(shares_[site], 0));
    }
    tally_.end_sample();
  }

  void finish(const Swarm& /*swarm*/, Report& report) override {
    report["sites"] = tally_.finish();
  }

  void exchange(Archive& archive) override { archive.part("recorder.site_tally", tally_); }

 private:
  std::vector<double> shares_;  // in the sample being taken
  Tally tally_;
};

}  // namespace qsd
