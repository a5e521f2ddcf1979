// R's meaning of the operations that have no vector instruction. NaN stands for NA.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/failure.h"
#include "model/program.h"

namespace qsd::scalar {

inline double power(double base, double exponent) {
  if (exponent == 2) return base * base;
  if (base == 0) return std::pow(0.0, exponent);  // R does not see the sign of a zero
  if (base < 0 && !(std::isfinite(exponent) && exponent == std::floor(exponent))) return kNaN;
  if (base == -kInfinity && exponent < 0) return 0;
  return std::pow(base, exponent);
}

// Any other operation that reads no table. One that takes a single argument ignores `b`.
double rare_operation(Op op, double a, double b);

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
