// Draws from any of many fixed lists of weighted outcomes in constant time (Walker 1977).
#pragma once

#include <vector>

#include "model/failure.h"

namespace qsd {

class AliasTables {
 public:
  struct Outcome {
    double weight;
    Index value;
  };

  // Some weight must be positive.
  void add(const std::vector<Outcome>& outcomes) {
    double total = 0;
    for (const Outcome& outcome : outcomes) total += outcome.weight;
    std::vector<std::size_t> light;
    std::vector<std::size_t> heavy;
    for (const auto& [weight, value] : outcomes) {
      const double share = weight / total * static_cast<double>(outcomes.size());
      (share < 1 ? light : heavy).push_back(slots_.size());
      slots_.push_back({share, value, value});
    }
    while (!light.empty() && !heavy.empty()) {
      Slot& filled = slots_[light.back()];
      Slot& donor = slots_[heavy.back()];
      light.pop_back();
      filled.alias = donor.own;
      donor.share = (donor.share - 1) + filled.share;
      if (donor.share >= 1) continue;
      light.push_back(heavy.back());
      heavy.pop_back();
    }
    starts_.push_back(slots_.size());
  }

  template <typename Generator>
  Index draw(std::size_t table, Generator& generator) const {
    const Slot& slot =
        slots_[starts_[table] + generator.below(starts_[table + 1] - starts_[table])];
    return generator.uniform() < slot.share ? slot.own : slot.alias;
  }

 private:
  struct Slot {
    double share;  // of its own value
    Index own;
    Index alias;
  };

  std::vector<std::size_t> starts_{0};
  std::vector<Slot> slots_;
};

}  // namespace qsd
