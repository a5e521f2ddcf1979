// Exponential tilts of the laws in model/count_laws.h: the odds of a larger count are multiplied by
// `factor`. A law that has none is left as it is.
#pragma once

#include <cmath>

#include "model/count_laws.h"

namespace qsd::law {

template <typename Law>
Law tilted(const Law& law, double /*factor*/) {
  return law;
}

inline Poisson tilted(const Poisson& law, double factor) { return {{}, law.mean * factor}; }

inline Binomial tilted(const Binomial& law, double factor) {
  return {law.size, law.prob * factor / (1 - law.prob + law.prob * factor)};
}

inline NegativeBinomial tilted(const NegativeBinomial& law, double factor) {
  return {{}, law.size, law.mean * factor, law.odds * factor};
}

// The logarithm of how much likelier the tilt makes a count.
template <typename Law>
double log_tilt_ratio(const Law& /*law*/, double /*count*/, double /*factor*/,
                      double /*log_factor*/) {
  return 0;
}

inline double log_tilt_ratio(const Poisson& law, double count, double factor, double log_factor) {
  return count * log_factor - law.mean * (factor - 1);
}

inline double log_tilt_ratio(const Binomial& law, double count, double factor, double log_factor) {
  return count * log_factor - law.size * std::log(1 - law.prob + law.prob * factor);
}

inline double log_tilt_ratio(const NegativeBinomial& law, double count, double factor,
                             double log_factor) {
  const double change = law.odds * (factor - 1) / (1 + law.odds);
  // The size is huge where the odds are tiny, and their product is the mean.
  const double by_size =
      law.has_tiny_odds() ? law.mean * (factor - 1) : law.size * std::log1p(change);
  return count * (log_factor - std::log1p(change)) - by_size;
}

// The logarithm of the mean of exp(tilt * count), or for a law with no tilt a rough value of it.
template <typename Law>
double log_moment(const Law& law, double tilt) {
  const double known = -log_tilt_ratio(law, 0, std::exp(tilt), tilt);
  return known != 0 ? known : tilt * law.mode();
}

}  // namespace qsd::law
