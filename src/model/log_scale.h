// Sums, and sums of numbers held as logarithms, which stay accurate far below the smallest double.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "model/failure.h"

namespace qsd {

constexpr double kLogZero = -kInfinity;

inline double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

inline double log_add(double a, double b) {
  const double high = std::max(a, b);
  return high == kLogZero ? high : high + std::log1p(std::exp(std::min(a, b) - high));
}

// Numbers divided by the largest of them.
struct Scaled {
  explicit Scaled(const std::vector<double>& logs) : values(logs.size()) {
    double highest = kLogZero;
    for (const double x : logs) highest = std::max(highest, x);
    log_unit = highest;
    if (log_unit == kLogZero) return;
    // Neighbours are mostly equal after a resampling, which saves the exponential.
    double last_log = log_unit;
    double last = 1;
    double running = 0;
    for (std::size_t i = 0; i < logs.size(); ++i) {
      if (logs[i] != last_log) {
        last_log = logs[i];
        last = std::exp(last_log - log_unit);
      }
      values[i] = last;
      running += last;
    }
    sum = running;
  }

  double log_sum() const { return log_unit + std::log(sum); }

  std::vector<double> values;
  double log_unit = kLogZero;
  double sum = 0;
};

inline double log_sum(const std::vector<double>& logs) { return Scaled(logs).log_sum(); }

}  // namespace qsd
