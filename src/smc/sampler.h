// One run of the sampler: move, drop the absorbed, sample when it is time, then resample when due.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/engine.h"
#include "smc/depletion.h"
#include "smc/lost_regions.h"
#include "smc/recorder.h"

namespace qsd {

struct Plan {
  Regions regions;
  Resampler resampler;
  Schedule schedule;
  std::vector<double> sample_times;
  std::size_t burn_in_samples;
  double t_end;
};

class Sampler {
 public:
  // `spread` turns the weighted starting states into the first particles.
  Sampler(Engine& engine, const Plan& plan, Recorder& recorder, Population start,
          const Resampler& spread, std::uint64_t key)
      : engine_(engine),
        plan_(plan),
        recorder_(recorder),
        population_(std::move(start)),
        random_(key),
        stops_exactly_(plan.schedule.watches_counts() &&
                       engine.watch_regions(plan.regions.program())),
        lookahead_(std::min(plan.schedule.step, plan.sample_times.front()) / 16) {
    resample(plan.regions.partition(population_), spread);
  }

  std::uint64_t events() const { return events_; }

  void run(Workers& workers, Monitor& monitor) {
    while (!has_reached(now_, plan_.t_end)) {
      const double sample_time = time_at(plan_.sample_times, samples_);
      const double schedule_time =
          plan_.schedule.next_time(schedule_times_passed_, last_resampling_);
      const double target = next_stop(std::min({sample_time, schedule_time, plan_.t_end}));
      monitor.begin_stage(now_ / plan_.t_end, target / plan_.t_end);
      move_towards(target, workers);
      if (has_reached(now_, sample_time)) {
        recorder_.sample(population_, monitor, samples_++ >= plan_.burn_in_samples);
      }
      resample_if_due(has_reached(now_, schedule_time));
    }
  }

  std::vector<LostRegion> lost_regions(bool presume_lost) const {
    return history_.lost(population_, plan_.regions, engine_.process(), presume_lost);
  }

  void check_absorption_is_possible() const {
    if (Search(population_, engine_.process()).is_trapped()) {
      throw Failure("never_absorbed").in_state(population_.state(0), population_.width);
    }
  }

 private:
  // A process that grows without bound has no limit to find, so it gets only seconds of work.
  static constexpr double kMostGrowingEvents = 2e9;

  // Counts are watched within a move where the engine can do that, and between short moves if not.
  double next_stop(double latest) const {
    if (!plan_.schedule.watches_counts()) return latest;
    const double waited = now_ - last_resampling_;
    double ahead = stops_exactly_ ? lookahead_.duration(waited) : lookahead_.short_duration(waited);
    if (engine_.process().is_discrete()) ahead = 1;
    return std::min(latest, std::max(now_ + ahead, std::nextafter(now_, kInfinity)));
  }

  void move_towards(double target, Workers& workers) {
    fates_.resize(population_.size());
    everyone_.resize(population_.size());
    std::iota(everyone_.begin(), everyone_.end(), Index{0});
    const Move move{population_.states.data(),
                    fates_.data(),
                    everyone_,
                    target - now_,
                    random_(),
                    {plan_.t_end - now_, kMostGrowingEvents}};
    const Elapsed elapsed = stops_exactly_ ? mover_.advance(engine_, workers, move, keys_, slack_)
                                           : Elapsed{move.duration, engine_.advance(move, workers)};
    events_ += elapsed.events;
    const double from =
        std::exchange(now_, elapsed.time < move.duration ? now_ + elapsed.time : target);

    const auto stuck = std::find(fates_.begin(), fates_.end(), Fate::stuck);
    if (stuck != fates_.end()) {
      throw Failure("stuck").in_state(
          population_.state(static_cast<std::size_t>(stuck - fates_.begin())), population_.width);
    }
    recorder_.note_loss(population_.drop_absorbed(fates_));
    if (population_.size() == 0) throw Failure("all_absorbed").with_value(now_).since(from);
    count_regions();
  }

  void count_regions() {
    if (!plan_.schedule.watches_counts()) return;
    keys_ = plan_.regions.checked_keys(population_);
    slack_ = slack_of(keys_, quotas_, plan_.schedule);
  }

  void resample_if_due(bool on_schedule) {
    Trigger trigger = Trigger::none;
    if (on_schedule) {
      ++schedule_times_passed_;
      trigger = plan_.schedule.kind == Trigger::depletion ? Trigger::t_max : plan_.schedule.kind;
    }
    if (is_depleted(slack_)) trigger = Trigger::depletion;
    if (trigger == Trigger::none) return;
    const Partition regions = plan_.regions.partition(population_);
    if (trigger == Trigger::ess && !plan_.schedule.is_uneven(regions, quotas_)) return;
    // A wait that ended without a depletion says only that the next look can come later.
    const bool is_full_wait = stops_exactly_ || trigger == Trigger::depletion;
    lookahead_.learn((now_ - last_resampling_) * (is_full_wait ? 1 : 8));
    resample(regions, plan_.resampler);
    recorder_.note_resampling(now_, trigger, regions, quotas_);
  }

  void resample(const Partition& regions, const Resampler& resampler) {
    history_.note(now_, population_, regions);
    quotas_ = plan_.regions.quotas(regions, plan_.schedule.smallest_quota());
    population_.replace_with(resample_by_region(population_, regions, quotas_, resampler, random_));
    last_resampling_ = now_;
    count_regions();
  }

  Engine& engine_;
  const Plan& plan_;
  Recorder& recorder_;
  Population population_;
  Random random_;
  bool stops_exactly_;
  Lookahead lookahead_;

  double now_ = 0;
  double last_resampling_ = 0;
  std::size_t samples_ = 0;
  std::size_t schedule_times_passed_ = 0;
  std::uint64_t events_ = 0;
  std::vector<Quota> quotas_;
  RegionHistory history_;

  std::vector<double> keys_;
  std::vector<Slack> slack_;
  DepletionMover mover_;
  std::vector<Fate> fates_;
  std::vector<Index> everyone_;
};

}  // namespace qsd
