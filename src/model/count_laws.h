// Laws of counts, with parameters in range. Each has one peak. It gives the ends of its range and
// their log probabilities, its mode and variance, the ratio P(k + 1) / P(k), and draws.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/log_scale.h"
#include "model/variates.h"

namespace qsd::law {

// Past this, a double cannot tell a count from the next.
constexpr double kLargestExactCount = 0x1p53;

struct Certain {
  double value;

  double low() const { return value; }
  double high() const { return value; }
  double mode() const { return value; }
  static double variance() { return 0; }

  template <typename Generator>
  double draw(Generator& /*generator*/) const {
    return value;
  }
};

struct Binomial {
  double size;
  double prob;

  static double low() { return 0; }
  double high() const { return size; }
  double log_low() const { return size * std::log1p(-prob); }
  double log_high() const { return size * std::log(prob); }
  double mode() const { return std::min(size, std::floor((size + 1) * prob)); }
  double variance() const { return size * prob * (1 - prob); }
  double ratio(double k) const { return (size - k) * prob / ((k + 1) * (1 - prob)); }

  template <typename Generator>
  double draw(Generator& generator) const {
    return variate::binomial(size, prob, generator);
  }
};

// A binomial given by its failures, whose chance may be too small to take from 1.
struct Complement {
  Binomial failures;

  static double low() { return 0; }
  double high() const { return failures.size; }
  double log_low() const { return failures.log_high(); }
  double log_high() const { return failures.log_low(); }
  double mode() const { return high() - failures.mode(); }
  double variance() const { return failures.variance(); }
  double ratio(double k) const { return 1 / failures.ratio(high() - k - 1); }

  template <typename Generator>
  double draw(Generator& generator) const {
    return high() - failures.draw(generator);
  }
};

struct Unbounded {
  static double low() { return 0; }
  static double high() { return kInfinity; }
  static double log_high() { return kLogZero; }
};

struct Poisson : Unbounded {
  double mean;

  double log_low() const { return -mean; }
  double mode() const { return std::floor(mean); }
  double variance() const { return mean; }
  double ratio(double k) const { return mean / (k + 1); }

  template <typename Generator>
  double draw(Generator& generator) const {
    return variate::poisson(mean, generator);
  }
};

// `odds` is (1 - prob) / prob, which is mean / size. Both are kept, as either can underflow where
// the other does not.
struct NegativeBinomial : Unbounded {
  double size;
  double mean;
  double odds;

  bool has_tiny_odds() const { return odds < std::numeric_limits<double>::epsilon(); }
  double log_low() const { return has_tiny_odds() ? -mean : -size * std::log1p(odds); }
  double mode() const { return std::max(0.0, std::floor(mean - odds)); }
  double variance() const { return mean * (1 + odds); }
  // A rounded 1 + odds would err the same way at every step of a long tail.
  double ratio(double k) const { return (mean + k * odds) / (k + 1 + (k + 1) * odds); }

  template <typename Generator>
  double draw(Generator& generator) const {
    const double gamma = variate::gamma(size, generator);
    const double rate = has_tiny_odds() ? gamma / size * mean : gamma * odds;
    return rate < kInfinity ? variate::poisson(rate, generator) : kNaN;
  }
};

// The number of white balls among those drawn from an urn.
struct Hypergeometric {
  double white;
  double black;
  double drawn;

  double total() const { return white + black; }
  // In this order, a few balls of one colour are not lost beside 1e20 of the other.
  double undrawn() const { return std::max(white, black) - drawn + std::min(white, black); }
  double low() const { return std::max(0.0, drawn - black); }
  double high() const { return std::min(white, drawn); }
  double log_low() const { return log_probability(low()); }
  double log_high() const { return log_probability(high()); }
  double mode() const;
  double variance() const {
    return drawn * (white / total()) * (black / total()) * (undrawn() / (total() - 1));
  }
  double ratio(double k) const;
  double log_probability(double k) const;
  // Inverts the distribution outwards from its mode.
  double invert(double uniform) const;

  template <typename Generator>
  double draw(Generator& generator) const {
    // Inversion takes about a step for each unit of the standard deviation.
    constexpr double kLargestVarianceToInvert = 0x1p20;
    if (!(low() < high())) return high();
    if (variance() <= kLargestVarianceToInvert && mode() < kLargestExactCount / 2)
      return invert(generator.uniform());
    // Taking each ball by chance gives a fair sample of nearly the right size. Its surplus is then
    // put back, or its shortfall drawn, which is a far smaller draw of the same kind.
    const double whites = variate::binomial(white, drawn / total(), generator);
    const double blacks = variate::binomial(black, drawn / total(), generator);
    const double surplus = std::max(whites, blacks) - drawn + std::min(whites, blacks);
    const double count =
        surplus >= 0
            ? whites - Hypergeometric{whites, blacks, surplus}.draw(generator)
            : whites + Hypergeometric{white - whites, black - blacks, -surplus}.draw(generator);
    return std::clamp(count, low(), high());
  }
};

}  // namespace qsd::law
