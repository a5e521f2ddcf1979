// Lists the outcomes of a draw from the mode outwards, so that the tails that underflow are never
// visited.
#include "model/no_fusing.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

#include "model/distributions.h"

namespace qsd {
namespace {

using Outcome = Distribution::Outcome;

// Weights are products of ratios, which gather less error than sums of their logarithms. The mode's
// is large, so that the least still has all its digits.
constexpr double kModeWeight = 0x1p200;
constexpr double kLeastWeight = kModeWeight * std::numeric_limits<double>::denorm_min() / 2;

[[noreturn]] void give_up(std::size_t& budget) {
  budget = 0;
  throw Failure("no_transitions");
}

void spend_one(std::size_t& budget) {
  if (budget == 0) give_up(budget);
  --budget;
}

// Appends the weights of the values on one side of the mode; `factor(k)` leads on from k. Returns
// the last value kept.
template <typename Factor>
double walk(double mode, double end, const Factor& factor, std::vector<double>& weights,
            std::size_t& budget) {
  const double step = end > mode ? 1 : -1;
  double weight = kModeWeight;
  double value = mode;
  while (value != end) {
    if (value >= law::kLargestExactCount) give_up(budget);
    spend_one(budget);
    weight *= factor(value);
    if (!(weight >= kLeastWeight)) break;
    weights.push_back(weight);
    value += step;
  }
  return value;
}

double log_share(double weight, double total) {
  const double share = weight / total;
  return std::isnormal(share) ? std::log(share) : std::log(weight) - std::log(total);
}

std::vector<Outcome> list(const law::Certain& law, std::size_t& /*budget*/) {
  return {{law.value, 0}};
}

template <typename Law>
std::vector<Outcome> list(const Law& law, std::size_t& budget) {
  // There are always more outcomes than units of the standard deviation.
  if (!(std::sqrt(law.variance()) <= static_cast<double>(budget))) give_up(budget);
  const double mode = law.mode();
  const auto down = [&](double k) { return 1 / law.ratio(k - 1); };
  const auto up = [&](double k) { return law.ratio(k); };
  std::vector<double> weights{kModeWeight};
  const double first = walk(mode, law.low(), down, weights, budget);
  std::reverse(weights.begin(), weights.end());
  const double last = walk(mode, law.high(), up, weights, budget);
  const double total = sum_of(weights);

  std::vector<Outcome> outcomes;
  outcomes.reserve(weights.size() + 2);
  if (first > law.low() && mode - law.low() <= kMaxCount)
    outcomes.push_back({law.low(), law.log_low()});
  for (std::size_t i = 0; i < weights.size(); ++i)
    outcomes.push_back({first + static_cast<double>(i), log_share(weights[i], total)});
  if (last < law.high() && law.high() - mode <= kMaxCount)
    outcomes.push_back({law.high(), law.log_high()});
  return outcomes;
}

}  // namespace

std::vector<Outcome> Distribution::outcomes(std::size_t& budget) const {
  return with_law<std::vector<Outcome>>([&](const auto& law) -> std::vector<Outcome> {
    if constexpr (law::kIsReal<decltype(law)>) {
      give_up(budget);
    } else {
      return list(law, budget);
    }
  });
}

}  // namespace qsd
