// R's meaning of the operations that have no vector instruction. NaN stands for NA.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/failure.h"

namespace qsd::scalar {

inline double power(double base, double exponent) {
  if (base == 0) return std::pow(0.0, exponent);  // R does not see the sign of a zero
  if (base < 0 && !(std::isfinite(exponent) && exponent == std::floor(exponent))) return kNaN;
  return std::pow(base, exponent);
}

inline double remainder(double a, double b) {
  const double rest = std::fmod(a, b);
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

inline double quotient(double a, double b) {
  const double ratio = a / b;
  if (!std::isfinite(ratio)) return ratio;
  if (std::isinf(b)) return a != 0 && (a < 0) != (b < 0) ? -1 : 0;
  return std::round((a - remainder(a, b)) / b);
}

inline double choose(double n, double k) {
  // A whole n overflows long before this many factors; a fractional one would run on and on.
  constexpr int kMaxFactors = 100000;
  if (std::isnan(n) || std::isnan(k)) return kNaN;
  k = std::nearbyint(k);
  const bool whole = n == std::floor(n);
  if (whole && n >= 0) k = std::min(k, n - k);
  if (k < 0) return 0;
  double product = 1;
  for (int j = 1; j <= k && std::isfinite(product); ++j) {
    if (j > kMaxFactors) return kNaN;
    product *= (n - j + 1) / j;
  }
  return whole ? std::nearbyint(product) : product;
}

inline double element(const std::vector<double>& table, double position) {
  const bool inside = position >= 1 && position < static_cast<double>(table.size() + 1);
  return inside ? table[static_cast<std::size_t>(position) - 1] : kNaN;
}

// The number of breaks below x, so that intervals are closed on the right as in cut().
inline double interval(const std::vector<double>& breaks, double x) {
  if (std::isnan(x)) return x;
  return static_cast<double>(std::lower_bound(breaks.begin(), breaks.end(), x) - breaks.begin());
}

inline double member(const std::vector<double>& sorted, double x) {
  return !std::isnan(x) && std::binary_search(sorted.begin(), sorted.end(), x) ? 1 : 0;
}

}  // namespace qsd::scalar
