// Sequential Monte Carlo: drop the absorbed, and resample each region when the schedule says.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "smc/depletion.h"
#include "smc/region_resampler.h"
#include "smc/schemes/scheme.h"

namespace qsd {

struct ResamplingPlan {
  Regions regions;
  Resampler spread;  // which makes the first particles
  Resampler resampler;
  Schedule schedule;
  double first_sample_time;
  bool presume_lost;  // an empty region, where the transitions cannot be listed
};

class Resampling final : public Scheme {
 public:
  Resampling(Swarm& swarm, Observers& observers, ResamplingPlan plan)
      : Scheme(swarm, observers),
        plan_(std::move(plan)),
        stops_exactly_(plan_.schedule.watches_counts() && swarm.engine.times_jumps()),
        lookahead_(std::min(plan_.schedule.step, plan_.first_sample_time) / 16) {
    if (stops_exactly_) swarm.engine.watch_regions(plan_.regions.program());
  }

  void begin() override {
    RegionResampler spread(plan_.spread);
    resample(plan_.regions.partition(swarm_.population), spread, nullptr);
  }

  // Counts are watched within a move where the engine can do that, and between short moves if not.
  double next_stop() const override {
    if (!plan_.schedule.watches_counts()) return scheduled_time();
    const double waited = swarm_.now - last_resampling_;
    double ahead = stops_exactly_ ? lookahead_.duration(waited) : lookahead_.short_duration(waited);
    if (swarm_.engine.process().is_discrete()) ahead = 1;
    return std::min(scheduled_time(), after(ahead));
  }

  void move(double target, Workers& workers) override {
    if (stops_exactly_) {
      const Move move = swarm_.move_to(target);
      const Elapsed elapsed = mover_.advance(swarm_.engine, workers, move, keys_, slack_);
      arrive(elapsed.time < move.duration ? swarm_.now + elapsed.time : target, elapsed.events);
    } else {
      advance(target, workers);
    }
    drop_absorbed();
    count_regions();
  }

  void settle(Workers& workers) override {
    Trigger trigger = Trigger::none;
    if (has_reached(swarm_.now, scheduled_time())) {
      ++schedule_times_passed_;
      trigger = plan_.schedule.kind == Trigger::depletion ? Trigger::t_max : plan_.schedule.kind;
    }
    if (is_depleted(slack_)) trigger = Trigger::depletion;
    if (trigger == Trigger::none) return;
    const Partition regions = plan_.schedule.watches_counts()
                                  ? Regions::partition(swarm_.population, keys_)
                                  : plan_.regions.partition(swarm_.population);
    if (trigger == Trigger::ess && !plan_.schedule.is_uneven(regions, quotas_)) return;
    // A wait that ended without a depletion says only that the next look can come later.
    const bool is_full_wait = stops_exactly_ || trigger == Trigger::depletion;
    lookahead_.learn((swarm_.now - last_resampling_) * (is_full_wait ? 1 : 8));
    resample(regions, resampler_, &workers);
    observers_.tell(&Observer::resampled, swarm_, trigger, regions, quotas_);
  }

  Table lost_regions() const override {
    return history_.lost(swarm_.population, plan_.regions, swarm_.engine.process(),
                         plan_.presume_lost);
  }

  void exchange(Archive& archive) override {
    archive("last_resampling", last_resampling_);
    archive("schedule_times_passed", schedule_times_passed_);
    archive("quota_keys", quotas_, &Quota::key);
    archive("quotas", quotas_, &Quota::particles);
    archive.part("lookahead", lookahead_);
    archive.part("history", history_);
    if (archive.restores()) count_regions();
  }

 private:
  double scheduled_time() const {
    return plan_.schedule.next_time(schedule_times_passed_, last_resampling_);
  }

  void count_regions() {
    if (!plan_.schedule.watches_counts()) return;
    keys_ = plan_.regions.checked_keys(swarm_.population);
    slack_ = slack_of(keys_, quotas_, plan_.schedule);
  }

  void resample(const Partition& regions, RegionResampler& resampler, Workers* workers) {
    const Population& population = swarm_.population;
    history_.note(swarm_.now, population, regions);
    quotas_ = plan_.regions.quotas(regions, plan_.schedule.smallest_quota());
    replace_with(resampler(population, regions, quotas_, swarm_.random, workers));
    last_resampling_ = swarm_.now;
    if (!plan_.schedule.watches_counts()) return;
    keys_.clear();
    for (const Quota& quota : quotas_) keys_.insert(keys_.end(), quota.particles, quota.key);
    slack_ = slack_of(keys_, quotas_, plan_.schedule);
  }

  ResamplingPlan plan_;
  RegionResampler resampler_{plan_.resampler};
  bool stops_exactly_;
  Lookahead lookahead_;
  double last_resampling_ = 0;
  std::size_t schedule_times_passed_ = 0;
  std::vector<Quota> quotas_;
  RegionHistory history_;

  std::vector<double> keys_;
  std::vector<Slack> slack_;
  DepletionMover mover_;
};

}  // namespace qsd
