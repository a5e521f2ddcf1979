// Takes the samples and keeps the logs of one run.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "model/evaluator.h"
#include "smc/exit_rates.h"
#include "smc/logs.h"
#include "smc/schedule.h"
#include "smc/tally.h"

namespace qsd {

// Bounds on what a run keeps.
struct Capacity {
  std::size_t rows;
  std::size_t log_entries;
  std::size_t batches;
};

class Recorder {
 public:
  Recorder(const Process& process, const Program& observed, Capacity capacity)
      : rows(observed.outputs.size()),
        tally(capacity.batches),
        site_tally(capacity.batches),
        process_(process),
        observe_(observed),
        exit_rates_(process),
        site_shares_(process.sites()),
        capacity_(capacity) {}

  void note_loss(double log_loss) { log_loss_ = log_add(log_loss_, log_loss); }

  // `states` are the distinct ones among the particles, or in a record of their visits.
  void sample(const Population& states, const Population& population, Monitor& monitor,
              bool is_kept) {
    const Scaled weights(states.log_weights);
    const std::size_t columns = observe_.outputs();
    const std::vector<double> values = observe_(states.states.data(), states.size(), states.width);
    std::vector<double> means(columns);
    for (std::size_t i = 0; i < states.size(); ++i) {
      const double share = weights.values[i] / weights.sum;
      for (std::size_t column = 0; column < columns; ++column) {
        const double value = values[i * columns + column];
        if (!std::isfinite(value)) {
          throw Failure("bad_observation")
              .of_item(column)
              .with_value(value)
              .in_state(states.state(i), states.width);
        }
        means[column] += share * value;
      }
      if (is_kept && share > 0) count(states.state(i), &values[i * columns], share);
    }
    const double log_exit_rate = log_exit_flux(states, monitor) - weights.log_sum();
    if (is_kept) {
      tally.end_sample();
      end_site_sample();
      saw_absorption = saw_absorption || log_exit_rate > kLogZero || log_loss_ > kLogZero;
    }
    trace.means.insert(trace.means.end(), means.begin(), means.end());
    trace.log_exit_rate.push_back(log_exit_rate);
    trace.log_loss.push_back(std::exchange(log_loss_, kLogZero));
    trace.survivors.push_back(static_cast<int>(population.size()));
    trace.ess.push_back(effective_size(Scaled(population.log_weights)));
  }

  void note_resampling(double time, Trigger trigger, const Partition& regions,
                       const std::vector<Quota>& quotas) {
    ++resamplings;
    if (logged_ >= capacity_.log_entries) return;
    logged_ += regions.size();
    for (std::size_t i = 0; i < regions.size(); ++i) {
      const Scaled weights(regions[i].particles.log_weights);
      log.number.push_back(static_cast<int>(resamplings));
      log.time.push_back(time);
      log.trigger.push_back(static_cast<int>(trigger));
      log.key.push_back(regions[i].key);
      log.before.push_back(static_cast<int>(regions[i].particles.size()));
      log.after.push_back(static_cast<int>(quotas[i].particles));
      log.log_weight.push_back(weights.log_sum());
      log.ess.push_back(effective_size(weights));
    }
  }

  // The log is left out for its size: a restored run logs only what is new.
  void keep(Archive& archive) {
    archive.part("trace", trace);
    archive.part("class_trace", class_trace);
    keep_rows(archive, "rows", rows);
    archive.part("tally", tally);
    archive.part("site_tally", site_tally);
    archive.part("exit_rates", exit_rates_);
    archive("dropped", dropped);
    archive("saw_absorption", saw_absorption);
    archive("resamplings", resamplings);
    archive("logged", logged_);
    archive("log_loss", log_loss_);
  }

  Trace trace;
  ClassTrace class_trace;
  RowIndex<double> rows;  // the observed values that `tally` counts
  Tally tally;
  Tally site_tally;
  double dropped = 0;  // the weight that found `rows` full
  bool saw_absorption = false;
  ResamplingLog log;
  std::size_t resamplings = 0;

 private:
  void count(const Count* state, const double* row, double share) {
    const Index id = rows.size() < capacity_.rows ? rows.insert(row) : rows.find(row);
    if (id == RowIndex<double>::kAbsent) {
      dropped += share;
    } else {
      tally.add(id, share);
    }
    process_.add_to_sites(state, share, site_shares_.data());
  }

  void end_site_sample() {
    for (Index site = 0; site < site_shares_.size(); ++site) {
      if (site_shares_[site] > 0) site_tally.add(site, std::exchange(site_shares_[site], 0));
    }
    site_tally.end_sample();
  }

  double log_exit_flux(const Population& states, Monitor& monitor) {
    std::vector<double> logs = states.log_weights;
    const std::size_t batch = exit_rates_.batch_size();
    for (std::size_t first = 0; first < states.size(); first += batch) {
      const std::vector<double> rates =
          exit_rates_.logs(states.state(first), std::min(batch, states.size() - first));
      for (std::size_t i = 0; i < rates.size(); ++i) {
        if (std::isnan(rates[i])) return kNaN;
        logs[first + i] += rates[i];
      }
      monitor.poll(1);
    }
    return log_sum(logs);
  }

  const Process& process_;
  Evaluator observe_;
  ExitRates exit_rates_;
  std::vector<double> site_shares_;  // in the sample being taken
  Capacity capacity_;
  std::size_t logged_ = 0;
  double log_loss_ = kLogZero;
};

}  // namespace qsd
