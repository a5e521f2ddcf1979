// The distributions that a discrete-time update can draw from.
#pragma once

#include <algorithm>
#include <array>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "model/log_scale.h"

namespace qsd {

enum class Family : std::uint8_t { binomial, poisson, negative_binomial, hypergeometric };

inline Family family_named(std::string_view name) {
  if (name == "binomial") return Family::binomial;
  if (name == "poisson") return Family::poisson;
  if (name == "negative_binomial") return Family::negative_binomial;
  if (name == "hypergeometric") return Family::hypergeometric;
  throw std::invalid_argument("unknown distribution");
}

// In R's order: (size, prob), (mean), (size, prob) or (white, black, drawn).
using Parameters = std::array<double, 3>;

class Distribution {
 public:
  // Bad parameters make the value NaN, which is a fault only if it reaches the state.
  Distribution(Family family, const Parameters& parameters)
      : family_(family), a_(parameters[0]), b_(parameters[1]), c_(parameters[2]) {
    if (!find_support()) low_ = high_ = kNaN;
  }

  template <typename Generator>
  double draw(Generator& generator) const {
    if (!(low_ < high_)) return low_;
    switch (family_) {
      case Family::binomial:
        return static_cast<double>(boost::random::binomial_distribution<std::int64_t>(
            static_cast<std::int64_t>(a_), b_)(generator));
      case Family::poisson:
        return draw_poisson(a_, generator);
      case Family::negative_binomial:
        return draw_poisson(boost::random::gamma_distribution<double>(a_, (1 - b_) / b_)(generator),
                            generator);
      default:
        return draw_hypergeometric(generator.uniform());
    }
  }

  struct Outcome {
    double value;
    double log_probability;
  };

  // The values whose probability a double can hold, and the ends of the range, where absorption
  // usually lies. Each value that is looked at uses up one unit of the budget.
  std::vector<Outcome> outcomes(std::size_t& budget) const {
    constexpr double kLogSmallest = -745;
    std::vector<double> logs{0};
    double peak = 0;
    for (double k = low_; k < high_; ++k) {
      if (budget == 0) throw Failure("no_transitions");
      --budget;
      logs.push_back(logs.back() + std::log(ratio(k)));
      peak = std::max(peak, logs.back());
      if (high_ == kInfinity && logs.back() < peak + kLogSmallest) break;
    }
    const double log_total = log_sum(logs);
    std::vector<Outcome> kept;
    for (std::size_t i = 0; i < logs.size(); ++i) {
      const double value = low_ + static_cast<double>(i);
      if (i == 0 || value == high_ || logs[i] > peak + kLogSmallest)
        kept.push_back({value, logs[i] - log_total});
    }
    return kept;
  }

 private:
  static constexpr double kLargest = 1e15;

  static bool is_count(double x) { return x >= 0 && x <= kLargest && x == std::floor(x); }

  // A probability such as p2 / (1 - p1) can miss its range by a rounding error.
  bool clamp_probability() {
    constexpr double kRounding = 1e-9;
    if (!(b_ >= -kRounding && b_ <= 1 + kRounding)) return false;
    b_ = std::clamp(b_, 0.0, 1.0);
    return true;
  }

  // With a size of zero the probability is not read: it is often 0/0 just there.
  bool find_support() {
    switch (family_) {
      case Family::binomial:
        if (a_ == 0) return true;
        if (!is_count(a_) || !clamp_probability()) return false;
        low_ = b_ == 1 ? a_ : 0;
        high_ = b_ == 0 ? 0 : a_;
        return true;
      case Family::poisson:
        if (a_ > 0) high_ = kInfinity;
        return a_ >= 0 && a_ < kInfinity;
      case Family::negative_binomial:
        if (a_ == 0) return true;
        if (!(a_ > 0 && a_ < kInfinity) || !clamp_probability()) return false;
        if (b_ < 1) high_ = kInfinity;
        return b_ > 0;
      default:
        low_ = std::max(0.0, c_ - b_);
        high_ = std::min(a_, c_);
        return is_count(a_) && is_count(b_) && is_count(c_) && c_ <= a_ + b_ &&
               a_ + b_ <= 2 * kMaxCount;
    }
  }

  // P(k + 1) / P(k).
  double ratio(double k) const {
    switch (family_) {
      case Family::binomial:
        return (a_ - k) / (k + 1) * b_ / (1 - b_);
      case Family::poisson:
        return a_ / (k + 1);
      case Family::negative_binomial:
        return (a_ + k) / (k + 1) * (1 - b_);
      default:
        return (a_ - k) * (c_ - k) / ((k + 1) * (b_ - c_ + k + 1));
    }
  }

  template <typename Generator>
  static double draw_poisson(double mean, Generator& generator) {
    // Far past any count, the value only has to overflow.
    if (mean == 0 || !(mean < kLargest)) return std::floor(mean);
    return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(mean)(generator));
  }

  // Boost.Random has none. This inverts the distribution outwards from its mode.
  double draw_hypergeometric(double left) const {
    const auto log_choose = [](long double n, long double k) {
      return boost::math::lgamma(n + 1) - boost::math::lgamma(k + 1) -
             boost::math::lgamma(n - k + 1);
    };
    const double mode = std::clamp(std::floor((c_ + 1) * (a_ + 1) / (a_ + b_ + 2)), low_, high_);
    auto above = static_cast<double>(
        std::exp(log_choose(a_, mode) + log_choose(b_, c_ - mode) - log_choose(a_ + b_, c_)));
    double below = above;
    left -= above;
    for (double step = 1; left > 0 && above + below > 1e-300; ++step) {
      above = mode + step <= high_ ? above * ratio(mode + step - 1) : 0;
      if ((left -= above) <= 0) return mode + step;
      below = mode - step >= low_ ? below / ratio(mode - step) : 0;
      if ((left -= below) <= 0) return mode - step;
    }
    return mode;
  }

  Family family_;
  double a_;
  double b_;
  double c_;
  double low_ = 0;
  double high_ = 0;
};

}  // namespace qsd
