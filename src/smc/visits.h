#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "smc/resamplers/redraw.h"

namespace qsd {

// A weighted record of the states that paths have visited, in bounded memory. It is exact while
// the distinct states are few, and is thinned without bias when they are many.
class Visits {
 public:
  explicit Visits(std::size_t width)
      : record_{width, {}, {}}, most_(std::clamp<std::size_t>(kMostCells / width, 1024, 65536)) {}

  const Population& record() const { return record_; }

  void clear() {
    record_.states.clear();
    record_.log_weights.clear();
    cumulative_.clear();
  }

  // Each of the particles' weights is multiplied by exp(log_scale).
  void add(const Population& particles, double log_scale, Random& random) {
    record_.states.insert(record_.states.end(), particles.states.begin(), particles.states.end());
    for (const double log_weight : particles.log_weights)
      record_.log_weights.push_back(log_weight + log_scale);
    if (record_.size() <= most_) return;
    Weighted kept = record_.combine(record_.everyone());
    if (kept.size() > most_ / 2) kept = Redraw{draw_systematic}(record_, kept, most_ / 2, random);
    record_.replace_with(std::move(kept));
    cumulative_.clear();
  }

  const Count* draw(Random& random) {
    accumulate();
    const double target = random.uniform() * cumulative_.back();
    // Without a branch, because none could be predicted.
    std::size_t first = 0;
    for (std::size_t count = cumulative_.size(); count > 1; count -= count / 2)
      first += cumulative_[first + count / 2 - 1] <= target ? count / 2 : 0;
    return record_.state(first);
  }

  void exchange(Archive& archive) {
    record_.exchange(archive);
    archive("cumulative", cumulative_);
    archive("log_unit", log_unit_);
  }

 private:
  static constexpr std::size_t kMostCells = 1 << 22;

  void accumulate() {
    const std::vector<double>& logs = record_.log_weights;
    if (cumulative_.empty()) log_unit_ = *std::max_element(logs.begin(), logs.end());
    double sum = cumulative_.empty() ? 0 : cumulative_.back();
    double weight = 0;
    for (std::size_t first = cumulative_.size(), i = first; i < logs.size(); ++i) {
      if (i == first || logs[i] != logs[i - 1]) weight = std::exp(logs[i] - log_unit_);
      cumulative_.push_back(sum += weight);
    }
  }

  Population record_;
  std::size_t most_;
  std::vector<double> cumulative_;  // of the weights, as far as a draw has needed them
  double log_unit_ = 0;
};

}  // namespace qsd
