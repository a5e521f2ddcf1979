// Confidence intervals, from Student's t.
#pragma once

#include <algorithm>
#include <cmath>

#include "estimate/rates.h"

namespace qsd::estimate {

struct Interval {
  double estimate;
  double se;
  double lower;
  double upper;
};

inline Interval interval_of(Average average, double level) {
  const double reach = average.se * t_reach(level, average.df);
  return {average.mean, average.se, average.mean - reach, average.mean + reach};
}

inline Interval probability_interval(Average average, double level) {
  const Interval plain = interval_of(average, level);
  const auto within = [](double x) { return std::clamp(x, 0.0, 1.0); };
  return {within(plain.estimate), plain.se, within(plain.lower), within(plain.upper)};
}

// The next two hold logarithms, and the relative error.
inline Interval log_rate_interval(Average log_rate, double level) {
  return is_unknown(log_rate) ? Interval{kNaN, kNaN, kNaN, kNaN} : interval_of(log_rate, level);
}

// The mean time to absorption is 1 / rate, or 1 / (1 - exp(-rate)) steps.
inline Interval log_time_interval(Interval log_rate, bool is_discrete) {
  const auto log_time = [&](double log_x) {
    return !is_discrete || is_tiny(log_x) ? -log_x : -std::log(-std::expm1(-std::exp(log_x)));
  };
  const double x = log_rate.estimate;
  const double slope = is_discrete ? std::exp(x - std::exp(x) + log_time(x)) : 1;
  return {log_time(x), log_rate.se * slope, log_time(log_rate.upper), log_time(log_rate.lower)};
}

inline Interval exponential_of(Interval logs) {
  return {std::exp(logs.estimate), logs.se == 0 ? 0 : std::exp(logs.estimate + std::log(logs.se)),
          std::exp(logs.lower), std::exp(logs.upper)};
}

}  // namespace qsd::estimate
