// Signs that a run's intervals cannot be trusted.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "estimate/quantities.h"

namespace qsd::estimate {

// R/fit-findings.R words each cause.
struct Finding {
  const char* cause;
  const Quantity* quantity = nullptr;
  double value = kNaN;
  double out_of = kNaN;
};

// A method's own settings. One that it does not have is NaN.
struct MethodSettings {
  bool restarts;  // paths start again from their past, where others are copied
  double step;
  double renew_every;
  double growth;
};

class Diagnosis {
 public:
  // Each test that is made gives another chance of a false alarm.
  static constexpr std::size_t kMostMeans = 8;

  Diagnosis(Losses losses, const std::vector<Quantity>& means, const ClassWeights& classes)
      : losses_(std::move(losses)),
        quantities_{rate_quantity(losses_)},
        classes_(rising_classes(classes)) {
    quantities_.insert(quantities_.end(), means.begin(), means.end());
  }

  const Quantity* drifting(DriftLevel level) const {
    const auto test = [&](const Quantity& one) { return drifts(one.even, one.tolerance, level); };
    const Quantity* found = first_of(quantities_, test);
    return found != nullptr ? found : first_of(classes_, test);
  }

  // They point into this object.
  std::vector<Finding> findings(const MethodSettings& method) const {
    std::vector<Finding> all = poor_settings(method);
    const auto note = [&](const char* cause, const Quantity* found) {
      if (found != nullptr) all.push_back({cause, found});
    };
    const bool is_known = !is_unknown(run_log_rate(losses_, true, kSpreadChance));
    if (!is_known) all.push_back({"rate_unknown"});
    const Quantity* drift = drifting(kWarningDrift);
    note("drift", drift);
    if (const auto found = concentration(); found && is_known) all.push_back(*found);
    note("replicates_disagree", first_of(quantities_, disagrees));
    // The bias of paths that restart comes from their memory, which the test cannot see.
    if (drift == nullptr && !method.restarts) note("few_particles", biased());
    return all;
  }

 private:
  static const Quantity* first_of(const std::vector<Quantity>& quantities,
                                  const std::function<bool(const Quantity&)>& test) {
    const auto found = std::find_if(quantities.begin(), quantities.end(), test);
    return found == quantities.end() ? nullptr : &*found;
  }

  std::vector<Finding> poor_settings(const MethodSettings& method) const {
    // Under a quarter of the paths then survive a step.
    constexpr double kMostDecayInStep = 1.5;
    // Each renewal shrinks the error of the start by only a constant factor.
    constexpr double kFewestRenewals = 5;
    if (std::isnan(method.step)) return {};
    const double rate = std::exp(run_log_rate(losses_, false, kSpreadChance).mean);
    const bool can_shorten = !losses_.is_discrete || method.step > 1;
    std::vector<Finding> all;
    if (method.restarts && can_shorten && rate * method.step > kMostDecayInStep)
      all.push_back({"long_step"});
    if (losses_.burn_in < kFewestRenewals * method.renew_every && rate > 0)
      all.push_back({"few_renewals", nullptr, kFewestRenewals});
    if (rate >= method.growth) all.push_back({"subcritical", nullptr, rate});
    return all;
  }

  // A mean that a few stretches carry has a skewed error, and is most often too low.
  std::optional<Finding> concentration() const {
    constexpr double kEnoughCarriers = 12;
    // Even a sound short run is uneven, so it needs only this share of its stretches.
    constexpr double kEnoughShare = 1.0 / 3;
    const std::vector<double> means = stretch_means(quantities_[0].series, kMostBatches);
    const auto stretches = static_cast<double>(means.size());
    const double carriers = square(sum_of(means)) /
                            sum_over(means.size(), [&](std::size_t i) { return square(means[i]); });
    if (!(carriers < std::min(kEnoughCarriers, kEnoughShare * stretches))) return std::nullopt;
    return Finding{"concentrated", nullptr, carriers, stretches};
  }

  static bool disagrees(const Quantity& quantity) {
    // More would make the test sharp enough to find what does not matter.
    constexpr std::size_t kMostReplicates = 30;
    const Series& series = quantity.even;
    if (series.replicates < 2 || series.samples() < 2 * kFewestSamples) return false;
    std::vector<Average> own;
    for (std::size_t i = 0; i < std::min(series.replicates, kMostReplicates); ++i)
      own.push_back(series_average(series.only(i)));
    return are_apart(own, quantity.tolerance);
  }

  // Scaling the weights back to 1 forgets that some stretches of a run survived better than others.
  // To first order, the bias from that is a series' covariance with the recent fall in log
  // survival.
  const Quantity* biased() const {
    // The covariance is itself noisy, so it must pass the standard error by a margin.
    constexpr double kLeastErrors = 1.8;
    const Series& rates = quantities_[0].series;
    if (rates.samples() < 5 * kFewestSamples) return nullptr;
    const Series falls = recent_falls();
    return first_of(quantities_, [&](const Quantity& one) {
      const Series later = one.series.from(rates.samples() - falls.samples());
      const double mean = mean_of(later.values);
      const double bias = std::abs(mean_over(falls.values.size(), [&](std::size_t i) {
        return (later.values[i] - mean) * falls.values[i];
      }));
      return bias > one.tolerance && bias > kLeastErrors * series_average(one.series).se;
    });
  }

  // The excess fall in log survival over a window before each sample. A longer window sees more of
  // the bias, but the covariance's noise is about the falls' spread times the standard error. So it
  // grows only until their mean square is large enough, or it is an eighth of the run.
  Series recent_falls() const {
    constexpr double kMostSquare = 0.2;
    constexpr double kGrowth = 1.5;
    constexpr int kGrowths = 20;
    Series totals = losses_.log_falls.from(losses_.first_kept);
    const std::size_t samples = totals.samples();
    for (double& fall : totals.values) fall = std::exp(fall);
    const double mean = mean_of(totals.values);
    for (std::size_t i = 0; i < totals.values.size(); ++i)
      totals.values[i] += (i % samples == 0 ? 0 : totals.values[i - 1]) - mean;
    for (int left = kGrowths;; --left) {
      const auto window = static_cast<std::size_t>(
          std::ceil(static_cast<double>(samples) / 8 / std::pow(kGrowth, left)));
      Series falls = totals.from(window);
      for (std::size_t i = 0; i < falls.values.size(); ++i)
        falls.values[i] -= totals.at(i % (samples - window), i / (samples - window));
      const auto squared = [&](std::size_t i) { return square(falls.values[i]); };
      if (left == 0 || mean_over(falls.values.size(), squared) > kMostSquare) return falls;
    }
  }

  Losses losses_;
  std::vector<Quantity> quantities_;  // the decay rate, then some means
  std::vector<Quantity> classes_;
};

}  // namespace qsd::estimate
