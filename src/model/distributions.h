// The distributions that a discrete-time update can draw from, with R's parameters.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "model/count_laws.h"
#include "model/real_laws.h"

namespace qsd {

enum class Family : std::uint8_t {
  binomial,
  poisson,
  negative_binomial,
  hypergeometric,
  negative_binomial_by_mean,
  binomial_by_weights,
  normal,
  log_gamma,
  logit_beta
};

// Saved models hold these names, so a name never changes its meaning.
inline Family family_named(std::string_view name) {
  if (name == "binomial") return Family::binomial;
  if (name == "poisson") return Family::poisson;
  if (name == "negative_binomial") return Family::negative_binomial;
  if (name == "hypergeometric") return Family::hypergeometric;
  if (name == "negative_binomial_by_mean") return Family::negative_binomial_by_mean;
  if (name == "binomial_by_weights") return Family::binomial_by_weights;
  if (name == "normal") return Family::normal;
  if (name == "log_gamma") return Family::log_gamma;
  if (name == "logit_beta") return Family::logit_beta;
  throw std::invalid_argument("unknown distribution");
}

// In R's order: (size, prob), (mean), (size, prob), (white, black, drawn), (size, mean), (size,
// weight of success, weight of failure), (mean, sd), (shape, scale) or two shapes.
using Parameters = std::array<double, 3>;

// Bad parameters make the value NaN for certain, which is a fault only if it reaches the state.
class Distribution {
 public:
  Distribution(Family family, const Parameters& parameters)
      : family_(family), parameters_(parameters) {}

  template <typename Generator>
  double draw(Generator& generator) const {
    return with_law<double>([&](const auto& law) { return law.draw(generator); });
  }

  // By its family: with some parameters its law is still a certain value.
  bool is_real() const { return family_ >= Family::normal; }

  // Calls `use` with one of the laws in model/count_laws.h or model/real_laws.h.
  template <typename Use>
  void visit(const Use& use) const {
    with_law<void>(use);
  }

  struct Outcome {
    double value;
    double log_probability;
  };

  // In rising order, the values whose probability a double can hold, and the ends of the range,
  // where absorption usually lies. An improbable end that is further from the mode than the largest
  // count is left out, as the state could not hold both. Each value but the mode uses up one unit
  // of the budget; this throws "no_transitions", and leaves none, if that is too little or the
  // values are real.
  std::vector<Outcome> outcomes(std::size_t& budget) const;

 private:
  static constexpr law::Certain kZero{0};
  static constexpr law::Certain kUndefined{kNaN};

  static bool is_amount(double x) { return x >= 0 && x < kInfinity; }

  // A probability such as p2 / (1 - p1) can miss its range by a rounding error.
  static double as_probability(double x) {
    constexpr double kRounding = 1e-9;
    return x >= -kRounding && x <= 1 + kRounding ? std::clamp(x, 0.0, 1.0) : kNaN;
  }

  // With a size of zero the other parameter is not read: it is often 0/0 just there.
  template <typename Result, typename Use>
  Result with_law(const Use& use) const {
    const auto [first, second, third] = parameters_;
    switch (family_) {
      case Family::binomial:
        return first == 0 ? use(kZero) : with_binomial<Result>(first, as_probability(second), use);
      case Family::poisson:
        if (!is_amount(first)) return use(kUndefined);
        return first == 0 ? use(kZero) : use(law::Poisson{{}, first});
      case Family::hypergeometric:
        return with_hypergeometric<Result>(
            {std::nearbyint(first), std::nearbyint(second), std::nearbyint(third)}, use);
      case Family::binomial_by_weights:
        return first == 0 ? use(kZero) : with_weights<Result>(first, second, third, use);
      case Family::normal:
        if (!is_amount(second)) return use(kUndefined);
        return second == 0 || !std::isfinite(first) ? use(law::Certain{first})
                                                    : use(law::Normal{{}, first, second});
      case Family::log_gamma:
        return with_log_gamma<Result>(first, second, use);
      case Family::logit_beta:
        return with_logit_beta<Result>(first, second, use);
      default:
        return first == 0 ? use(kZero) : with_negative_binomial<Result>(first, second, use);
    }
  }

  template <typename Result, typename Use>
  static Result with_binomial(double size, double prob, const Use& use) {
    if (!is_amount(size) || size != std::floor(size) || std::isnan(prob)) return use(kUndefined);
    if (prob == 0 || prob == 1) return use(law::Certain{prob == 0 ? 0 : size});
    return use(law::Binomial{size, prob});
  }

  template <typename Result, typename Use>
  static Result with_weights(double size, double success, double failure, const Use& use) {
    const double total = success + failure;
    if (!(success >= 0 && failure >= 0 && total < kInfinity)) return use(kUndefined);
    const double miss = failure / total;
    const bool is_whole = is_amount(size) && size == std::floor(size);
    if (is_whole && miss > 0 && miss < 0.5) return use(law::Complement{{size, miss}});
    return with_binomial<Result>(size, success / total, use);
  }

  template <typename Result, typename Use>
  static Result with_log_gamma(double shape, double scale, const Use& use) {
    if (shape == 0 || (scale == 0 && shape > 0)) return use(law::Certain{kLogZero});
    if (!is_amount(shape) || !is_amount(scale)) return use(kUndefined);
    return use(law::LogGamma{{}, shape, std::log(shape) + std::log(scale)});
  }

  template <typename Result, typename Use>
  static Result with_logit_beta(double first, double second, const Use& use) {
    const double mode = std::log(first) - std::log(second);
    if (!std::isfinite(mode)) return use(law::Certain{mode});
    return use(law::LogitBeta{{}, {{}, first, mode}, {{}, second, 0}});
  }

  template <typename Result, typename Use>
  Result with_negative_binomial(double size, double prob_or_mean, const Use& use) const {
    // As in R. With a given mean, no double tells this size from the Poisson limit.
    if (size == kInfinity) size = std::numeric_limits<double>::max() / 2;
    const bool by_mean = family_ == Family::negative_binomial_by_mean;
    const double prob = as_probability(prob_or_mean);
    const double odds = by_mean ? prob_or_mean / size : (1 - prob) / prob;
    const double mean = by_mean ? prob_or_mean : size * odds;
    if (!(size > 0 && mean >= 0 && is_amount(odds))) return use(kUndefined);
    return mean == 0 ? use(kZero) : use(law::NegativeBinomial{{}, size, mean, odds});
  }

  template <typename Result, typename Use>
  static Result with_hypergeometric(const law::Hypergeometric& urn, const Use& use) {
    const bool valid = urn.white >= 0 && urn.black >= 0 && urn.drawn >= 0 &&
                       urn.total() < kInfinity && urn.undrawn() >= 0;
    if (!valid) return use(kUndefined);
    return urn.low() < urn.high() ? use(urn) : use(law::Certain{std::abs(urn.high())});
  }

  Family family_;
  Parameters parameters_;
};

}  // namespace qsd
