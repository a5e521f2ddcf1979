// A run on a listed chain has nothing to sample. It reports the exact law in the form of any other.
#pragma once

#include <vector>

#include "tune/listing.h"
#include "tune/map_run.h"

namespace qsd::tune {

// By entry: a state that has mass at a phase.
struct ListedLaw {
  ListedLaw() = default;

  ListedLaw(const Listing& listing, Grid coordinates)
      : grid(std::move(coordinates)), log_rate(listing.log_rate), error(listing.error) {
    const auto add = [&](Index state, Index phase, Wide mass) {
      if (mass.is_zero()) return;
      const Wide share = mass / listing.law[state];
      states.insert(states.end(), listing.states.row(state), listing.states.row(state + 1));
      phases.push_back(phase);
      log_masses.push_back(mass.log());
      log_exits.push_back((listing.exits[state] * share).log());
      log_edges.push_back((listing.edges[state] * share).log());
    };
    if (!listing.cycle) {
      for (Index state = 0; state < listing.law.size(); ++state) add(state, 0, listing.law[state]);
      return;
    }
    const exact::Cycle& cycle = *listing.cycle;
    period = cycle.period;
    for (std::size_t i = 0; i < cycle.probs.size(); ++i)
      add(cycle.states[i], cycle.phases[i], cycle.probs[i] / Wide(period));
  }

  Atlas atlas(std::size_t width) const {
    Atlas all;
    for (std::size_t i = 0; i < phases.size(); ++i) {
      all.add(grid, &states[i * width], phases[i], 1, Wide::from_log(log_masses[i]),
              Wide::from_log(log_exits[i]), Wide::from_log(log_edges[i]));
    }
    return all;
  }

  void exchange(Archive& archive) {
    archive.part("grid", grid);
    archive("period", period);
    archive("log_rate", log_rate);
    archive("error", error);
    archive("states", states);
    archive("phases", phases);
    archive("log_masses", log_masses);
    archive("log_exits", log_exits);
    archive("log_edges", log_edges);
  }

  Grid grid;  // for a picture; it has no bins
  Index period = 1;
  double log_rate = 0;
  double error = 0;
  std::vector<Count> states;
  std::vector<Index> phases;
  std::vector<double> log_masses;
  std::vector<double> log_exits;
  std::vector<double> log_edges;
};

class ListedObserver final : public Observer {
 public:
  ListedObserver(ListedLaw law, const Process& process, const Recording& recording)
      : law_(std::move(law)),
        census_(recording.observed, process, law_.period > 1, 1, recording.most_rows, 2),
        log_(recording.most_log_entries) {
    std::vector<Seen> all;
    for (std::size_t i = 0; i < law_.phases.size(); ++i) {
      const double mass = std::exp(law_.log_masses[i]);
      all.push_back({&law_.states[i * process.width()], 0, law_.phases[i], mass, mass, true});
    }
    means_ = census_.add(all, true);
    effective_size_ = effective_size(Scaled(law_.log_masses));
  }

  void sampled(const Swarm& swarm, const Sample& /*sample*/) override {
    const double log_rate = law_.log_rate;
    const bool is_chance = swarm.engine.process().is_discrete() && !estimate::is_tiny(log_rate);
    trace_.add(means_, is_chance ? std::log(-std::expm1(-std::exp(log_rate))) : log_rate,
               log_rate + std::log(swarm.now - std::exchange(last_sample_, swarm.now)),
               static_cast<double>(law_.phases.size()), effective_size_);
    if (!log_.has_room() || !is_logged(trace_.survivors.size() - 1, law_.phases.size())) return;
    Partition cells;
    std::vector<Quota> quotas;
    for (const double log_mass : law_.log_masses) {
      quotas.push_back({static_cast<double>(cells.size() + 1), 1});
      cells.push_back({quotas.back().key, {{0}, {log_mass}}});
    }
    log_.resampled(swarm, Trigger::step, cells, quotas);
  }

  void flush(Report& report) override { log_.flush(report); }

  void finish(const Swarm& swarm, Report& report) override {
    census_.finish({1}, {}, report);
    log_.finish(swarm, report);
    report["trace"] = trace_.table();
    report["batches"] = {{"log_rate_change", std::vector{0.0}}};
    report["verdict"] = Verdict{law_.log_rate, law_.error, law_.log_rate, kInfinity, 0}.table();
    report["atlas"] = law_.atlas(swarm.population.width).table();
    if (swarm.engine.process().sites() > 0)
      report["cloud"] = {{"states", law_.states}, {"log_weights", law_.log_masses}};
    report["work"] = {{"overhead", std::vector{0.0}}};
  }

  void exchange(Archive& archive) override {
    archive.part("trace", trace_);
    archive("last_sample", last_sample_);
    log_.exchange(archive);
  }

 private:
  ListedLaw law_;
  Census census_;
  ResamplingObserver log_;
  std::vector<double> means_;
  double effective_size_;
  Trace trace_;
  double last_sample_ = 0;
};

class StandingScheme final : public Scheme {
 public:
  using Scheme::Scheme;

  void begin() override {}
  double next_stop() const override { return kInfinity; }
  void move(double target, Workers& /*workers*/) override { swarm_.arrive(target, 0); }
  void exchange(Archive& /*archive*/) override {}
};

}  // namespace qsd::tune
