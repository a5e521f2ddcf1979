// Tests whether a series has settled.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "estimate/time_average.h"

namespace qsd::estimate {

// Half of them must still give a standard error.
constexpr std::size_t kFewestSamples = 8;

// A lower chance of so large a change, or fewer effective samples, counts as drift.
struct DriftLevel {
  double chance;
  double effective_samples;
};

constexpr DriftLevel kWarningDrift{kWarningChance, 2.5};

// The means of up to `most` stretches of each replicate.
inline std::vector<double> stretch_means(const Series& series, std::size_t most) {
  const std::size_t samples = series.samples();
  const std::size_t count = std::min(most, samples);
  std::vector<double> means;
  for (std::size_t replicate = 0; replicate < series.replicates; ++replicate) {
    for (std::size_t i = 0; i < count; ++i)
      means.push_back(series.mean(i * samples / count, (i + 1) * samples / count, replicate));
  }
  return means;
}

inline Series mean_over_replicates(const Series& series) {
  Series means{std::vector<double>(series.samples()), 1};
  for (std::size_t sample = 0; sample < means.values.size(); ++sample) {
    means.values[sample] =
        mean_over(series.replicates, [&](std::size_t i) { return series.at(sample, i); });
  }
  return means;
}

// Of one replicate, if its stretches followed an autoregression. A trend leaves only one or two.
inline double effective_samples(const Series& series) {
  constexpr std::size_t kStretches = 32;
  const double mean = mean_of(series.values);
  const std::vector<double> means = stretch_means(series, kStretches);
  const auto product = [&](std::size_t lag) {
    return sum_over(means.size() - lag,
                    [&](std::size_t i) { return (means[i] - mean) * (means[i + lag] - mean); });
  };
  const double rho = product(1) / product(0);
  return static_cast<double>(means.size()) * (1 - rho) / (1 + rho);
}

// Sets the first tenth and the first half against the second half, whose noise a transient spares.
inline bool drifts(const Series& series, double tolerance, DriftLevel level) {
  const std::size_t samples = series.samples();
  if (samples < kFewestSamples) return false;
  const std::size_t half = samples / 2;
  const auto replicates = static_cast<double>(series.replicates);
  const auto differs = [&](std::size_t early) {
    std::vector<double> changes(series.replicates);
    for (std::size_t i = 0; i < changes.size(); ++i)
      changes[i] = series.mean(0, early, i) - series.mean(half, samples, i);
    const double change = std::abs(mean_of(changes));
    if (!(change > tolerance)) return false;
    if (series.replicates >= kEnoughReplicates) {
      const double se = std::sqrt(variance_of(changes) / replicates);
      return t_tail(change, se, replicates - 1) < level.chance;
    }
    const Series means = mean_over_replicates(series);
    if (effective_samples(means) < level.effective_samples) return true;
    const Average late = series_average(means.from(half));
    const double lengths = static_cast<double>(samples - half) / static_cast<double>(early);
    return t_tail(change, late.se * std::sqrt(1 + lengths), late.df) < level.chance;
  };
  return differs((samples + 9) / 10) || differs(half);
}

}  // namespace qsd::estimate
