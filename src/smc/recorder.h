// Takes the samples and keeps the logs of one run.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "model/evaluator.h"
#include "smc/schedule.h"
#include "smc/tally.h"

namespace qsd {

// One entry for each sampling time.
struct Trace {
  std::vector<double> means;  // of every observed quantity
  std::vector<double> log_exit_rate;
  std::vector<double> log_loss;  // log of the fall in log survival since the time before
  std::vector<int> survivors;
  std::vector<double> ess;
};

// One entry for each resampling and occupied region.
struct ResamplingLog {
  std::vector<int> number;
  std::vector<double> time;
  std::vector<int> trigger;
  std::vector<double> key;
  std::vector<int> before;
  std::vector<int> after;
  std::vector<double> log_weight;
  std::vector<double> ess;
};

class Recorder {
 public:
  Recorder(const Program& observed, std::size_t most_rows, std::size_t most_log_entries)
      : tally(observed.outputs.size(), most_rows),
        observe_(observed),
        most_log_entries_(most_log_entries) {}

  void note_loss(double log_loss) { log_loss_ = log_add(log_loss_, log_loss); }

  void sample(const Population& population, const Process& process, bool keep) {
    const Weighted distinct = population.combine(population.everyone());
    const std::vector<Count> states = population.states_of(distinct.members);
    const Scaled weights(distinct.log_weights);
    const std::size_t columns = observe_.outputs();
    const std::vector<double> rows = observe_(states.data(), distinct.size(), population.width);
    std::vector<double> means(columns);
    for (std::size_t i = 0; i < distinct.size(); ++i) {
      const double share = weights.values[i] / weights.sum;
      for (std::size_t column = 0; column < columns; ++column) {
        const double value = rows[i * columns + column];
        if (!std::isfinite(value)) {
          throw Failure("bad_observation")
              .of_item(column)
              .with_value(value)
              .in_state(&states[i * population.width], population.width);
        }
        means[column] += share * value;
      }
      if (keep) tally.add(&rows[i * columns], share);
    }
    if (keep) tally.end_sample();

    std::vector<double> log_flux = process.log_exit_rates(states.data(), distinct.size());
    for (std::size_t i = 0; i < distinct.size(); ++i) log_flux[i] += distinct.log_weights[i];
    trace.means.insert(trace.means.end(), means.begin(), means.end());
    trace.log_exit_rate.push_back(log_sum(log_flux) - weights.log_sum());
    trace.log_loss.push_back(std::exchange(log_loss_, kLogZero));
    trace.survivors.push_back(static_cast<int>(population.size()));
    trace.ess.push_back(effective_size(Scaled(population.log_weights)));
  }

  void note_resampling(double time, Trigger trigger, const Partition& regions,
                       const std::vector<Quota>& quotas) {
    ++resamplings;
    if (log.time.size() >= most_log_entries_) return;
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

  Trace trace;
  Tally tally;
  ResamplingLog log;
  std::size_t resamplings = 0;

 private:
  Evaluator observe_;
  std::size_t most_log_entries_;
  double log_loss_ = kLogZero;
};

}  // namespace qsd
