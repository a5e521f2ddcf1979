// Draws from a changing set of items by their rates, at a cost that does not depend on their
// number. Items whose rates are within a factor of two share a band, and all act at its top rate.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "model/failure.h"

namespace qsd {

struct BandLayout {
  // Returns the band of each of the positive rates. Those of different calls share none.
  std::vector<Index> add(const std::vector<double>& rates) {
    std::map<int, Index> by_scale;
    std::vector<Index> bands;
    bands.reserve(rates.size());
    for (const double rate : rates) {
      const auto [found, is_new] = by_scale.try_emplace(std::ilogb(rate), tops.size());
      if (is_new) tops.push_back(rate);
      tops[found->second] = std::max(tops[found->second], rate);
      bands.push_back(found->second);
    }
    return bands;
  }

  std::vector<double> tops;
};

// The bands' rates are in a binary tree. A sum is always added up afresh from its two parts, so
// a huge rate leaves no rounding error behind.
class RateBands {
 public:
  struct Place {
    Index band;
    Index position;
  };

  explicit RateBands(const BandLayout& layout) : tops_(layout.tops), items_(tops_.size()) {
    while (leaves_ < tops_.size()) leaves_ *= 2;
    sums_.resize(2 * leaves_);
  }

  double total() const { return sums_[1]; }
  Index at(Place place) const { return items_[place.band][place.position]; }

  // `fill` adds the items, with no sum kept up meanwhile.
  template <typename Fill>
  void reset(const Fill& fill) {
    for (std::vector<Index>& items : items_) items.clear();
    fill([&](Index band, Index item) { return append(band, item); });
    for (Index band = 0; band < tops_.size(); ++band) sums_[leaves_ + band] = rate_of(band);
    for (std::size_t i = leaves_ - 1; i > 0; --i) sums_[i] = sums_[2 * i] + sums_[2 * i + 1];
  }

  // Returns its position.
  Index add(Index band, Index item) {
    const Index position = append(band, item);
    update(band);
    return position;
  }

  // Returns the item that takes its position, or itself if it was the last.
  Index remove(Place place) {
    std::vector<Index>& items = items_[place.band];
    const Index moved = items[place.position] = items.back();
    items.pop_back();
    update(place.band);
    return moved;
  }

  template <typename Generator>
  Place draw(Generator& generator) const {
    double target = generator.uniform() * total();
    std::size_t i = 1;
    while (i < leaves_) {
      // Rounding must not lead to an empty band. A branch here would be guessed wrong.
      const double left = sums_[2 * i];
      const std::size_t is_right = std::size_t{target >= left} & std::size_t{sums_[2 * i + 1] > 0};
      target -= left * static_cast<double>(is_right);
      i = 2 * i + is_right;
    }
    const auto band = static_cast<Index>(i - leaves_);
    return {band, static_cast<Index>(generator.below(items_[band].size()))};
  }

 private:
  double rate_of(Index band) const {
    return static_cast<double>(items_[band].size()) * tops_[band];
  }

  Index append(Index band, Index item) {
    items_[band].push_back(item);
    return static_cast<Index>(items_[band].size() - 1);
  }

  void update(Index band) {
    double sum = rate_of(band);
    std::size_t i = leaves_ + band;
    for (; i > 1; i /= 2) {
      sums_[i] = sum;
      sum += sums_[i ^ 1];
    }
    sums_[i] = sum;
  }

  const std::vector<double>& tops_;
  std::vector<std::vector<Index>> items_;  // by band
  std::size_t leaves_ = 1;
  std::vector<double> sums_;  // the parts of i are 2i and 2i + 1
};

}  // namespace qsd
