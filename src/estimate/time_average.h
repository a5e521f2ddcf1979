// Averages over the samples of a run. coda and posterior take one series at a time and give no
// degrees of freedom; a fit needs an error for each of up to a million states, from short series.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "estimate/average.h"

namespace qsd::estimate {

// From this many replicates on, their spread alone is a good estimate, and it assumes nothing.
constexpr std::size_t kEnoughReplicates = 10;
// Batches are long enough at this many, and cheap enough to keep for every state.
constexpr std::size_t kMostBatches = 64;

// By batch of consecutive samples: its replicate, in rising order from 0 with none left out, and
// its number of samples.
struct Batching {
  std::vector<Index> replicates;
  std::vector<double> samples;
};

// Serves any number of series that were batched alike.
class TimeAverage {
 public:
  TimeAverage(Batching batching, double spread_chance)
      : batching_(std::move(batching)),
        spread_chance_(spread_chance),
        lengths_(batching_.replicates.back() + std::size_t{1}),
        totals_(lengths_.size()),
        length_(sum_of(batching_.samples)) {
    // With fewer, a series has no slow components to read its noise from.
    constexpr std::size_t kFewestBatches = 4;
    for (std::size_t batch = 0; batch < batches(); ++batch)
      lengths_[batching_.replicates[batch]] += batching_.samples[batch];
    if (lengths_.size() < kEnoughReplicates && batches() >= kFewestBatches * lengths_.size())
      within_.emplace(batching_.replicates, batching_.samples);
  }

  std::size_t batches() const { return batching_.samples.size(); }

  // `sums` holds the sum of each batch's samples.
  Average operator()(const std::vector<double>& sums) {
    const double mean = sum_over(batches(), [&](std::size_t i) { return sums[i]; }) / length_;
    Variance variance = between(sums, mean);
    if (within_) variance = widened((*within_)(sums.data()), variance, spread_chance_);
    return {mean, std::sqrt(variance.value / length_), variance.degrees_of_freedom};
  }

 private:
  Variance between(const std::vector<double>& sums, double mean) {
    const auto df = static_cast<double>(lengths_.size() - 1);
    if (df == 0) return {kNaN, 0};
    std::fill(totals_.begin(), totals_.end(), 0);
    for (std::size_t batch = 0; batch < batches(); ++batch)
      totals_[batching_.replicates[batch]] += sums[batch];
    const auto excess = [&](std::size_t i) {
      return lengths_[i] * square(static_cast<double>(totals_[i]) / lengths_[i] - mean);
    };
    return {sum_over(lengths_.size(), excess) / df, df};
  }

  Batching batching_;
  double spread_chance_;
  // By replicate.
  std::vector<double> lengths_;
  std::vector<Total> totals_;
  double length_;
  std::optional<LongRunVariance> within_;
};

// A value for each sample, replicate after replicate.
struct Series {
  std::size_t samples() const { return values.size() / replicates; }
  double at(std::size_t sample, std::size_t replicate) const {
    return values[replicate * samples() + sample];
  }

  // The samples from `first` on.
  Series from(std::size_t first) const {
    Series later{{}, replicates};
    for (std::size_t replicate = 0; replicate < replicates; ++replicate) {
      const double* own = &values[replicate * samples()];
      later.values.insert(later.values.end(), own + first, own + samples());
    }
    return later;
  }

  Series only(std::size_t replicate) const {
    const double* own = &values[replicate * samples()];
    return {{own, own + samples()}, 1};
  }

  double sum(std::size_t first, std::size_t end, std::size_t replicate) const {
    const double* own = &values[replicate * samples() + first];
    return sum_over(end - first, [&](std::size_t i) { return own[i]; });
  }

  double mean(std::size_t first, std::size_t end, std::size_t replicate) const {
    return sum(first, end, replicate) / static_cast<double>(end - first);
  }

  std::vector<double> values;
  std::size_t replicates;
};

inline Average series_average(const Series& series, double spread_chance = kSpreadChance) {
  const std::size_t samples = series.samples();
  const std::size_t size = (samples + kMostBatches - 1) / kMostBatches;
  Batching batching;
  std::vector<double> sums;
  for (Index replicate = 0; replicate < series.replicates; ++replicate) {
    for (std::size_t first = 0; first < samples; first += size) {
      const std::size_t end = std::min(first + size, samples);
      batching.replicates.push_back(replicate);
      batching.samples.push_back(static_cast<double>(end - first));
      sums.push_back(series.sum(first, end, replicate));
    }
  }
  return TimeAverage(std::move(batching), spread_chance)(sums);
}

}  // namespace qsd::estimate
