// Exponential tilts of the laws in model/count_laws.h: the odds of a larger count are multiplied by
// `factor`. A law that has none is left as it is. A law of real numbers is instead moved by a
// distance, in standard deviations of a normal that has tails as thin.
#pragma once

#include <algorithm>
#include <cmath>

#include "model/count_laws.h"
#include "model/real_laws.h"

namespace qsd::law {

template <typename Law>
Law tilted(const Law& law, double /*factor*/) {
  return law;
}

inline Poisson tilted(const Poisson& law, double factor) { return {{}, law.mean * factor}; }

inline Binomial tilted(const Binomial& law, double factor) {
  return {law.size, law.prob * factor / (1 - law.prob + law.prob * factor)};
}

inline Complement tilted(const Complement& law, double factor) {
  return {tilted(law.failures, 1 / factor)};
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

inline double log_tilt_ratio(const Complement& law, double count, double factor,
                             double log_factor) {
  return log_tilt_ratio(law.failures, law.high() - count, 1 / factor, -log_factor);
}

inline double log_tilt_ratio(const NegativeBinomial& law, double count, double factor,
                             double log_factor) {
  const double change = law.odds * (factor - 1) / (1 + law.odds);
  // The size is huge where the odds are tiny, and their product is the mean.
  const double by_size =
      law.has_tiny_odds() ? law.mean * (factor - 1) : law.size * std::log1p(change);
  return count * (log_factor - std::log1p(change)) - by_size;
}

// A moved law is that of shift + stretch * x, where x is a plain draw. Both are from the mode.
struct Displacement {
  double shift;
  double stretch;
};

inline Displacement displacement(const Normal& law, double distance) {
  return {law.sd * distance, 1};
}

// The density falls by shape * (exp(x) - 1 - x). The shift is about where that is distance^2 / 2,
// and the stretch is the shift's slope there, so that neighbouring distances overlap in both tails.
inline Displacement displacement(const LogGamma& law, double distance) {
  const double t = std::abs(distance) / std::sqrt(law.shape);
  if (distance > 0) return {std::log1p(t + t * t / 2), 1 / (1 + t / 2)};
  return {-t * t / 2 - t / (1 + t), std::sqrt(1 + t * t)};
}

// How far the log density has fallen at some way from the mode, and its slope there.
struct Fall {
  double depth;
  double slope;
};

// The gamma of shape `ahead` grows on that side, and the other shrinks.
inline Fall beta_fall(double way, double ahead, double behind) {
  const double total = ahead + behind;
  const double change = std::expm1(-way);
  // Each form keeps the digits that the other would lose.
  const double left = (ahead + behind * (way < 1 ? 1 + change : std::exp(-way))) / total;
  const double log_left = way < 1 ? std::log1p(behind / total * change) : std::log(left);
  return {behind * way + total * log_left, -behind * (ahead / total) * change / left};
}

// Newton's method, from where each of the gammas has gone the whole distance.
inline Displacement displacement(const LogitBeta& law, double distance) {
  const LogGamma& ahead = distance > 0 ? law.first : law.second;
  const LogGamma& behind = distance > 0 ? law.second : law.first;
  const double size = std::abs(distance);
  double way = displacement(ahead, size).shift - displacement(behind, -size).shift;
  Fall fall{};
  for (int round = 0; round < 3; ++round) {
    fall = beta_fall(way, ahead.shape, behind.shape);
    way -= (fall.depth - size * size / 2) / fall.slope;
  }
  return {std::copysign(way, distance),
          size / (fall.slope * std::sqrt(1 / ahead.shape + 1 / behind.shape))};
}

// From the mode, and without the constant.
inline double log_density(const Normal& law, double x) { return -(x / law.sd) * (x / law.sd) / 2; }
inline double log_density(const LogGamma& law, double x) { return law.shape * (x - std::expm1(x)); }

inline double log_density(const LogitBeta& law, double x) {
  const double first = law.first.shape;
  const double second = law.second.shape;
  return -(x > 0 ? beta_fall(x, first, second) : beta_fall(-x, second, first)).depth;
}

template <typename Law>
double moved(const Law& law, double plain, double distance) {
  if (distance == 0) return plain;
  const auto [shift, stretch] = displacement(law, distance);
  return law.mode() + shift + stretch * (plain - law.mode());
}

// The logarithm of how much likelier the move makes a value.
template <typename Law>
double log_move_ratio(const Law& law, double value, double distance) {
  // Far past any weight that counts, and finite so that a sum of these is a number.
  constexpr double kLimit = 1e100;
  const auto [shift, stretch] = displacement(law, distance);
  const double x = value - law.mode();
  const double ratio = log_density(law, (x - shift) / stretch) - log_density(law, x);
  return std::clamp(stretch == 1 ? ratio : ratio - std::log(stretch), -kLimit, kLimit);
}

// The next value above the mode, or below it with a `sign` of -1, to see what the draw does.
template <typename Law>
double beside_mode(const Law& law, double sign) {
  if constexpr (kIsReal<Law>) {
    return moved(law, law.mode(), sign);
  } else {
    return std::clamp(law.mode() + sign, law.low(), law.high());
  }
}

// The logarithm of the mean of exp(tilt * count), or for a law with no tilt a rough value of it.
template <typename Law>
double log_moment(const Law& law, double tilt) {
  if constexpr (kIsReal<Law>) {
    return tilt * law.mode() + tilt * tilt * law.variance() / 2;
  } else {
    const double known = -log_tilt_ratio(law, 0, std::exp(tilt), tilt);
    return known != 0 ? known : tilt * law.mode();
  }
}

}  // namespace qsd::law
