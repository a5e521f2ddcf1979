// Estimates, before a space is listed, whether it would outgrow its capacity.
#pragma once

#include <algorithm>
#include <vector>

#include "exact/explore.h"

namespace qsd::exact {

// Going depth first meets new states fastest, and no move is kept, so this is much quicker than
// explore() at saying that a space is too large. In any doubt it says no.
class Census {
 public:
  Census(const Process& process, const Bounds& bounds, Capacity most, Monitor& monitor)
      : process_(process),
        bounds_(bounds),
        most_(most),
        monitor_(monitor),
        seen_(process.width()) {}

  bool exceeds(const Start& start) {
    const std::size_t width = process_.width();
    double volume = 1;
    for (const Count bound : bounds_) volume *= bound + 1.0;
    const bool states_fit = volume <= most_.states && width == bounds_.size();
    if (states_fit && !process_.is_discrete()) return false;
    for (std::size_t i = 0; i < start.probs.size(); ++i) meet(&start.cells[i * width]);
    const double listed_before = process_.outcomes_listed();
    double moves = 0;
    double next_estimate = kFirstEstimate;
    while (!waiting_.empty() && moves <= most_.moves) {
      monitor_.begin_task("sizing", static_cast<double>(seen_.size()));
      if (static_cast<double>(seen_.size()) > most_.states) return true;
      const std::size_t count = std::min(process_.batch_size(), waiting_.size() / width);
      const std::size_t first = waiting_.size() - count * width;
      const Transitions out = transitions_of(process_, &waiting_[first], count, monitor_);
      waiting_.resize(first);
      for (std::size_t k = 0; k < out.rates.size(); ++k) {
        if (out.absorbing[k] == 0) meet(&out.targets[k * width]);
      }
      moves += static_cast<double>(out.rates.size());
      const double work = std::max(moves, process_.outcomes_listed() - listed_before);
      if (!process_.is_discrete() || work < next_estimate) continue;
      if (seen_cost_too_much()) return true;
      if (states_fit || work > kLastEstimate) return false;
      next_estimate = 4 * work;
    }
    return false;
  }

 private:
  // In listed outcomes: about a tenth of a second's work, and about a second's.
  static constexpr double kFirstEstimate = 1e6;
  static constexpr double kLastEstimate = 1e7;
  static constexpr std::size_t kSampledStates = 12;

  bool is_inside(const Count* cells) const {
    return std::equal(bounds_.begin(), bounds_.end(), cells, std::greater_equal<>());
  }

  void meet(const Count* cells) {
    if (!is_inside(cells)) return;
    const std::size_t known = seen_.size();
    if (seen_.insert(cells) == known)
      waiting_.insert(waiting_.end(), cells, cells + process_.width());
  }

  // Leaves out the largest value, so that one unusual state cannot cause a refusal.
  static double low_mean(const std::vector<double>& values) {
    return (sum_of(values) - *std::max_element(values.begin(), values.end())) / kSampledStates;
  }

  // In discrete time a state can have any number of moves, so a few of those seen are tried.
  bool seen_cost_too_much() const {
    const auto states = static_cast<double>(seen_.size());
    std::vector<double> moves;
    std::vector<double> outcomes;
    for (std::size_t i = 0; i < kSampledStates; ++i) {
      const double before = process_.outcomes_listed();
      const Transitions out =
          process_.transitions(seen_.row((2 * i + 1) * seen_.size() / (2 * kSampledStates)), 1);
      outcomes.push_back(process_.outcomes_listed() - before);
      moves.push_back(0);
      for (std::size_t k = 0; k < out.rates.size(); ++k)
        moves.back() += out.absorbing[k] == 0 && is_inside(&out.targets[k * process_.width()]);
      if (states * low_mean(moves) > most_.moves || states * low_mean(outcomes) > most_.outcomes)
        return true;
      monitor_.poll();
    }
    return false;
  }

  const Process& process_;
  const Bounds& bounds_;
  Capacity most_;
  Monitor& monitor_;
  RowIndex<Count> seen_;
  std::vector<Count> waiting_;
};

}  // namespace qsd::exact
