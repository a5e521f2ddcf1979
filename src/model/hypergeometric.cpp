// Hypergeometric probabilities for urns of any size, by the saddle-point form of Loader (2000).
#include "model/no_fusing.h"

#include <array>
#include <cmath>
#include <cstddef>

#include "model/count_laws.h"

namespace qsd::law {
namespace {

// log(n!) - (n log(n) - n), for a whole n.
double stirling_rest(double n) {
  // From here on, five terms of Stirling's series are right to the last bit.
  constexpr std::size_t kLeastForSeries = 16;
  constexpr double kLogTwoPi = 1.8378770664093454836;
  static const std::array<double, kLeastForSeries> kSmall = [] {
    std::array<double, kLeastForSeries> rests{};
    double factorial = 1;
    for (std::size_t i = 1; i < kLeastForSeries; ++i) {
      const auto k = static_cast<double>(i);
      factorial *= k;
      rests[i] = std::log(factorial / std::pow(k, k) * std::exp(k));
    }
    return rests;
  }();
  if (n < kLeastForSeries) return kSmall[static_cast<std::size_t>(n)];
  const double s = 1 / n / n;
  const double series = 1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)));
  return (kLogTwoPi + std::log(n)) / 2 + series / n;
}

// count log(count / expected) - excess. The excess, count - expected, is given because it would be
// lost in that subtraction.
double deviance(double count, double expected, double excess) {
  // Within this relative gap the two terms cancel, and a series gains two digits with each term.
  constexpr double kNear = 0.1;
  if (count == 0) return expected;
  const double gap = excess / (count / 2 + expected / 2) / 2;
  if (!(std::abs(gap) < kNear)) return count * std::log(count / expected) - excess;
  double sum = excess * gap;
  double power = 2 * gap * count;
  for (int odd = 3;; odd += 2) {
    power *= gap * gap;
    const double next = sum + power / odd;
    if (next == sum) return sum;
    sum = next;
  }
}

}  // namespace

double Hypergeometric::mode() const {
  // Dividing last is exact in a small urn, where it settles which of two equal peaks is the mode.
  const double product = (drawn + 1) * (white + 1);
  const double peak =
      product < kInfinity ? product / (total() + 2) : (drawn + 1) * ((white + 1) / (total() + 2));
  return std::clamp(std::floor(peak), low(), high());
}

double Hypergeometric::ratio(double k) const {
  // Each huge count is divided by one that may be huge too, so nothing overflows.
  const double larger = std::max(white, drawn) - k;
  const double smaller = std::min(white, drawn) - k;
  return larger / (black - drawn + k + 1) * (smaller / (k + 1));
}

// The balls form a table of colour by whether drawn, in which each of the four cells is as far from
// its expected count as the others.
double Hypergeometric::log_probability(double k) const {
  const double all = total();
  const double left = undrawn();
  const double white_left = white - k;
  const double black_drawn = std::min(black, drawn - k);
  const double black_left = std::max(0.0, black - drawn + k);
  const double excess = k * (black_left / all) - white_left * (black_drawn / all);
  const auto cell = [&](double count, double colour, double fate, double sign) {
    return stirling_rest(count) + deviance(count, colour * (fate / all), sign * excess);
  };
  const double margins = stirling_rest(white) + stirling_rest(black) + stirling_rest(drawn) +
                         stirling_rest(left) - stirling_rest(all);
  return std::min(0.0, margins - cell(k, white, drawn, 1) - cell(white_left, white, left, -1) -
                           cell(black_drawn, black, drawn, -1) - cell(black_left, black, left, 1));
}

double Hypergeometric::invert(double uniform) const {
  // Rounding can leave the probabilities just short of the uniform, so the search needs an end.
  constexpr double kBelowAnyUniform = 0x1p-64;
  const double peak = mode();
  const double lowest = low();
  const double highest = high();
  double above = std::exp(log_probability(peak));
  double below = above;
  double left = uniform - above;
  for (double step = 1; left > 0 && above + below > kBelowAnyUniform; ++step) {
    above = peak + step <= highest ? above * ratio(peak + step - 1) : 0;
    if ((left -= above) <= 0) return peak + step;
    below = peak - step >= lowest ? below / ratio(peak - step) : 0;
    if ((left -= below) <= 0) return peak - step;
  }
  return peak;
}

}  // namespace qsd::law
