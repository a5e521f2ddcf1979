// Lays an axis's bins, narrow where log probability falls steeply and wide where it is flat.
#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "tune/map.h"

namespace qsd::tune {

// The slope along one axis, over the stretches where particles have been.
class Profile {
 public:
  void add(double low, double high, double slope, Wide weight) {
    Stretch& stretch = stretches_[low];
    stretch.high = std::max(stretch.high, high);
    stretch.weight += weight;
    stretch.squares += weight * Wide(slope * slope);
  }

  // Bins are powers of two that start on their own multiples, so most edges outlast a new laying.
  // They reach beyond the particles, for the search to go on.
  std::vector<double> edges(double coarseness, double narrowest) const {
    constexpr double kLeastBinsBeyond = 64;
    const double beyond = std::max(kLeastBinsBeyond, static_cast<double>(stretches_.size()));
    const double low = stretches_.begin()->first;
    double high = low;
    for (const auto& [first, stretch] : stretches_) high = std::max(high, stretch.high);
    const double below = width_at(low, coarseness, narrowest);
    double x = below * (std::floor(low / below) - beyond);
    if (low >= 0) x = std::max(x, 0.0);
    std::vector<double> edges{x};
    for (double past = 0; past < beyond; past += x >= high ? 1 : 0) {
      double width = width_at(x, coarseness, narrowest);
      while (width > 1 && !fits(x, width, coarseness, narrowest)) width /= 2;
      edges.push_back(x += width);
    }
    return edges;
  }

  // Whether some bins would be wider than 1 at the usual coarseness.
  bool is_wide() const {
    return std::any_of(stretches_.begin(), stretches_.end(),
                       [&](const auto& stretch) { return width_at(stretch.first, 1, 1) > 1; });
  }

 private:
  struct Stretch {
    double high = -kInfinity;
    Wide weight;
    Wide squares;
  };

  // Zero has a bin of its own.
  double width_at(double x, double coarseness, double narrowest) const {
    // Far from any particle, bins grow so that there are never too many.
    constexpr double kBinsInGap = 64;
    auto next = stretches_.upper_bound(x);
    auto nearest = next == stretches_.begin() ? next : std::prev(next);
    double distance = std::max({nearest->first - x, x - nearest->second.high, 0.0});
    if (next != stretches_.end() && next->first - x < distance) {
      nearest = next;
      distance = next->first - x;
    }
    const Stretch& stretch = nearest->second;
    const double slope =
        std::max(std::sqrt((stretch.squares / stretch.weight).value()), least_slope(x));
    // Where nothing that matters goes, bins have only to let the search through.
    constexpr double kSlightRelevance = 0.01;
    constexpr double kSearchingSlope = 3;
    if (stretch.weight < Wide(kSlightRelevance) && coarseness > 0)
      coarseness = std::max(coarseness, std::min(kSearchingSlope, kSearchingSlope * coarseness));
    const double width = std::max({coarseness / slope, distance / kBinsInGap, narrowest});
    return std::exp2(std::floor(std::log2(std::clamp(width, 1.0, std::max(1.0, std::abs(x))))));
  }

  bool fits(double x, double width, double coarseness, double narrowest) const {
    if (std::fmod(x, width) != 0) return false;
    for (auto next = stretches_.upper_bound(x); next != stretches_.end() && next->first < x + width;
         ++next) {
      if (width_at(next->first, coarseness, narrowest) < width) return false;
    }
    return true;
  }

  std::map<double, Stretch> stretches_;  // by their lowest value
};

}  // namespace qsd::tune
