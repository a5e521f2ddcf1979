// From the risk by a random time to the risk by a fixed one.
//
// The time is a sum of m waits that are exponential, or in discrete time geometric, and each costs
// one linear solve however long it is. A mode of the chain that falls by the factor exp(s) in a
// wait falls by exp(K(s)) in the fixed time. So the risk is interpolated in m, and each power of m
// is replaced by its moment under the cumulant function K. All the terms have the size of the
// answer, so a tiny risk keeps its digits.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "exact/wide.h"
#include "model/failure.h"

namespace qsd::risk {

struct Sharpened {
  exact::Wide value;
  double error;  // as a share of it
};

class Sharpener {
 public:
  // `blurred` has the risk after 0, 1, ... waits.
  Sharpener(const exact::Vector& blurred, double wait, bool is_discrete)
      : blurred_(blurred), wait_(wait), is_discrete_(is_discrete) {}

  // How many waits are read for a time that holds so many.
  static double reach(double waits) {
    return std::ceil(waits + kDeviations * std::sqrt(waits)) + 1;
  }

  Sharpened at(double time) const {
    const double waits = time / wait_;
    const auto pivot = static_cast<std::size_t>(std::max(2.0, std::round(waits)));
    if (blurred_.at(pivot + 1).is_zero()) return {{}, 0};
    // A steep rise is taken out first, as no polynomial could follow it.
    const double rise = (blurred_[pivot + 1] / blurred_[pivot - 1]).log() / 2;
    const double tilt = std::max(0.0, rise - 2 / waits);
    if (!(tilt < kSteepest)) return {blurred_[pivot], 1};
    const double lost = -std::expm1(-tilt);
    const double bend = is_discrete_ ? (1 - lost) / (wait_ + lost) : 0;
    const double centre = is_discrete_ ? time * bend : waits * (1 - lost);
    const double log_factor = is_discrete_ ? time * std::log1p(lost / wait_) : waits * lost;
    const auto level = [&](double m) {
      return (blurred_[static_cast<std::size_t>(m)] / blurred_[pivot]).value() *
             std::exp(log_factor - tilt * m);
    };
    const auto [factor, error] = extrapolate(centre, bend, level);
    if (!(factor > 0 && error < factor)) return {blurred_[pivot], 1};
    return {blurred_[pivot] * exact::Wide(factor), error / factor};
  }

 private:
  static constexpr std::size_t kTerms = 26;
  static constexpr double kDeviations = 8;
  static constexpr double kSteepest = 0.5;
  using Series = std::array<double, kTerms>;

  // Of (m - centre) / sqrt(centre), where K(s) is the integral of centre exp(-s) over
  // 1 + bend (1 - exp(-s)).
  static Series moments(double centre, double bend) {
    Series fall{1};
    Series slope{};
    Series powers{1};
    for (std::size_t n = 0; n < kTerms; ++n) {
      if (n > 0) fall[n] = -fall[n - 1] / (static_cast<double>(n) * std::sqrt(centre));
      slope[n] = std::sqrt(centre) * fall[n];
      for (std::size_t j = 1; j <= n; ++j) slope[n] += bend * fall[j] * slope[n - j];
    }
    for (std::size_t n = 2; n < kTerms; ++n) {
      for (std::size_t j = 1; j < n; ++j)
        powers[n] += slope[j] * powers[n - 1 - j] / static_cast<double>(n);
    }
    double factorial = 1;
    for (std::size_t n = 1; n < kTerms; ++n) powers[n] *= factorial *= static_cast<double>(n);
    return powers;
  }

  // Newton's series, on Leja's points for a normal weight, cut where its terms are least.
  template <typename Level>
  std::pair<double, double> extrapolate(double centre, double bend, const Level& level) const {
    const double unit = std::sqrt(centre);
    const double highest = std::min(reach(centre), static_cast<double>(blurred_.size()) - 1);
    std::vector<double> places;
    std::vector<double> claims;
    for (double m = highest; m >= std::max(1.0, centre - kDeviations * unit);
         m -= std::ceil(unit / kDeviations)) {
      places.push_back(m);
      claims.push_back(std::exp(-(m - centre) * (m - centre) / (4 * centre)));
    }
    Series products = moments(centre, bend);
    Series nodes{};
    Series differences{};
    Series terms{};
    double sum = 0;
    std::pair<double, double> best{0, kInfinity};
    for (std::size_t n = 0; n < std::min(kTerms, places.size()); ++n) {
      const auto next = std::max_element(claims.begin(), claims.end()) - claims.begin();
      const double m = places[static_cast<std::size_t>(next)];
      for (std::size_t i = 0; i < places.size(); ++i) claims[i] *= std::abs(places[i] - m) / unit;
      nodes[n] = (m - centre) / unit;
      differences[n] = level(m);
      for (std::size_t j = n; j-- > 0;)
        differences[j] = (differences[j + 1] - differences[j]) / (nodes[n] - nodes[j]);
      sum += differences[0] * products[0];
      terms[n] = std::abs(differences[0] * products[0]);
      for (std::size_t j = 0; j + 1 < kTerms; ++j)
        products[j] = products[j + 1] - nodes[n] * products[j];
      if (n < 4) continue;
      const double error = terms[n] + terms[n - 1] + terms[n - 2] + terms[n - 3];
      if (error < best.second) best = {sum, error};
    }
    return best;
  }

  const exact::Vector& blurred_;
  double wait_;
  bool is_discrete_;
};

}  // namespace qsd::risk
