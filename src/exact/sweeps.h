// Gauss-Seidel sweeps, for classes too large to eliminate. Each sets a state's mass to its inflow
// over its rate out, so nothing is subtracted.
#pragma once

#include <algorithm>
#include <random>
#include <vector>

#include "engine/monitor.h"
#include "exact/chain.h"

namespace qsd::exact {

// The equations rate_out[j] x[j] = sum_i x[i] q(i, j) + decay x[j] + source[j], scaled so that x
// has a product of 1 with `gauge`.
struct Balance {
  const Moves& inflows;
  const Vector& rate_out;
  Vector gauge;
  Vector source;  // may be empty
  Vector leak;    // if not empty, the decay is x's product with this
  Wide decay;
};

struct Relaxed {
  Vector x;
  double error = 0;
};

template <typename Number>
class Sweeps {
 public:
  Sweeps(const Balance& balance, Monitor& monitor)
      : inflows_(balance.inflows),
        monitor_(monitor),
        gauge_(convert(balance.gauge)),
        source_(convert(balance.source)),
        leak_(convert(balance.leak)),
        decay_(narrow<Number>(balance.decay)) {
    for (const Wide rate : balance.rate_out) holding_.push_back(narrow<Number>(Wide(1) / rate));
  }

  // Gives no entries if they leave the range of Number.
  Relaxed run() {
    Numbers x(gauge_.size(), Number(1) / sum(gauge_));
    double error = settle(x, kTarget, nullptr);
    if (error < kReturned) {
      // Mass can pass between two parts of a class too slowly for any sweep to show it. Then a
      // disturbed solution does not come back.
      std::mt19937_64 generator;  // unseeded, so that results repeat
      Numbers disturbed = x;
      for (Number& mass : disturbed)
        mass *= Number(0.5 + static_cast<double>(generator()) * 0x1p-64);
      settle(disturbed, kTarget, &x);
      if (largest_gap(x, disturbed) > kReturned) error = 1;
    }
    if (out_of_range_) return {};
    Relaxed out{{}, error};
    for (const Number mass : x) out.x.emplace_back(mass);
    return out;
  }

 private:
  using Numbers = std::vector<Number>;
  static constexpr double kTarget = 1e-12;
  static constexpr double kRounding = 1e-14;
  static constexpr double kReturned = 1e-8;
  static constexpr int kSweepsPerCheck = 8;

  static Numbers convert(const Vector& x) {
    Numbers out(x.size());
    std::transform(x.begin(), x.end(), out.begin(), narrow<Number>);
    return out;
  }

  // Returns an estimate of the error that remains. Stops early on coming near the `goal`.
  double settle(Numbers& x, double target, const Numbers* goal) {
    const double checks = std::clamp(1e9 / static_cast<double>(inflows_.count()), 150.0, 5000.0);
    double last = kInfinity;
    double error = 1;
    for (int check = 0; check < checks && !out_of_range_; ++check) {
      const Numbers before = x;
      for (int i = 0; i < kSweepsPerCheck; ++i) sweep(x, i % 2 == 0);
      if constexpr (std::is_same_v<Number, double>) {
        out_of_range_ = !std::all_of(x.begin(), x.end(),
                                     [](double mass) { return mass > 1e-250 && mass < 1e250; });
      }
      const double change = largest_gap(before, x);
      error = change < last ? std::min(1.0, change / (1 - change / last)) : 1;
      if (change < kRounding) return std::min(error, target);
      if (error < target || (goal != nullptr && largest_gap(x, *goal) < kReturned)) break;
      last = change;
    }
    return error;
  }

  void sweep(Numbers& x, bool upward) const {
    // Keeping a little of the old value stops mass from going round a cycle for ever.
    const Number kept(1.0 / 32);
    const Number renewed(31.0 / 32);
    const Number decay = leak_.empty() ? decay_ : dot(x, leak_);
    for (std::size_t step = 0; step < x.size(); ++step) {
      const std::size_t j = upward ? step : x.size() - 1 - step;
      Number inflow = source_.empty() ? decay * x[j] : decay * x[j] + source_[j];
      inflows_.each(j, [&](Index i, double rate) { inflow += x[i] * Number(rate); });
      x[j] = kept * x[j] + renewed * holding_[j] * inflow;
    }
    const Number scale = Number(1) / dot(x, gauge_);
    for (Number& mass : x) mass *= scale;
    constexpr double kCost = std::is_same_v<Number, double> ? 1.2 : 3;
    monitor_.charge(kCost * static_cast<double>(inflows_.count() + 4 * x.size()));
    monitor_.poll();
  }

  const Moves& inflows_;
  Monitor& monitor_;
  Numbers gauge_;
  Numbers source_;
  Numbers leak_;
  Number decay_;
  Numbers holding_;
  bool out_of_range_ = false;
};

inline Relaxed relax(const Balance& balance, Monitor& monitor) {
  Relaxed result = Sweeps<double>(balance, monitor).run();
  return result.x.empty() ? Sweeps<Wide>(balance, monitor).run() : result;
}

}  // namespace qsd::exact
