#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "smc/regions.h"

namespace qsd {

// 3 * 0.1 and 0.3 are one time. The margin is a few thousand rounding errors.
inline bool has_reached(double now, double time) { return now >= time * (1 - 1e-12); }

inline double time_at(const std::vector<double>& times, std::size_t position) {
  if (position < times.size()) return times[position];
  return kInfinity;
}

// In the order of `trigger_names` in R/setting-schedules.R.
enum class Trigger : std::uint8_t { none, step, listed, ess, depletion, t_max };

// When to resample.
struct Schedule {
  Trigger kind = Trigger::none;
  double step = kInfinity;    // between resamplings or checks, or the longest wait for depletion
  std::vector<double> times;  // listed
  double threshold = 0;       // lambda, or the share of its quota that a region's ESS must hold

  bool watches_counts() const { return kind == Trigger::depletion && threshold > 0; }

  // A region must have a particle to spare for the trigger to fire before it is empty.
  std::size_t smallest_quota() const { return watches_counts() ? 2 : 1; }

  // The next time to act, after `passed` such times and a last resampling at `last`.
  double next_time(std::size_t passed, double last) const {
    if (kind == Trigger::listed) return time_at(times, passed);
    return kind == Trigger::depletion ? last + step : static_cast<double>(passed + 1) * step;
  }

  // The count at which a region fires.
  std::size_t depleted_at(const Quota& quota) const {
    // 0.29 * 100 is just under 29.
    const double level = std::floor(threshold * static_cast<double>(quota.particles) * (1 + 1e-12));
    return std::clamp<std::size_t>(static_cast<std::size_t>(level), 1, quota.particles - 1);
  }

  // Only the regions that got a quota at the last resampling can fire.
  bool is_uneven(const Partition& regions, const std::vector<Quota>& quotas) const {
    return std::any_of(quotas.begin(), quotas.end(), [&](const Quota& quota) {
      const std::size_t i = find_key(regions, quota.key);
      return i == regions.size() || effective_size(Scaled(regions[i].particles.log_weights)) <
                                        threshold * static_cast<double>(quota.particles);
    });
  }
};

}  // namespace qsd
