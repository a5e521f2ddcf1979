// The part of a triangular solve that links a front's pivots with its later states. It holds most
// of the entries, so for factors of doubles it runs on doubles, under one scale for the front.
#pragma once

#include <algorithm>
#include <type_traits>
#include <vector>

#include "exact/plan.h"

namespace qsd::exact {

template <typename Number>
class Rectangle {
 public:
  explicit Rectangle(const std::vector<Number>& factor) : factor_(factor) {}

  // The entries of one pivot, indexed by position in the front less one more than its own.
  const Number* row(const Front& front, std::size_t pivot) const {
    return factor_.data() + front.first_entry + pivot * front.size - pivot * (pivot + 1) / 2;
  }

  // From a value for each pivot, the total that each later state receives.
  const Vector& push(const Front& front, const Vector& pivots) {
    const Wide scale = load(pivots);
    sums_.assign(front.size - front.pivots, Number{});
    for (std::size_t k = 0; k < front.pivots; ++k) {
      const Number* entries = row(front, k) + (front.pivots - k - 1);
      const Number value = values_[k];
      for (std::size_t j = 0; j < sums_.size(); ++j) sums_[j] += value * entries[j];
    }
    return unload(scale);
  }

  // From a value for each later state, the total that each pivot receives.
  const Vector& pull(const Front& front, const Vector& later) {
    const Wide scale = load(later);
    sums_.resize(front.pivots);
    for (std::size_t k = 0; k < front.pivots; ++k) {
      const Number* entries = row(front, k) + (front.pivots - k - 1);
      sums_[k] = std::inner_product(values_.begin(), values_.end(), entries, Number{});
    }
    return unload(scale);
  }

 private:
  // As high as leaves room for a sum of products with the factor's entries.
  static constexpr double kLargest = 0x1p490;

  Wide load(const Vector& x) {
    if constexpr (std::is_same_v<Number, Wide>) {
      values_ = x;
      return Wide(1);
    } else {
      Wide largest;
      for (const Wide value : x) largest = std::max(largest, value);
      const Wide scale = largest.is_zero() ? Wide(1) : largest / Wide(kLargest);
      values_.resize(x.size());
      for (std::size_t i = 0; i < x.size(); ++i) values_[i] = (x[i] / scale).value();
      return scale;
    }
  }

  const Vector& unload(Wide scale) {
    if constexpr (std::is_same_v<Number, Wide>) {
      return sums_;
    } else {
      totals_.resize(sums_.size());
      for (std::size_t i = 0; i < sums_.size(); ++i) totals_[i] = Wide(sums_[i]) * scale;
      return totals_;
    }
  }

  const std::vector<Number>& factor_;
  std::vector<Number> values_;
  std::vector<Number> sums_;
  Vector totals_;
};

}  // namespace qsd::exact
