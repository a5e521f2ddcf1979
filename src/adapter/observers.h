// The register of observers.
#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "adapter/resampling.h"
#include "model/calendar.h"
#include "smc/observers/classes.h"
#include "smc/observers/distribution.h"
#include "smc/observers/last_particles.h"
#include "smc/observers/losses.h"
#include "smc/observers/resamplings.h"
#include "smc/observers/seasons.h"
#include "smc/observers/sites.h"

namespace qsd::adapter {

inline bool has_phases(const Field& plan, const Process& process) {
  const Calendar* calendar = process.calendar();
  return calendar != nullptr && calendar->repeats() && plan["has_seasons"].flag();
}

[[gnu::cold]] inline Observers make_observers(const Field& plan, const Process& process) {
  const Program observed = read_program(plan["observed"]);
  require(observed.inputs <= process.width() && !observed.outputs.empty(), "observed");
  const std::size_t rows = plan["most_rows"].whole(kPositiveCounts);
  const std::size_t batches = plan["most_batches"].whole(kPositiveCounts);
  require(batches % 2 == 0, "most_batches");
  std::optional<Regions> classes;
  if (!plan["classes"].is_null()) classes = read_regions(plan["classes"], process.width());

  Observers observers;
  auto& all = observers.all;
  all.push_back(
      std::make_unique<DistributionObserver>(observed, rows, batches, process.has_reals()));
  all.push_back(std::make_unique<LossObserver>(process, !has_phases(plan, process)));
  all.push_back(std::make_unique<SiteObserver>(process.sites(), batches));
  all.push_back(std::make_unique<ResamplingObserver>(plan["most_log_entries"].whole(kCounts)));
  all.push_back(std::make_unique<ClassObserver>(std::move(classes)));
  if (has_phases(plan, process)) {
    all.push_back(std::make_unique<SeasonObserver>(process.calendar()->period(),
                                                   plan["burn_in_samples"].whole(kCounts)));
  }
  if (plan["is_pilot"].flag() || process.sites() > 0)
    all.push_back(std::make_unique<LastParticleObserver>());
  return observers;
}

}  // namespace qsd::adapter
