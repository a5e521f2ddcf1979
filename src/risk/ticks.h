// The risk by a time, from a chain that is moved tick by tick. Every term is positive.
#pragma once

#include <vector>

#include "exact/stepper.h"
#include "risk/outcomes.h"

namespace qsd::risk {

class Ticks {
 public:
  Ticks(const exact::Chain& chain, const Exits& exits, Monitor& monitor)
      : is_discrete_(chain.discrete),
        exits_(exits),
        stepper_(chain, monitor),
        mass_{chain.start, {}, {}},
        absorbed_(exits.columns),
        is_possible_(exits.columns) {
    for (const Exits::Entry& entry : exits.entries) is_possible_[entry.column] = true;
  }

  double rate() const { return stepper_.tick_rate(); }
  const Vector& alive() const { return mass_.alive; }

  // Of going on to that time, in rough nanoseconds.
  double cost_to(double time) const {
    constexpr double kMostEntries = 2e7;
    const double ticks = time * rate();
    if (ticks * static_cast<double>(exits_.columns) > kMostEntries) return kInfinity;
    return stepper_.tick_cost() * std::max(0.0, ticks - static_cast<double>(done()));
  }

  Wide at(double time, std::size_t column) {
    if (!is_possible_[column] || time == 0) return {};
    if (is_discrete_) return after(static_cast<std::size_t>(time), column);
    // The risk rises with the ticks, so the Poisson law's lower tail adds nothing.
    constexpr double kDeviations = 10;
    const double mean = time * rate();
    const bool needs_digits = column < exits_.outcomes();
    Wide weight(1);
    Wide total;
    Wide sum;
    for (auto n = static_cast<std::size_t>(std::max(0.0, mean - kDeviations * std::sqrt(mean)));;) {
      sum += weight * after(n, column);
      total += weight;
      const double fall = mean / static_cast<double>(++n);
      weight *= Wide(fall);
      if (fall < 1 && !((needs_digits ? sum : total) * Wide(1e-16 * (1 - fall)) < weight))
        return (needs_digits ? sum : sum + weight * after(n, column)) / total;
    }
  }

 private:
  std::size_t done() const { return absorbed_[0].size(); }

  Wide after(std::size_t ticks, std::size_t column) {
    const Wide per_tick = Wide(1) / Wide(rate());
    while (done() < ticks) {
      const Vector flux = exits_.flux(mass_.alive);
      for (std::size_t k = 0; k < flux.size(); ++k) {
        const Wide before = absorbed_[k].empty() ? Wide() : absorbed_[k].back();
        absorbed_[k].push_back(before + flux[k] * per_tick);
      }
      stepper_.tick(mass_, 0);
    }
    return ticks == 0 ? Wide() : absorbed_[column][ticks - 1];
  }

  bool is_discrete_;
  const Exits& exits_;
  exact::Stepper stepper_;
  exact::Mass mass_;
  std::vector<Vector> absorbed_;  // by column, and then by tick from the first
  std::vector<bool> is_possible_;
};

}  // namespace qsd::risk
