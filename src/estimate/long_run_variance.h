// The variance per sample of a correlated series, as the mean square of its slowest cosine
// components. The correlation of neighbouring batches says how much even those fall short of
// frequency zero.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "model/log_scale.h"

namespace qsd::estimate {

struct Variance {
  double value;
  double degrees_of_freedom;
};

// Serves any number of series that were batched alike.
class LongRunVariance {
 public:
  // By batch: its replicate, in rising order from 0 with none left out, and its number of samples.
  LongRunVariance(std::vector<Index> replicates, std::vector<double> samples)
      : replicates_(std::move(replicates)),
        samples_(std::move(samples)),
        lengths_(replicates_.back() + std::size_t{1}),
        count_(static_cast<double>(samples_.size()) / static_cast<double>(lengths_.size())),
        deviations_(samples_.size()),
        means_(lengths_.size()) {
    std::vector<double> middles;
    for (std::size_t batch = 0; batch < samples_.size(); ++batch)
      middles.push_back((lengths_[replicates_[batch]] += samples_[batch]) - samples_[batch] / 2);
    for (std::size_t j = 1; j <= components_at(0); ++j) {
      const double frequency = std::acos(-1.0) * static_cast<double>(j);
      neighbour_cosines_.push_back(std::cos(frequency / count_));
      for (std::size_t batch = 0; batch < samples_.size(); ++batch)
        waves_.push_back(std::cos(frequency * middles[batch] / lengths_[replicates_[batch]]));
    }
  }

  // `sums` holds the sum of each batch's samples.
  Variance operator()(const double* sums) {
    centre(sums);
    const double squares =
        std::inner_product(deviations_.begin(), deviations_.end(), deviations_.begin(), 0.0);
    const double rho = neighbour_correlation(squares);
    const std::size_t components = components_at(rho);
    double total = 0;
    for (std::size_t j = 0; j < components; ++j)
      total += power(j) * (1 - 2 * rho * neighbour_cosines_[j] + rho * rho);
    // Samples of a particle system are not negatively correlated; an estimate that says so is
    // noise.
    const double independent = squares / sum_of(lengths_) * count_ / (count_ - 1);
    const auto used = static_cast<double>(components);
    return {std::max(total / ((1 - rho) * (1 - rho) * used), independent),
            static_cast<double>(lengths_.size()) * used};
  }

 private:
  // A quarter of the effectively independent batches; more would lean too hard on the correction.
  std::size_t components_at(double rho) const {
    return static_cast<std::size_t>(
        std::max(std::min(4.0, count_ - 1), count_ / 4 * (1 - rho) / (1 + rho)));
  }

  void centre(const double* sums) {
    std::fill(means_.begin(), means_.end(), 0);
    for (std::size_t batch = 0; batch < samples_.size(); ++batch)
      means_[replicates_[batch]] += sums[batch];
    for (std::size_t one = 0; one < means_.size(); ++one) means_[one] /= lengths_[one];
    for (std::size_t batch = 0; batch < samples_.size(); ++batch)
      deviations_[batch] = sums[batch] - samples_[batch] * means_[replicates_[batch]];
  }

  double neighbour_correlation(double squares) const {
    double products = 0;
    for (std::size_t batch = 1; batch < samples_.size(); ++batch) {
      if (replicates_[batch] == replicates_[batch - 1])
        products += deviations_[batch] * deviations_[batch - 1];
    }
    const double rho = std::isfinite(products / squares) ? products / squares : 0;
    // The second term undoes the bias of a short series. The cap keeps a trend from giving
    // infinity.
    return std::clamp(rho + (1 + 4 * rho) / count_, 0.0, 0.95);
  }

  // The mean over the replicates of one component's square.
  double power(std::size_t component) const {
    const double* wave = &waves_[component * samples_.size()];
    double total = 0;
    for (std::size_t batch = 0; batch < samples_.size();) {
      const Index own = replicates_[batch];
      double amplitude = 0;
      for (; batch < samples_.size() && replicates_[batch] == own; ++batch)
        amplitude += wave[batch] * deviations_[batch];
      total += 2 * amplitude * amplitude / lengths_[own];
    }
    return total / static_cast<double>(lengths_.size());
  }

  std::vector<Index> replicates_;
  std::vector<double> samples_;
  std::vector<double> lengths_;  // by replicate
  double count_;                 // of batches in a replicate
  std::vector<double> waves_;    // by component and batch
  std::vector<double> neighbour_cosines_;
  std::vector<double> deviations_;
  std::vector<double> means_;
};

}  // namespace qsd::estimate
