#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "smc/observers/exit_rates.h"
#include "smc/observers/observer.h"
#include "smc/search.h"

namespace qsd {

// At each sample: how fast weight is being absorbed, how much has been, and what is left.
class LossObserver final : public Observer {
 public:
  // With seasons, exit rates at a few times could miss a pulse, so the losses must do.
  LossObserver(const Process& process, bool reads_exit_rates)
      : exit_rates_(process), reads_exit_rates_(reads_exit_rates) {}

  void lost(double log_loss) override { log_loss_ = log_add(log_loss_, log_loss); }

  void sampled(const Swarm& swarm, const Sample& sample) override {
    const double log_exit_rate =
        reads_exit_rates_ ? log_exit_flux(sample) - sample.weights.log_sum() : kNaN;
    if (sample.is_kept && (log_exit_rate > kLogZero || log_loss_ > kLogZero))
      saw_absorption_ = true;
    log_exit_rates_.push_back(log_exit_rate);
    log_losses_.push_back(std::exchange(log_loss_, kLogZero));
    survivors_.push_back(static_cast<int>(swarm.population.size()));
    effective_sizes_.push_back(effective_size(Scaled(swarm.population.log_weights)));
  }

  void finish(const Swarm& swarm, Report& report) override {
    const Population& population = swarm.population;
    if (!saw_absorption_ && Search(population, swarm.engine.process()).is_trapped())
      throw Failure("never_absorbed").in_state(population.state(0), population.width);
    Table& trace = report["trace"];
    trace.push_back({"log_exit_rate", std::move(log_exit_rates_)});
    trace.push_back({"log_loss", std::move(log_losses_)});
    trace.push_back({"survivors", std::move(survivors_)});
    trace.push_back({"ess", std::move(effective_sizes_)});
  }

  void exchange(Archive& archive) override {
    archive("recorder.trace.log_exit_rate", log_exit_rates_);
    archive("recorder.trace.log_loss", log_losses_);
    archive("recorder.trace.survivors", survivors_);
    archive("recorder.trace.ess", effective_sizes_);
    archive.part("recorder.exit_rates", exit_rates_);
    archive("recorder.saw_absorption", saw_absorption_);
    archive("recorder.log_loss", log_loss_);
  }

 private:
  double log_exit_flux(const Sample& sample) {
    const Population& states = sample.states;
    std::vector<double> logs = states.log_weights;
    const std::size_t batch = exit_rates_.batch_size();
    for (std::size_t first = 0; first < states.size(); first += batch) {
      const std::vector<double> rates =
          exit_rates_.logs(states.state(first), std::min(batch, states.size() - first));
      for (std::size_t i = 0; i < rates.size(); ++i) {
        if (std::isnan(rates[i])) return kNaN;
        logs[first + i] += rates[i];
      }
      sample.monitor.poll(1);
    }
    return log_sum(logs);
  }

  ExitRates exit_rates_;
  bool reads_exit_rates_;
  bool saw_absorption_ = false;
  double log_loss_ = kLogZero;  // since the last sample
  // By sample.
  std::vector<double> log_exit_rates_;
  std::vector<double> log_losses_;
  std::vector<int> survivors_;
  std::vector<double> effective_sizes_;
};

}  // namespace qsd
