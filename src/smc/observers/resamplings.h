#pragma once

#include <utility>
#include <vector>

#include "smc/observers/observer.h"

namespace qsd {

// Counts the resamplings, and logs the first few with an entry for each occupied region.
class ResamplingObserver final : public Observer {
 public:
  explicit ResamplingObserver(std::size_t most_entries) : most_entries_(most_entries) {}

  bool has_room() const { return logged_ < most_entries_; }

  void resampled(const Swarm& swarm, Trigger trigger, const Partition& before,
                 const std::vector<Quota>& after) override {
    ++count_;
    if (!has_room()) return;
    logged_ += before.size();
    for (std::size_t i = 0; i < before.size(); ++i) {
      const Scaled weights(before[i].particles.log_weights);
      log_.push_back({static_cast<int>(count_), swarm.now, static_cast<int>(trigger), before[i].key,
                      static_cast<int>(before[i].particles.size()),
                      static_cast<int>(after[i].particles), weights.log_sum(),
                      effective_size(weights)});
    }
  }

  void flush(Report& report) override {
    report["log"] = {{"number", column_of(log_, &Entry::number)},
                     {"time", column_of(log_, &Entry::time)},
                     {"trigger", column_of(log_, &Entry::trigger)},
                     {"key", column_of(log_, &Entry::key)},
                     {"before", column_of(log_, &Entry::before)},
                     {"after", column_of(log_, &Entry::after)},
                     {"log_weight", column_of(log_, &Entry::log_weight)},
                     {"ess", column_of(log_, &Entry::ess)}};
    log_.clear();
  }

  void finish(const Swarm& /*swarm*/, Report& report) override {
    flush(report);
    report[""].push_back({"resamplings", std::vector{static_cast<double>(count_)}});
  }

  void exchange(Archive& archive) override {
    archive("recorder.resamplings", count_);
    archive("recorder.logged", logged_);
  }

 private:
  struct Entry {
    int number;
    double time;
    int trigger;
    double key;
    int before;
    int after;
    double log_weight;
    double ess;
  };

  std::size_t most_entries_;
  std::size_t count_ = 0;
  std::size_t logged_ = 0;
  std::vector<Entry> log_;
};

}  // namespace qsd
