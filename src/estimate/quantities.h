// The series that the diagnostics read, from the samples after the burn-in.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>
#include <vector>

#include "estimate/drift.h"
#include "estimate/rates.h"

namespace qsd::estimate {

struct Quantity {
  const char* kind;
  std::size_t column;  // of a mean
  Series series;
  Series even;       // on a scale where its noise is not skewed
  double tolerance;  // a smaller difference is not worth a warning
};

// Up to `most` positions, evenly spaced from the first to the last.
inline std::vector<std::size_t> evenly(std::size_t count, std::size_t most) {
  std::vector<std::size_t> positions(std::min(count, most));
  for (std::size_t i = 1; i < positions.size(); ++i) {
    const double gap = static_cast<double>(count - 1) / static_cast<double>(positions.size() - 1);
    positions[i] = static_cast<std::size_t>(std::nearbyint(1 + static_cast<double>(i) * gap)) - 1;
  }
  return positions;
}

// In units of its mean.
inline Quantity rate_quantity(const Losses& losses) {
  // Keeps a sample that saw no exit from having an infinite logarithm.
  constexpr double kFloor = 0.05;
  Series rates = (losses.knows_exits() ? losses.log_exits : losses.log_survival_rates())
                     .from(losses.first_kept);
  rates.values = Scaled(rates.values).values;
  const double mean = std::max(mean_of(rates.values), std::numeric_limits<double>::min());
  for (double& rate : rates.values) rate /= mean;
  Series logs = rates;
  for (double& rate : logs.values) rate = std::log(rate + kFloor);
  return {"rate", 0, std::move(rates), std::move(logs), kNegligible};
}

// A count's size is at least one, and that of any other quantity at least its size over the run.
inline Quantity mean_quantity(const Series& means, std::size_t column, bool is_count,
                              std::size_t first_kept) {
  const Series kept = means.from(first_kept);
  const auto size_at = [&](std::size_t i) { return std::abs(means.values[i]); };
  const double least = is_count ? 1 : mean_over(means.values.size(), size_at);
  return {"mean", column, kept, kept,
          kNegligible * std::max(std::abs(mean_of(kept.values)), least)};
}

// By entry: the weight of an occupied class at one of some evenly spaced samples.
struct ClassWeights {
  std::vector<Index> samples;
  std::vector<double> keys;
  std::vector<double> log_weights;
};

// A class that is gaining weight will decide the limit, however little it has yet.
inline std::vector<Quantity> rising_classes(const ClassWeights& classes) {
  // Of the log weight: a tenth is within the noise of most classes.
  constexpr double kLeastRise = 0.1;
  // Each one more is another chance of a false alarm.
  constexpr std::size_t kMostClasses = 3;
  if (classes.samples.empty()) return {};
  const std::size_t samples =
      *std::max_element(classes.samples.begin(), classes.samples.end()) + std::size_t{1};
  std::map<double, std::vector<double>> by_key;
  for (std::size_t i = 0; i < classes.keys.size(); ++i) {
    if (classes.samples[i] == 0) by_key[classes.keys[i]].resize(samples, kNaN);
    const auto known = by_key.find(classes.keys[i]);
    if (known != by_key.end()) known->second[classes.samples[i]] = classes.log_weights[i];
  }
  std::multimap<double, Series, std::greater<>> by_rise;
  for (auto& [key, logs] : by_key) {
    const double rise = logs.back() - logs.front();
    if (!(rise > kLeastRise)) continue;
    double lowest = kInfinity;
    for (const double log_weight : logs) lowest = std::fmin(lowest, log_weight);
    for (double& log_weight : logs) log_weight = std::fmax(lowest, log_weight);
    by_rise.emplace(rise, Series{std::move(logs), 1});
  }
  std::vector<Quantity> rising;
  for (const auto& [rise, logs] : by_rise) {
    if (rising.size() < kMostClasses) rising.push_back({"class", 0, logs, logs, kLeastRise});
  }
  return rising;
}

}  // namespace qsd::estimate
