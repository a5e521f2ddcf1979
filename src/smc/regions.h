#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "model/evaluator.h"
#include "smc/resamplers/resampler.h"

namespace qsd {

struct Region {
  double key;
  Weighted particles;
};

// The occupied regions in order of key.
using Partition = std::vector<Region>;

struct Quota {
  double key;
  std::size_t particles;
};

// The position of a key in a list that is in order of key, or the list's size.
template <typename Keyed>
std::size_t find_key(const std::vector<Keyed>& list, double key) {
  if (list.empty()) return 0;
  // Without a branch, because none could be predicted.
  std::size_t first = 0;
  for (std::size_t count = list.size(); count > 1; count -= count / 2)
    first += static_cast<std::size_t>(list[first + count / 2].key <= key) * (count / 2);
  return list[first].key == key ? first : list.size();
}

// A split of the state space by a key. Having no regions is having one constant key.
class Regions {
 public:
  // Keys 1, 2, ... have the fixed quotas. Without any, the occupied regions share the total.
  Regions(Program key, std::vector<std::size_t> fixed_quotas, std::size_t total)
      : program_(std::move(key)),
        key_(program_),
        fixed_quotas_(std::move(fixed_quotas)),
        total_(total) {}

  const Program& program() const { return program_; }

  // NaN where a state is in no region.
  std::vector<double> keys(const std::vector<Count>& states, std::size_t width) const {
    return key_(states.data(), states.size() / width, width);
  }

  std::vector<double> checked_keys(const Population& population) const {
    std::vector<double> found = keys(population.states, population.width);
    for (std::size_t i = 0; i < found.size(); ++i) {
      if (std::isnan(found[i]))
        throw Failure("no_region").in_state(population.state(i), population.width);
    }
    return found;
  }

  Partition partition(const Population& population) const {
    return partition(population, checked_keys(population));
  }

  static Partition partition(const Population& population, const std::vector<double>& found) {
    RowIndex<double> seen(1);
    const std::vector<Index> ids = number_keys(found, seen);
    std::vector<Index> counts(seen.size());
    for (const Index id : ids) ++counts[id];
    Partition regions;
    regions.reserve(seen.size());
    for (std::size_t id = 0; id < seen.size(); ++id) {
      regions.push_back(
          {*seen.row(id), {std::vector<Index>(counts[id]), std::vector<double>(counts[id])}});
    }
    for (std::size_t i = found.size(); i-- > 0;) {
      Weighted& group = regions[ids[i]].particles;
      const Index place = --counts[ids[i]];
      group.members[place] = static_cast<Index>(i);
      group.log_weights[place] = population.log_weights[i];
    }
    std::sort(regions.begin(), regions.end(),
              [](const Region& a, const Region& b) { return a.key < b.key; });
    return regions;
  }

  std::vector<Quota> quotas(const Partition& regions, std::size_t smallest) const {
    const std::size_t count = regions.size();
    if (fixed_quotas_.empty() && count * smallest > total_) {
      throw Failure("too_many_regions").with_value(static_cast<double>(count));
    }
    std::vector<Quota> shares;
    for (std::size_t i = 0; i < count; ++i) {
      const double key = regions[i].key;
      shares.push_back({key, fixed_quotas_.empty() ? total_ / count + (i < total_ % count ? 1 : 0)
                                                   : fixed_quota(key)});
    }
    return shares;
  }

 private:
  std::size_t fixed_quota(double key) const {
    if (!(key >= 1 && key <= static_cast<double>(fixed_quotas_.size())))
      throw std::out_of_range("a region with no quota");
    return fixed_quotas_[static_cast<std::size_t>(key) - 1];
  }

  // Keys are nearly always small whole numbers, and a table of those spares most of the hashing.
  static std::vector<Index> number_keys(const std::vector<double>& keys, RowIndex<double>& seen) {
    constexpr std::size_t kSlots = 256;
    std::array<std::pair<double, Index>, kSlots> recent;
    recent.fill({kNaN, 0});
    std::vector<Index> ids(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const double bounded = std::min(std::abs(keys[i]), 0x1p62);
      auto& [key, id] =
          recent[static_cast<std::size_t>(static_cast<std::int64_t>(bounded)) % kSlots];
      if (key != keys[i]) id = seen.insert(&(key = keys[i]));
      ids[i] = id;
    }
    return ids;
  }

  Program program_;
  Evaluator key_;
  std::vector<std::size_t> fixed_quotas_;
  std::size_t total_;
};

}  // namespace qsd
