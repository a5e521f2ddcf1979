// When in the cycle weight is lost.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "model/calendar.h"
#include "smc/observers/observer.h"
#include "smc/observers/tally.h"

namespace qsd {

// By batch, and within that by phase: the weight that was lost, and the time for which it was at
// risk. Each has a unit of its own.
struct SeasonTable {
  explicit SeasonTable(std::size_t batches) : losses(batches * Calendar::kPhases), times(losses) {}

  Table table() const { return {{"loss", losses}, {"time", times}}; }

  std::vector<double> losses;
  std::vector<double> times;
};

// A move that spans several slots is left out.
class SeasonObserver final : public Observer {
 public:
  SeasonObserver(double period, std::size_t burn_in_samples)
      : slot_(period / Calendar::kSlots), burn_in_samples_(burn_in_samples) {}

  void lost(double log_loss) override { loss_ += std::exp(log_loss); }

  void stopped(const Swarm& swarm, std::size_t samples_taken) override {
    const double length = swarm.now - std::exchange(before_, swarm.now);
    const double loss = std::exchange(loss_, 0);
    const double middle = std::fmod((swarm.now - length / 2) / slot_, Calendar::kSlots);
    if (samples_ > burn_in_samples_ && length > 0 && length < 1.01 * slot_) {
      const Index phase = Calendar::phase_of_slot(static_cast<Index>(middle));
      tally_.add(Calendar::kPhases + phase, length);
      if (loss > 0) tally_.add(phase, loss);
    }
    if (std::exchange(samples_, samples_taken) < samples_taken && samples_ > burn_in_samples_ + 1)
      tally_.end_sample();
  }

  void finish(const Swarm& /*swarm*/, Report& report) override {
    SeasonTable found(tally_.close().size());
    tally_.each([&](std::size_t batch, Index id, double sum) {
      std::vector<double>& sums = id < Calendar::kPhases ? found.losses : found.times;
      sums[batch * Calendar::kPhases + id % Calendar::kPhases] = sum;
    });
    report["seasons"] = found.table();
  }

  void exchange(Archive& archive) override {
    archive("seasons.before", before_);
    archive("seasons.samples", samples_);
    archive.part("seasons.tally", tally_);
  }

 private:
  static constexpr std::size_t kMostBatches = 32;

  double slot_;
  std::size_t burn_in_samples_;
  double before_ = 0;
  double loss_ = 0;
  std::size_t samples_ = 0;
  Tally tally_{kMostBatches};
};

}  // namespace qsd
