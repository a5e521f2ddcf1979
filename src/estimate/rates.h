// Estimates of the logarithm of the decay rate, which holds where the rate itself would underflow.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "estimate/time_average.h"

namespace qsd::estimate {

// An exact rate of zero has no error, and is known.
inline bool is_unknown(Average log_rate) {
  return log_rate.mean == kLogZero && std::isnan(log_rate.se);
}

// Whether 1 - exp(-x) is x to the last bit.
inline bool is_tiny(double log_x) {
  return log_x < std::log(std::numeric_limits<double>::epsilon());
}

// In discrete time the exit rate is a probability p for each step, and the decay rate -log(1 - p).
inline double log_decay_of(double log_exit, bool is_discrete) {
  if (!is_discrete || is_tiny(log_exit)) return log_exit;
  return std::log(-std::log1p(-std::exp(std::min(log_exit, 0.0))));
}

inline Average decay_of(Average log_exit, bool is_discrete) {
  const double log_decay = log_decay_of(log_exit.mean, is_discrete);
  const double slope = is_discrete ? std::exp(log_exit.mean - log_decay + std::exp(log_decay)) : 1;
  return {log_decay, log_exit.se * slope, log_exit.df};
}

// What every replicate of a run saw of absorption, at each sampling time.
struct Losses {
  // One estimator must serve the whole run, so one unknown exit rate rules them all out.
  bool knows_exits() const {
    return std::none_of(log_exits.values.begin(), log_exits.values.end(),
                        [](double x) { return std::isnan(x); });
  }

  double time_before(std::size_t sample) const { return sample == 0 ? 0 : times[sample - 1]; }

  Series log_survival_rates() const {
    Series rates = log_falls;
    for (std::size_t i = 0; i < rates.values.size(); ++i) {
      const std::size_t sample = i % times.size();
      rates.values[i] -= std::log(times[sample] - time_before(sample));
    }
    return rates;
  }

  // The estimate from each sample alone.
  Series log_rates(bool by_exits) const {
    if (!by_exits || !knows_exits()) return log_survival_rates();
    Series rates = log_exits;
    for (double& rate : rates.values) rate = log_decay_of(rate, is_discrete);
    return rates;
  }

  std::vector<double> log_survivals() const {
    std::vector<double> logs(log_falls.values.size());
    Total fall = 0;
    for (std::size_t i = 0; i < logs.size(); ++i) {
      fall = (i % times.size() == 0 ? 0 : fall) + std::exp(log_falls.values[i]);
      logs[i] = -static_cast<double>(fall);
    }
    return logs;
  }

  std::vector<double> times;
  double burn_in;
  std::size_t first_kept;
  bool is_discrete;
  Series log_exits;
  Series log_falls;  // of the fall in log survival since the time before
};

inline Average log_series_average(const Series& logs, double spread_chance) {
  return log_average(logs.values, [&](std::vector<double> values) {
    return series_average({std::move(values), logs.replicates}, spread_chance);
  });
}

inline Average run_log_rate(const Losses& losses, bool by_exits, double spread_chance) {
  if (by_exits && losses.knows_exits()) {
    return decay_of(log_series_average(losses.log_exits.from(losses.first_kept), spread_chance),
                    losses.is_discrete);
  }
  // The first sample's interval lies in the burn-in, and serves only if there is no other.
  std::size_t first = 0;
  while (first < losses.times.size() && losses.time_before(first) < losses.burn_in) ++first;
  if (first == losses.times.size()) first = losses.first_kept;
  return log_series_average(losses.log_survival_rates().from(first), spread_chance);
}

// From how many of some independent paths were alive at each time, over the second half of them.
inline Average survivors_log_rate(const std::vector<double>& times,
                                  const std::vector<double>& survivors, double paths) {
  const auto early = static_cast<std::size_t>(
      std::upper_bound(times.begin(), times.end(), times.back() / 2) - times.begin());
  const double before = early == 0 ? paths : survivors[early - 1];
  const double span = times.back() - (early == 0 ? 0 : times[early - 1]);
  const double fall = std::log(before / survivors.back());
  return {std::log(fall / span), std::sqrt(1 / survivors.back() - 1 / before) / fall, kInfinity};
}

inline Average pooled_log_rate(std::vector<Average> parts, const std::vector<double>& weights,
                               double spread_chance) {
  std::vector<double> logs(parts.size());
  std::transform(parts.begin(), parts.end(), logs.begin(), [](Average one) { return one.mean; });
  return log_average(logs, [&](const std::vector<double>& rates) {
    for (std::size_t i = 0; i < parts.size(); ++i)
      parts[i] = {rates[i], rates[i] * parts[i].se, parts[i].df};
    return pooled(parts, weights, spread_chance);
  });
}

}  // namespace qsd::estimate
