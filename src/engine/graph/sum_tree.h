// The rates of one particle, in a tree of partial sums. A sum is always added up afresh from its
// parts, so rounding errors cannot build up.
#pragma once

#include <algorithm>
#include <vector>

#include "model/routine.h"

namespace qsd {

constexpr std::size_t kFanOut = 8;

// Some parts whose sum is stale, and where it goes.
struct TreeLink {
  Index parts;
  Index sum;
  Index is_top;  // 1 if the sum goes into a register
};

// The cells hold the rates, then their sums in eights, and so on. The last level, the tops, is in
// registers, where it is searched for all lanes at once.
class TreeLayout {
 public:
  explicit TreeLayout(std::size_t rates) : tops_(rates) {
    constexpr std::size_t kMostTops = 32;
    while (levels() == 0 || tops_ > kMostTops) {
      tops_ = (tops_ + kFanOut - 1) / kFanOut;
      level_starts_.push_back(level_starts_.back() + tops_ * kFanOut);
    }
  }

  std::size_t levels() const { return level_starts_.size() - 1; }
  std::size_t level_start(std::size_t level) const { return level_starts_[level]; }
  std::size_t cells() const { return level_starts_.back(); }
  std::size_t tops() const { return tops_; }

  // The sums above some rates, each after those below it. The rates must be in rising order. The
  // cells and the tops of each layer follow those of the last.
  std::vector<TreeLink> links_above(std::vector<Index> positions, std::size_t layer) const {
    std::vector<TreeLink> links;
    const std::size_t first = layer * cells();
    for (std::size_t level = 0; level < levels(); ++level) {
      for (Index& position : positions) position /= kFanOut;
      positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
      const bool is_top = level + 1 == levels();
      for (const Index position : positions) {
        const std::size_t sum = is_top ? (layer * tops_ + position) * kRegisterStride
                                       : first + level_starts_[level + 1] + position;
        links.push_back({static_cast<Index>(first + level_starts_[level] + position * kFanOut),
                         static_cast<Index>(sum), is_top ? 1U : 0U});
      }
    }
    return links;
  }

 private:
  std::size_t tops_;
  std::vector<std::size_t> level_starts_{0};
};

}  // namespace qsd
