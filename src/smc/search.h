#pragma once

#include <algorithm>
#include <vector>

#include "model/process.h"
#include "smc/population.h"

namespace qsd {

// A breadth-first search from the particles, on a budget.
class Search {
 public:
  Search(const Population& population, const Process& process)
      : process_(process), width_(population.width), reached_(width_), reach_(width_) {
    for (std::size_t i = 0; i < population.size(); ++i) {
      reached_.insert(population.state(i));
      for (std::size_t cell = 0; cell < width_; ++cell) {
        reach_[cell].low = std::min(reach_[cell].low, population.state(i)[cell]);
        reach_[cell].high = std::max(reach_[cell].high, population.state(i)[cell]);
      }
    }
  }

  bool is_over() const { return is_complete() || work_ > kMostCells; }

  bool is_blind() const { return searched_ == 0; }

  // Whether the search has proved that no particle can ever be absorbed.
  bool is_trapped() {
    while (!is_over() && !found_exit_) widen();
    return is_complete() && !found_exit_;
  }

  // Returns the states that are new.
  std::vector<Count> widen() {
    const std::size_t known = reached_.size();
    const std::size_t count = std::min(known - searched_, process_.batch_size());
    const std::vector<Count> sources(reached_.row(searched_), reached_.row(searched_ + count));
    const double listed_before = process_.outcomes_listed();
    Transitions out;
    try {
      out = process_.transitions(sources.data(), count);
    } catch (const Failure&) {
      // A fault in a state that no particle visited must not cost the user a finished run.
      work_ = kMostCells + 1;
      return {};
    }
    for (std::size_t i = 0; i < out.rates.size(); ++i) {
      found_exit_ = found_exit_ || out.absorbing[i] != 0;
      if (out.absorbing[i] == 0)
        follow(&sources[out.sources[i] * width_], &out.targets[i * width_]);
    }
    searched_ += count;
    const auto outcomes = static_cast<std::size_t>(process_.outcomes_listed() - listed_before);
    work_ += std::max(out.targets.size(), outcomes / kOutcomesPerCell);
    return {reached_.row(known), reached_.row(reached_.size())};
  }

  // For a state that was not found. A search that was cut short rules it out only if some count
  // would have to move in a direction that it was never seen to take.
  bool rules_out(const std::vector<Count>& state) const {
    if (is_complete()) return true;
    for (std::size_t cell = 0; cell < width_; ++cell) {
      if (state[cell] < reach_[cell].low || state[cell] > reach_[cell].high) return true;
    }
    return false;
  }

 private:
  static constexpr std::size_t kMostCells = 1 << 18;
  // Together these allow about half a second's listing.
  static constexpr std::size_t kOutcomesPerCell = 32;
  static constexpr auto kHighest = static_cast<Count>(kMaxCount);

  struct Reach {
    Count low = kHighest;
    Count high = -kHighest;
  };

  bool is_complete() const { return searched_ == reached_.size(); }

  void follow(const Count* source, const Count* target) {
    reached_.insert(target);
    for (std::size_t cell = 0; cell < width_; ++cell) {
      if (target[cell] < source[cell]) reach_[cell].low = -kHighest;
      if (target[cell] > source[cell]) reach_[cell].high = kHighest;
    }
  }

  const Process& process_;
  std::size_t width_;
  RowIndex<Count> reached_;
  std::vector<Reach> reach_;
  std::size_t searched_ = 0;
  std::size_t work_ = 0;
  bool found_exit_ = false;
};

}  // namespace qsd
