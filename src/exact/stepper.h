// Moves a distribution forward in time with sums of non-negative terms. Continuous time is
// uniformised: the chain steps at the ticks of a Poisson clock faster than any of its states.
#pragma once

#include <algorithm>
#include <vector>

#include "engine/monitor.h"
#include "exact/chain.h"

namespace qsd::exact {

// Where a unit of probability has got to.
struct Mass {
  void add(const Mass& other, Wide weight) {
    for (std::size_t i = 0; i < alive.size(); ++i) alive[i] += other.alive[i] * weight;
    absorbed += other.absorbed * weight;
    escaped += other.escaped * weight;
  }

  // Restores a total of 1 while little is gone. Rounding would swamp a tiny decay rate otherwise.
  void conserve() {
    const double gone = (absorbed + escaped).value();
    if (gone < 0.5) alive = scaled(normalised(std::move(alive)), Wide(1 - gone));
  }

  Vector alive;
  Wide absorbed;
  Wide escaped;  // across the edge of the truncation
};

class Stepper {
 public:
  Stepper(const Chain& chain, Monitor& monitor)
      : chain_(chain), monitor_(monitor), inflows_(chain.moves.reversed()), stay_(chain.size()) {
    if (!chain.discrete) {
      double fastest = 0;
      for (std::size_t i = 0; i < chain.size(); ++i) fastest = std::max(fastest, chain.rate_out(i));
      // The margin keeps the chance of staying put free of cancellation.
      if (fastest > 0) tick_rate_ = fastest * 1.0625;
    }
    for (std::size_t i = 0; i < chain.size(); ++i) {
      stay_[i] = Wide(chain.discrete ? chain.stay[i] : tick_rate_ - chain.rate_out(i));
      if (!chain.loss(i).is_zero()) leaky_.push_back(static_cast<Index>(i));
      largest_exit_ = std::max(largest_exit_, chain.exit[i]);
    }
  }

  double tick_rate() const { return tick_rate_; }
  double work_per_tick() const { return static_cast<double>(inflows_.count() + 2 * stay_.size()); }
  double tick_cost() const { return 2.5 * work_per_tick(); }

  void tick(Mass& mass, double done) {
    monitor_.charge(tick_cost());
    const Wide per_tick = Wide(1) / Wide(tick_rate_);
    for (const Index i : leaky_) {
      mass.absorbed += mass.alive[i] * chain_.exit[i] * per_tick;
      mass.escaped += mass.alive[i] * Wide(chain_.edge[i]) * per_tick;
    }
    next_.resize(stay_.size());
    for (std::size_t j = 0; j < next_.size(); ++j) {
      Wide inflow = mass.alive[j] * stay_[j];
      inflows_.each(j, [&](Index i, double rate) { inflow += mass.alive[i] * Wide(rate); });
      next_[j] = inflow * per_tick;
    }
    mass.alive.swap(next_);
    monitor_.poll(done);
  }

  // Moves on by the time that holds `ticks` ticks on average. The series runs until the rest could
  // change neither the hazard nor any probability that a double can hold, or for `most_terms`.
  // Returns false in the second case.
  bool advance(Mass& mass, double ticks, double most_terms) {
    if (chain_.discrete) {
      for (std::uint64_t k = 0; static_cast<double>(k) < ticks; ++k)
        tick(mass, static_cast<double>(k) / ticks);
      return true;
    }
    Mass term = mass;
    mass = {Vector(stay_.size()), {}, {}};
    Wide weight(1);
    Wide total_weight;
    bool complete = false;
    for (std::uint64_t k = 1; !complete && static_cast<double>(k) <= most_terms; ++k) {
      mass.add(term, weight);
      total_weight += weight;
      const double fall = ticks / static_cast<double>(k);
      weight *= Wide(fall);
      tick(term, std::min(1.0, 1 / fall));
      if (fall < 1 && k % 8 == 0) {
        const Wide rest = weight / Wide(1 - fall);
        complete =
            rest < total_weight * Wide(1e-16) && !(negligible(mass.alive) < sum(term.alive) * rest);
      }
    }
    const Mass unscaled = std::exchange(mass, {Vector(stay_.size()), {}, {}});
    mass.add(unscaled, Wide(1) / total_weight);
    return complete;
  }

 private:
  Wide negligible(const Vector& alive) const {
    Wide least = std::max(*std::min_element(alive.begin(), alive.end()), sum(alive) * Wide(1e-308));
    if (!largest_exit_.is_zero()) least = std::min(least, dot(alive, chain_.exit) / largest_exit_);
    return least * Wide(1e-16);
  }

  const Chain& chain_;
  Monitor& monitor_;
  Moves inflows_;
  Vector stay_;
  std::vector<Index> leaky_;
  Wide largest_exit_;
  double tick_rate_ = 1;
  Vector next_;
};

}  // namespace qsd::exact
