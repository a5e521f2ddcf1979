// Laws of real numbers, with parameters in range. R builds the others from these.
#pragma once

#include <cmath>
#include <type_traits>

#include "model/log_scale.h"
#include "model/variates.h"

namespace qsd::law {

struct Real {
  static double low() { return -kInfinity; }
  static double high() { return kInfinity; }
};

template <typename Law>
constexpr bool kIsReal = std::is_base_of_v<Real, std::decay_t<Law>>;

struct Normal : Real {
  double mean;
  double sd;

  double mode() const { return mean; }
  double variance() const { return sd * sd; }

  template <typename Generator>
  double draw(Generator& generator) const {
    return mean + sd * boost::random::normal_distribution<double>()(generator);
  }
};

// The logarithm of a gamma variate, which with a small shape would itself underflow.
struct LogGamma : Real {
  double shape;
  double log_mean;  // of the gamma

  double mode() const { return log_mean; }
  // To within a quarter.
  double variance() const { return (1 + 1 / shape) / shape; }

  template <typename Generator>
  double draw(Generator& generator) const {
    if (shape >= 1) return log_mean + std::log(variate::gamma(shape, generator) / shape);
    const double larger = std::log(variate::gamma(shape + 1, generator));
    return log_mean + larger - std::log(shape) + std::log(generator.uniform()) / shape;
  }
};

// The logarithm of the odds of a beta variate, which is a ratio of two gammas.
struct LogitBeta : Real {
  LogGamma first;
  LogGamma second;

  double mode() const { return first.mode() - second.mode(); }
  double variance() const { return first.variance() + second.variance(); }

  template <typename Generator>
  double draw(Generator& generator) const {
    const double above = first.draw(generator);
    return above - second.draw(generator);
  }
};

}  // namespace qsd::law
