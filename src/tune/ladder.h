// Regions for the paper's sampler, from what a map knows of the way to absorption.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "model/log_scale.h"

namespace qsd::tune {

// Cuts along a quantity, of which `values` and `log_masses` are a map's cells and `starts` the
// start. Each value has its own region if `most` allow. Otherwise rungs are about one unit of log
// probability apart, or of a count's noise where that is closer or nothing is known.
inline std::vector<double> ladder(const std::vector<double>& values,
                                  const std::vector<double>& log_masses,
                                  const std::vector<double>& starts, double log_rate, double most) {
  // Regions this much lighter than the way out would only take particles from it.
  constexpr double kLogNegligible = -8;
  constexpr double kFewRegions = 40;
  std::map<double, double> masses;
  for (std::size_t i = 0; i < values.size(); ++i) {
    double& mass = masses.emplace(values[i], kLogZero).first->second;
    mass = log_add(mass, log_masses[i]);
  }
  double low = *std::min_element(starts.begin(), starts.end());
  double high = *std::max_element(starts.begin(), starts.end());
  if (masses.empty()) {
    low = std::min(low, 1.0);
    high = 4 * std::abs(high) + kFewRegions;
  }
  for (auto one = masses.begin(); one != masses.end();) {
    if (one->second < std::fmin(log_rate, 0) + kLogNegligible) {
      one = masses.erase(one);
      continue;
    }
    low = std::min(low, one->first);
    high = std::max(high, (one++)->first);
  }
  const auto root = [](double x) { return std::copysign(std::sqrt(std::abs(x)), x); };
  std::vector<double> cuts;
  for (double spacing = high - low < std::min(most, kFewRegions) ? 0 : 1;;
       spacing = std::max(1.0, spacing * 1.2)) {
    cuts.clear();
    for (double x = low; x < high && static_cast<double>(cuts.size()) < most;) {
      const double reach = root(x) + spacing / 2;
      double next = std::max(x + 1, std::floor(reach * std::abs(reach)));
      const auto from = masses.lower_bound(x);
      for (auto to = from; to != masses.end() && to->first < next; ++to) {
        if (std::abs(to->second - from->second) > spacing) next = to->first;
      }
      cuts.push_back((x = next) - 1);
    }
    if (static_cast<double>(cuts.size()) < most || cuts.size() <= 1) break;
  }
  if (cuts.empty()) cuts = {low};
  return cuts;
}

}  // namespace qsd::tune
