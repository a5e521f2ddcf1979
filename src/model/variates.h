// Random variates that stay exact for parameters of any size. Counts are doubles, so above 2^53
// they are right to within their rounding. Parameters must be in range.
#pragma once

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <boost/random/uniform_01.hpp>
#include <cmath>
#include <cstdint>

namespace qsd::variate {

// Boost's rejection tests subtract terms as large as the parameter, so they err by 1e-16 times it:
// here by parts in a million of a rare branch, and at 1e15 by enough to see in a variance.
constexpr double kLargestForBoost = 0x1p34;

// Searches upwards from zero. `ratio(k)` is P(k + 1) / P(k).
template <typename Ratio, typename Generator>
double invert_from_zero(double probability, const Ratio& ratio, Generator& generator) {
  // Rounding can leave the probabilities just short of the uniform, so the search needs an end.
  constexpr double kBelowAnyUniform = 0x1p-64;
  double left = boost::random::uniform_01<double>()(generator);
  double count = 0;
  while (left > probability) {
    left -= probability;
    probability *= ratio(count);
    if (probability < kBelowAnyUniform) break;
    ++count;
  }
  return count;
}

// Marsaglia and Tsang (2000). The large terms of their test cancel, which leaves
// 3 d (log(1 + t) - t + t^2 / 2 - t^3 / 3); t is below 1e-4, so three terms of its series do.
template <typename Generator>
double huge_gamma(double shape, Generator& generator) {
  const double d = shape - 1.0 / 3;
  for (;;) {
    const double normal = boost::random::normal_distribution<double>()(generator);
    const double t = normal / (3 * std::sqrt(d));
    const double log_acceptance = -normal * normal * t * t * (1.0 / 4 - t / 5 + t * t / 6) / 3;
    if (std::log(generator.uniform()) < log_acceptance) return d + d * t * (3 + t * (3 + t));
  }
}

// With a scale of 1.
template <typename Generator>
double gamma(double shape, Generator& generator) {
  if (shape > kLargestForBoost) return huge_gamma(shape, generator);
  return boost::random::gamma_distribution<double>(shape)(generator);
}

// Boost inverts below this mode too, so both take the same value from the same uniform.
inline bool has_small_mode(double size, double prob) {
  constexpr double kLeastModeForRejection = 11;
  return (size + 1) * prob < kLeastModeForRejection;
}

template <typename Generator>
double large_binomial(double size, double prob, Generator& generator);

// `Whole` is double or an integer type, which spares a caller with counts two conversions.
template <typename Whole, typename Generator>
inline Whole binomial(Whole size, double prob, Generator& generator) {
  // Boost inverts from a rounded 1 - prob to the power `size`. Up to here that errs by under 1e-12.
  constexpr int kLargestSizeToInvert = 10000;
  const bool is_large = size > kLargestSizeToInvert &&
                        (size > kLargestForBoost || has_small_mode(size, std::min(prob, 1 - prob)));
  if (is_large) return static_cast<Whole>(large_binomial(size, prob, generator));
  return static_cast<Whole>(boost::random::binomial_distribution<std::int64_t>(
      static_cast<std::int64_t>(size), prob)(generator));
}

template <typename Generator>
double large_binomial(double size, double prob, Generator& generator) {
  if (prob > 0.5) return size - large_binomial(size, 1 - prob, generator);
  if (has_small_mode(size, prob)) {
    const double odds = prob / (1 - prob);
    const auto ratio = [&](double k) { return (size - k) * odds / (k + 1); };
    return invert_from_zero(std::exp(size * std::log1p(-prob)), ratio, generator);
  }
  // The count is that of `size` uniforms below `prob`. The one whose rank is the mean has a beta
  // distribution, and leaves only those between it and `prob` to count: about the mean's square
  // root. The gammas are halved so that their sum cannot overflow.
  const double rank = std::floor(size * prob);
  const double below = gamma(rank, generator) / 2;
  const double above = gamma(size - rank + 1, generator) / 2;
  const double cut = below / (below + above);
  if (cut <= prob) return rank + binomial(size - rank, (prob - cut) / (1 - cut), generator);
  return rank - 1 - binomial(rank - 1, (cut - prob) / cut, generator);
}

template <typename Generator>
double poisson(double mean, Generator& generator) {
  // As in Boost, whose own inversion has no end for a uniform within rounding of 1.
  constexpr double kLeastMeanForRejection = 10;
  if (mean == 0) return 0;
  if (mean < kLeastMeanForRejection) {
    const auto ratio = [&](double k) { return mean / (k + 1); };
    return invert_from_zero(std::exp(-mean), ratio, generator);
  }
  if (mean <= kLargestForBoost)
    return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(mean)(generator));
  // The count is that of arrivals by the time `mean`. The time of one near the end has a gamma
  // distribution, and the earlier ones are uniform before it.
  const double rank = std::floor(mean);
  const double arrival = gamma(rank, generator);
  if (arrival <= mean) return rank + poisson(mean - arrival, generator);
  return rank - 1 - binomial(rank - 1, (arrival - mean) / arrival, generator);
}

}  // namespace qsd::variate
