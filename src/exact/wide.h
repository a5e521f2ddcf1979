// Non-negative numbers with a double's precision and almost no limit on their range. Logarithms
// would lose a digit for each digit of the exponent, and are slow to add.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "model/log_scale.h"

namespace qsd::exact {

class Wide {
 public:
  Wide() = default;
  explicit Wide(double value) : digits_(value), units_(0) {
    for (int pass = 0; pass < 4 && !in_range(); ++pass) normalise();
  }

  static Wide from_log(double log_value) {
    if (!(log_value > kLowestLog)) return {};
    const double units = std::round(log_value / kLogUnit);
    const double rest = std::clamp(log_value - units * kLogUnit, -kLogUnit, kLogUnit);
    return {std::exp(rest), static_cast<std::int64_t>(units)};
  }

  // For saving a number to the last bit.
  std::pair<double, double> parts() const { return {digits_, static_cast<double>(units_)}; }
  static Wide from_parts(double digits, double units) {
    return {digits, static_cast<std::int64_t>(units)};
  }

  bool is_zero() const { return digits_ == 0; }
  double log() const { return std::log(digits_) + static_cast<double>(units_) * kLogUnit; }
  double value() const {
    if (units_ == 0) return digits_;
    if (units_ < -4) return 0;
    double result = digits_;
    for (std::int64_t left = units_; left < 0; ++left) result /= kUnit;
    for (std::int64_t left = std::min<std::int64_t>(units_, 5); left > 0; --left) result *= kUnit;
    return result;
  }
  // Repeated squaring would overflow the exponent without this.
  Wide flushed() const { return units_ < kZeroUnits / 4 ? Wide() : *this; }

  friend Wide operator*(Wide a, Wide b) { return {a.digits_ * b.digits_, a.units_ + b.units_}; }
  friend Wide operator/(Wide a, Wide b) { return {a.digits_ / b.digits_, a.units_ - b.units_}; }
  friend Wide operator+(Wide a, Wide b) {
    if (a.units_ == b.units_) return {a.digits_ + b.digits_, a.units_};
    if (a.units_ < b.units_) std::swap(a, b);
    return a.units_ - b.units_ > 1 ? a : Wide(a.digits_ + b.digits_ / kUnit, a.units_);
  }
  friend bool operator<(Wide a, Wide b) {
    return a.units_ == b.units_ ? a.digits_ < b.digits_ : a.units_ < b.units_;
  }
  // a - b, or zero if that is negative.
  friend Wide excess(Wide a, Wide b) {
    if (!(b < a)) return {};
    if (a.units_ - b.units_ > 1) return a;
    return {a.digits_ - (a.units_ == b.units_ ? b.digits_ : b.digits_ / kUnit), a.units_};
  }
  Wide& operator+=(Wide other) { return *this = *this + other; }
  Wide& operator*=(Wide other) { return *this = *this * other; }

 private:
  static constexpr double kUnit = 0x1p256;
  static constexpr double kHighest = 0x1p128;
  static constexpr double kLogUnit = 177.44567822334599;
  static constexpr double kLowestLog = -1e19;
  static constexpr std::int64_t kZeroUnits = -(std::int64_t{1} << 61);

  Wide(double digits, std::int64_t units) : digits_(digits), units_(units) {
    if (!in_range()) normalise();
  }

  bool in_range() const { return digits_ < kHighest && digits_ >= 1 / kHighest; }

  void normalise() {
    if (digits_ >= kHighest) {
      digits_ /= kUnit;
      ++units_;
    } else {
      digits_ *= kUnit;
      units_ = digits_ == 0 ? kZeroUnits : units_ - 1;
    }
  }

  double digits_ = 0;
  std::int64_t units_ = kZeroUnits;
};

using Vector = std::vector<Wide>;

// For code that runs on doubles where their range is enough.
template <typename Number>
Number narrow(Wide x);
template <>
inline double narrow<double>(Wide x) {
  return x.value();
}
template <>
inline Wide narrow<Wide>(Wide x) {
  return x;
}

// Sums in groups, so that rounding does not pile up over millions of terms.
template <typename Term>
auto sum_over(std::size_t count, const Term& term) {
  constexpr std::size_t kGroup = 1024;
  decltype(term(0)) total{};
  for (std::size_t first = 0; first < count; first += kGroup) {
    decltype(term(0)) part{};
    for (std::size_t i = first; i < std::min(count, first + kGroup); ++i) part += term(i);
    total += part;
  }
  return total;
}

template <typename Number>
Number sum(const std::vector<Number>& x) {
  return sum_over(x.size(), [&](std::size_t i) { return x[i]; });
}

template <typename Number>
Number dot(const std::vector<Number>& x, const std::vector<Number>& y) {
  return sum_over(x.size(), [&](std::size_t i) { return x[i] * y[i]; });
}

template <typename Number>
std::vector<Number> scaled(std::vector<Number> x, Number factor) {
  for (Number& entry : x) entry *= factor;
  return x;
}

inline Vector normalised(Vector x) {
  const Wide total = sum(x);
  return total.is_zero() ? x : scaled(std::move(x), Wide(1) / total);
}

// The difference as a share of the larger number.
inline double relative_gap(Wide a, Wide b) {
  if (a < b) std::swap(a, b);
  return a.is_zero() ? 0 : 1 - (b / a).value();
}
inline double relative_gap(double a, double b) {
  return a == b ? 0 : std::abs(a - b) / std::max(a, b);
}

template <typename Number>
double largest_gap(const std::vector<Number>& x, const std::vector<Number>& y) {
  double largest = 0;
  for (std::size_t i = 0; i < x.size(); ++i) largest = std::max(largest, relative_gap(x[i], y[i]));
  return largest;
}

}  // namespace qsd::exact
