// The slow operations, compiled once for all instruction sets.
#include "model/no_fusing.h"

#include "model/scalar_ops.h"

#include "model/real_cells.h"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <cstdint>
#include <limits>

namespace qsd::scalar {
namespace {

// Past this, even extended precision holds no fraction, and R's remainder means nothing.
constexpr double kLargestQuotient = 0x1p63;

bool is_odd(double whole) { return std::fmod(whole, 2) != 0; }

bool signs_differ(double a, double b) { return (a < 0 && b > 0) || (a > 0 && b < 0); }

// R takes the multiple of b away in extended precision, which decides results such as 1 %% 0.1.
long double rest_after(double a, double b, double multiple) {
  return a - multiple * static_cast<long double>(b);
}

// R's tolerance in choose().
bool is_nearly_whole(double x) {
  constexpr double kTolerance = 1e-7;
  return !(std::abs(x - std::nearbyint(x)) > kTolerance * std::max(1.0, std::abs(x)));
}

// Ends within about 500 factors, by overflow, if k is at most half of n.
double choose_by_product(double n, double k) {
  if (k < 0) return 0;
  double product = k == 0 ? 1 : n;
  for (double j = 2; j <= k && (std::isfinite(product) || n < 0); ++j) product *= (n - j + 1) / j;
  return product;
}

// For an n that is not whole.
double choose_by_beta(double n, double k) {
  namespace policies = boost::math::policies;
  using Quiet = policies::policy<policies::domain_error<policies::ignore_error>,
                                 policies::overflow_error<policies::ignore_error>,
                                 policies::evaluation_error<policies::ignore_error>>;
  const auto beta = [](long double a, long double b) { return boost::math::beta(a, b, Quiet()); };
  const long double top = n;
  if (n > k - 1) return static_cast<double>(1 / ((top + 1) * beta(top - k + 1, k + 1)));
  if (n < 0) return static_cast<double>((is_odd(k) ? -1 : 1) / (k * beta(k, -top)));
  // The reflection formula. Each of the factors n - j with j above n is negative.
  constexpr double kPi = 3.14159265358979323846;
  const double sine = std::sin(kPi * std::abs(n - std::nearbyint(n)));
  const auto size = static_cast<double>(beta(top + 1, k - top) * sine / kPi);
  return is_odd(k) == is_odd(std::floor(n)) ? -size : size;
}

// By squaring, as R does it: the last bits decide which way a 5 is rounded.
double power_of_ten(int exponent) {
  double product = 1;
  double square = 10;
  for (int bits = std::abs(exponent); bits > 0; bits /= 2, square *= square) {
    if (bits % 2 == 1) product *= square;
  }
  return exponent < 0 ? 1 / product : product;
}

// The nearer of the two doubles that stand for the decimals on either side, and at a tie the even.
double round_positive(double x, int digits) {
  using Limits = std::numeric_limits<double>;
  constexpr double kDigitsPerBit = 0.301029995663981195;
  if (digits + (std::logb(x) + 0.5) * kDigitsPerBit > Limits::digits10) return x;
  // In two factors, where one would overflow.
  const double scale = power_of_ten(std::min(digits, Limits::max_exponent10));
  const double further = power_of_ten(std::max(digits - Limits::max_exponent10, 0));
  const double scaled = scale * x * further;
  const double down = std::floor(scaled) / scale / further;
  const double up = std::ceil(scaled) / scale / further;
  if (x - down == up - x) return is_odd(std::floor(scaled)) ? up : down;
  return x - down < up - x ? down : up;
}

double standard_normal_above(double z) {
  // The tail magnifies the rounding of z / sqrt(2) by z^2, so that is put right to first order.
  constexpr double kRootHalf = 0.70710678118654757;
  constexpr double kRootHalfRest = -4.8336466567264565e-17;
  const double x = z * kRootHalf;
  const double tail = std::erfc(x) / 2;
  if (x < 1 || tail == 0) return tail;
  return tail * (1 - 2 * x * (std::fma(z, kRootHalf, -x) + z * kRootHalfRest));
}

double remainder(double a, double b) {
  // R does not divide by a number so large that a smaller one could vanish beside it.
  constexpr double kLargestDivisor = 0x1p63;
  if (!std::isfinite(a) || b == 0 || std::isnan(b)) return kNaN;
  if (std::abs(b) > kLargestDivisor && std::abs(a) < std::abs(b))
    return signs_differ(a, b) ? a + b : a;
  const double ratio = a / b;
  const long double rest =
      std::abs(ratio) > kLargestQuotient ? std::fmod(a, b) : rest_after(a, b, std::floor(ratio));
  return static_cast<double>(rest - std::floor(rest / b) * b);
}

double quotient(double a, double b) {
  const double ratio = a / b;
  if (!(std::abs(ratio) <= kLargestQuotient)) return ratio;
  if (std::abs(ratio) < 1) return signs_differ(a, b) ? -1 : 0;
  const double whole = std::floor(ratio);
  return static_cast<double>(whole + std::floor(rest_after(a, b, whole) / b));
}

double choose(double n, double k) {
  // Below this k, R multiplies out the n that it was given and rounds afterwards.
  constexpr double kFewFactors = 30;
  if (std::isnan(n) || std::isnan(k)) return kNaN;
  k = std::nearbyint(k);
  if (k < kFewFactors) {
    if (!is_nearly_whole(n)) return choose_by_product(n, k);
    return std::nearbyint(choose_by_product(n, n >= 0 ? std::min(k, std::nearbyint(n - k)) : k));
  }
  if (std::isinf(n)) return kNaN;
  if (std::isinf(k)) return n < 0 ? kNaN : 0;
  if (!is_nearly_whole(n)) return choose_by_beta(n, k);
  n = std::nearbyint(n);
  if (n < 0)
    return (is_odd(k) ? -1 : 1) * std::nearbyint(choose_by_product(k - n - 1, std::min(k, -n - 1)));
  return std::nearbyint(choose_by_product(n, std::min(k, n - k)));
}

double round(double x, double digits) {
  // The decimal places of the smallest double and of the largest.
  constexpr double kMostDigits = 323;
  constexpr double kLeastDigits = -308;
  if (digits == 0) return std::nearbyint(x);
  if (std::isnan(digits)) return kNaN;
  if (!std::isfinite(x) || x == 0 || digits > kMostDigits) return x;
  if (digits < kLeastDigits) return 0;
  return std::copysign(round_positive(std::abs(x), static_cast<int>(std::floor(digits + 0.5))), x);
}

enum class Tail : std::uint8_t { lower, upper };

double normal_tail(double distance, double sd, Tail tail) {
  if (std::isnan(distance) || !(sd >= 0)) return kNaN;
  const double z = distance / sd;
  if (!std::isfinite(z)) return (distance < 0) == (tail == Tail::upper) ? 1 : 0;
  return standard_normal_above(tail == Tail::upper ? z : -z);
}

}  // namespace

double rare_operation(Op op, double a, double b) {
  switch (op) {
    case Op::remainder:
      return remainder(a, b);
    case Op::quotient:
      return quotient(a, b);
    case Op::choose:
      return choose(a, b);
    case Op::round:
      return round(a, b);
    case Op::normal_lower:
      return normal_tail(a, b, Tail::lower);
    case Op::normal_upper:
      return normal_tail(a, b, Tail::upper);
    case Op::sin:
      return std::sin(a);
    case Op::cos:
      return std::cos(a);
    case Op::tan:
      return std::tan(a);
    case Op::tanh:
      return std::tanh(a);
    case Op::log1p:
      return std::log1p(a);
    case Op::expm1:
      return std::expm1(a);
    case Op::log2:
      return std::log2(a);
    case Op::log10:
      return std::log10(a);
    case Op::real_from_cells:
      return real::joined(a, b);
    case Op::cell_of_real:
      return real::cell_of(a, b);
    default:
      return kNaN;
  }
}

}  // namespace qsd::scalar
