// One run of any method: move, sample when it is time, and let the scheme make up its losses.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "smc/schemes/scheme.h"

namespace qsd {

struct Plan {
  // Parts of the state space whose weight and loss are noted, but which get no quotas.
  std::optional<Regions> classes;
  // The last one is past `t_end`: it is where a longer run would sample next.
  std::vector<double> sample_times;
  std::size_t burn_in_samples;
  double t_end;
  double most_events;
};

class Sampler {
 public:
  Sampler(Plan plan, Swarm& swarm, Scheme& scheme, Recorder& recorder)
      : plan_(std::move(plan)), swarm_(swarm), scheme_(scheme), recorder_(recorder) {}

  void begin() {
    note_classes(swarm_.population);
    scheme_.begin();
  }

  void restore(Snapshot& snapshot) { keep(Archive(snapshot, Archive::Mode::restore)); }

  Snapshot snapshot() {
    Snapshot saved;
    keep(Archive(saved, Archive::Mode::save));
    return saved;
  }

  // Makes the moves that a longer run would make too. A snapshot can be taken between any two.
  void run_whole_moves(Workers& workers, Monitor& monitor, const std::function<void()>& between) {
    while (has_samples_left() || (!is_over() && has_reached(plan_.t_end, next_stop()))) {
      step(next_stop(), workers, monitor);
      between();
    }
  }

  void run_to_end(Workers& workers, Monitor& monitor) {
    while (!is_over()) step(std::min(next_stop(), plan_.t_end), workers, monitor);
  }

  std::vector<LostRegion> lost_classes() const {
    if (!plan_.classes) return {};
    return class_history_.lost(swarm_.population, *plan_.classes, swarm_.engine.process(), false);
  }

  void check_absorption_is_possible() const {
    const Population& population = swarm_.population;
    if (!recorder_.saw_absorption && Search(population, swarm_.engine.process()).is_trapped())
      throw Failure("never_absorbed").in_state(population.state(0), population.width);
  }

 private:
  bool is_over() const { return has_reached(swarm_.now, plan_.t_end); }
  bool has_samples_left() const { return samples_ + 1 < plan_.sample_times.size(); }
  double next_stop() const {
    return std::min(plan_.sample_times.at(samples_), scheme_.next_stop());
  }

  void step(double target, Workers& workers, Monitor& monitor) {
    monitor.begin_stage(swarm_.now / plan_.t_end, std::min(1.0, target / plan_.t_end));
    move_within_cap(target, workers);
    if (has_samples_left() && has_reached(swarm_.now, plan_.sample_times[samples_])) {
      take_sample(monitor);
    } else if (samples_ == 0) {
      // A class can come and go before the first sample.
      note_classes(swarm_.population);
    }
    scheme_.settle();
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

  Partition note_classes(const Population& population) {
    if (!plan_.classes) return {};
    Partition classes = plan_.classes->partition(population);
    class_history_.note(swarm_.now, population, classes);
    return classes;
  }

  void take_sample(Monitor& monitor) {
    const bool is_kept = samples_++ >= plan_.burn_in_samples;
    const Population seen = scheme_.sample().distinct();
    recorder_.sample(seen, swarm_.population, monitor, is_kept);
    const Partition classes = note_classes(seen);
    if (is_kept) recorder_.class_trace.note(classes);
  }

  void keep(Archive archive) {
    archive("samples", samples_);
    archive.part("swarm", swarm_);
    archive.part("scheme", scheme_);
    archive.part("recorder", recorder_);
    archive.part("class_history", class_history_);
  }

  Plan plan_;
  Swarm& swarm_;
  Scheme& scheme_;
  Recorder& recorder_;
  std::size_t samples_ = 0;
  RegionHistory class_history_;
};

}  // namespace qsd
