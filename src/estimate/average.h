// An estimate with its error, and how independent ones are compared and combined.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "estimate/laws.h"
#include "estimate/long_run_variance.h"

namespace qsd::estimate {

// NaN stands for an error that cannot be estimated. For a logarithm, `se` is the relative error.
struct Average {
  double mean;
  double se;
  double df;
};

// Wide enough that the mean of equal values is that value, with no error.
using Total = long double;

template <typename Term>
double sum_over(std::size_t count, const Term& term) {
  Total total = 0;
  for (std::size_t i = 0; i < count; ++i) total += term(i);
  return static_cast<double>(total);
}

template <typename Term>
double mean_over(std::size_t count, const Term& term) {
  return sum_over(count, term) / static_cast<double>(count);
}

inline double mean_of(const std::vector<double>& values) {
  return mean_over(values.size(), [&](std::size_t i) { return values[i]; });
}

inline double square(double x) { return x * x; }

inline double variance_of(const std::vector<double>& values) {
  const double mean = mean_of(values);
  return sum_over(values.size(), [&](std::size_t i) { return square(values[i] - mean); }) /
         static_cast<double>(values.size() - 1);
}

// Sound replicates spread by more than their own noise half of the time, so only a spread with less
// than this chance widens an error.
constexpr double kSpreadChance = 0.01;

// Replicates that differ by more than their own noise widen the error (Satterthwaite's rule).
inline Variance widened(Variance within, Variance between, double spread_chance) {
  const bool is_wider = between.value > within.value &&
                        f_tail(between.value / within.value, between.degrees_of_freedom,
                               within.degrees_of_freedom) <= spread_chance;
  if (!is_wider) return within;
  const double explained = within.value / between.value;
  return {between.value, 1 / (square(explained) / within.degrees_of_freedom +
                              square(1 - explained) / between.degrees_of_freedom)};
}

// Two or more independent averages, with weights that sum to 1.
inline Average pooled(const std::vector<Average>& parts, const std::vector<double>& weights,
                      double spread_chance) {
  const std::size_t count = parts.size();
  const auto share = [&](std::size_t i) { return square(weights[i] * parts[i].se); };
  const double mean = sum_over(count, [&](std::size_t i) { return weights[i] * parts[i].mean; });
  const double spread =
      sum_over(count, [&](std::size_t i) { return weights[i] * square(parts[i].mean - mean); });
  const double own = sum_over(count, share);
  const double own_df =
      square(own) / sum_over(count, [&](std::size_t i) { return square(share(i)) / parts[i].df; });
  const auto df = static_cast<double>(count - 1);
  // fmax and fmin pass over NaN: parts with no error of their own leave it to the spread.
  const Variance variance =
      widened({std::fmax(own, 0), std::fmin(own_df, kInfinity)}, {spread / df, df}, spread_chance);
  return {mean, std::sqrt(variance.value), variance.degrees_of_freedom};
}

// The logarithm of an average of numbers that are given as logarithms, and may all underflow.
template <typename Averager>
Average log_average(const std::vector<double>& logs, const Averager& average) {
  Scaled scaled(logs);
  if (scaled.log_unit == kLogZero) return {kLogZero, kNaN, kNaN};
  const Average found = average(std::move(scaled.values));
  return {scaled.log_unit + std::log(found.mean), found.se / found.mean, found.df};
}

// A run warns only of what sound runs show less often than this.
constexpr double kWarningChance = 1e-4;
// Differences under this share of a quantity's size are not worth a warning.
constexpr double kNegligible = 1e-3;

// Whether independent averages differ by more than `tolerance`, and than their errors explain.
inline bool are_apart(const std::vector<Average>& parts, double tolerance) {
  // Short series understate their noise, so a smaller ratio of variances is never counted.
  constexpr double kLeastRatio = 6;
  const std::size_t count = parts.size();
  std::vector<double> means(count);
  std::transform(parts.begin(), parts.end(), means.begin(), [](Average one) { return one.mean; });
  const double spread = variance_of(means);
  const double ratio =
      spread / mean_over(count, [&](std::size_t i) { return square(parts[i].se); });
  const double df = sum_over(count, [&](std::size_t i) { return parts[i].df; });
  return std::sqrt(spread) > tolerance && ratio > kLeastRatio &&
         f_tail(ratio, static_cast<double>(count - 1), df) < kWarningChance;
}

}  // namespace qsd::estimate
