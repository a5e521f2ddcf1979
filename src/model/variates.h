// Random variates that stay exact for parameters of any size. Counts are doubles, so above 2^53
// they are right to within their rounding. Parameters must be in range.
#pragma once

#include <algorithm>
#include <array>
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

// 1 / (k + 1). A count with a mean of 11 has next to no chance of passing the last k.
inline constexpr std::array<double, 64> kInverses = [] {
  std::array<double, 64> inverses{};
  for (std::size_t k = 0; k < inverses.size(); ++k) inverses[k] = 1 / static_cast<double>(k + 1);
  return inverses;
}();

// Searches upwards from zero. `rise(k)` is (k + 1) P(k + 1) / P(k).
template <typename Rise, typename Generator>
double invert_from_zero(double probability, const Rise& rise, Generator& generator) {
  // Rounding can leave the probabilities just short of the uniform, so the search needs an end.
  constexpr double kBelowAnyUniform = 0x1p-64;
  double left = boost::random::uniform_01<double>()(generator);
  double count = 0;
  for (const double inverse : kInverses) {
    if (left <= probability) break;
    left -= probability;
    probability *= rise(count) * inverse;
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

// Below this mode, a search from zero is quicker than Boost's rejection.
inline bool has_small_mode(double size, double prob) {
  constexpr double kLeastModeForRejection = 11;
  return (size + 1) * prob < kLeastModeForRejection;
}

// The chance of no success. Squaring is quickest, and up to this size errs by under 1e-12.
inline double chance_of_none(double size, double prob) {
  constexpr double kLargestSizeToSquare = 4000;
  if (size > kLargestSizeToSquare) return std::exp(size * std::log1p(-prob));
  double chance = 1;
  std::array<double, 2> factors{1, 1 - prob};
  for (auto left = static_cast<unsigned>(size); left != 0; left >>= 1) {
    chance *= factors[left & 1];
    factors[1] *= factors[1];
  }
  return chance;
}

template <typename Generator>
double huge_binomial(double size, double prob, Generator& generator);

template <typename Generator>
inline double binomial(double size, double prob, Generator& generator) {
  // The rarer outcome is counted.
  const double rarer = std::min(prob, 1 - prob);
  double count = 0;
  if (size == 1) {
    count = static_cast<int>(boost::random::uniform_01<double>()(generator) > 1 - rarer);
  } else if (has_small_mode(size, rarer)) {
    const double odds = rarer / (1 - rarer);
    const auto rise = [&](double k) { return (size - k) * odds; };
    count = invert_from_zero(chance_of_none(size, rarer), rise, generator);
  } else if (size <= kLargestForBoost) {
    count = static_cast<double>(boost::random::binomial_distribution<std::int64_t>(
        static_cast<std::int64_t>(size), rarer)(generator));
  } else {
    count = huge_binomial(size, rarer, generator);
  }
  return std::array{count, size - count}[prob > 0.5 ? 1 : 0];
}

template <typename Generator>
double huge_binomial(double size, double prob, Generator& generator) {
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
  if (mean < kLeastMeanForRejection)
    return invert_from_zero(
        std::exp(-mean), [&](double /*k*/) { return mean; }, generator);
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
