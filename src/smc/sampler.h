// One run of any method: move, sample when it is time, and let the scheme make up its losses.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "smc/cycle_sample.h"
#include "smc/schemes/scheme.h"

namespace qsd {

struct Plan {
  // The last one is past `t_end`: it is where a longer run would sample next.
  std::vector<double> sample_times;
  std::size_t burn_in_samples;
  double t_end;
  double most_events;
  double period = kInfinity;  // of the seasons, if samples are to be means over it
};

class Sampler {
 public:
  Sampler(Plan plan, Swarm& swarm, Scheme& scheme, Observers& observers)
      : plan_(std::move(plan)), swarm_(swarm), scheme_(scheme), observers_(observers) {
    if (plan_.period < kInfinity) cycle_.emplace(plan_.period, swarm.population.width);
  }

  void begin() {
    observers_.tell(&Observer::stopped, swarm_, samples_);
    scheme_.begin();
  }

  void restore(Snapshot& snapshot) { exchange(Archive(snapshot, Archive::Mode::restore)); }

  Snapshot snapshot() {
    Snapshot saved;
    exchange(Archive(saved, Archive::Mode::save));
    return saved;
  }

  // Makes the moves that a longer run would make too. A snapshot can be taken between any two.
  void run_whole_moves(Workers& workers, Monitor& monitor, const std::function<void()>& between) {
    while (has_samples_left() || (!is_over() && has_reached(plan_.t_end, next_stop()))) {
      step(next_stop(), workers, monitor);
      between();
    }
  }

  Report run_to_end(Workers& workers, Monitor& monitor) {
    while (!is_over()) step(std::min(next_stop(), plan_.t_end), workers, monitor);
    Report report{{"", {{"events", std::vector{static_cast<double>(swarm_.events)}}}}};
    observers_.tell(&Observer::conclude, workers);
    observers_.tell(&Observer::finish, swarm_, report);
    report["lost"] = scheme_.lost_regions();
    return report;
  }

 private:
  bool is_over() const { return has_reached(swarm_.now, plan_.t_end); }
  bool has_samples_left() const { return samples_ + 1 < plan_.sample_times.size(); }
  double next_stop() const {
    const double due = plan_.sample_times.at(samples_);
    const double stop = std::min(due, scheme_.next_stop());
    return cycle_ ? std::min(stop, cycle_->next_stop(swarm_.now, due)) : stop;
  }

  void step(double target, Workers& workers, Monitor& monitor) {
    monitor.begin_stage(swarm_.now / plan_.t_end, std::min(1.0, target / plan_.t_end));
    move_within_cap(target, workers);
    if (cycle_) cycle_->visit(swarm_.population, swarm_.now, plan_.sample_times[samples_]);
    if (has_samples_left() && has_reached(swarm_.now, plan_.sample_times[samples_]))
      take_sample(monitor);
    observers_.tell(&Observer::stopped, swarm_, samples_);
    scheme_.settle(workers);
  }

  // The failure tells R how far the cap would have lasted.
  void move_within_cap(double target, Workers& workers) {
    const double from = swarm_.now;
    workers.allow(plan_.most_events - static_cast<double>(swarm_.events));
    try {
      scheme_.move(target, workers);
    } catch (const Failure& failure) {
      if (!failure.is("cap")) throw;
      throw Failure("cap").since(from).with_value(target);
    }
  }

  void take_sample(Monitor& monitor) {
    const bool is_kept = samples_++ >= plan_.burn_in_samples;
    const Population seen = cycle_ ? cycle_->take(scheme_.sample()) : scheme_.sample().distinct();
    const Scaled weights(seen.log_weights);
    observers_.tell(&Observer::sampled, swarm_, Sample{seen, weights, is_kept, monitor});
  }

  void exchange(Archive archive) {
    archive("samples", samples_);
    archive.part("swarm", swarm_);
    archive.part("scheme", scheme_);
    if (cycle_) archive.part("cycle", *cycle_);
    observers_.tell(&Observer::exchange, archive);
  }

  Plan plan_;
  Swarm& swarm_;
  Scheme& scheme_;
  Observers& observers_;
  std::optional<CycleSample> cycle_;
  std::size_t samples_ = 0;
};

}  // namespace qsd
