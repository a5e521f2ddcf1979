// The law at a finite time, given survival.
#pragma once

#include <optional>

#include "exact/limit.h"
#include "exact/squaring.h"

namespace qsd::exact {

struct Snapshot {
  Vector law;
  double log_survival = 0;
  double escaped = 0;  // the chance of having crossed the edge
  double error = 0;
};

class FiniteTime {
 public:
  FiniteTime(const Chain& chain, Effort effort, Monitor& monitor)
      : chain_(chain), effort_(effort), monitor_(monitor), stepper_(chain, monitor) {}

  Snapshot at(double time) {
    const double ticks = time * stepper_.tick_rate();
    if (!(ticks < 1e300)) throw Refusal("too_long");
    Mass mass{chain_.start, {}, {}};
    if (time == 0) return finish(mass, 0);
    const double stepping = (ticks + 100) * stepper_.work_per_tick();
    const double squaring = squaring_work(chain_, stepper_, ticks);
    const double cheapest = std::min(stepping, squaring);
    if (cheapest > kQuickWork) {
      const double budget = std::min(cheapest / 2, kMostWork / 10);
      if (auto settled = settle_early(ticks, budget)) return *std::move(settled);
    }
    if (cheapest > kMostWork) throw Refusal("too_long");
    if (squaring < stepping) {
      mass = advance_by_squaring(chain_, stepper_, ticks, monitor_);
      if (sum(mass.alive).is_zero() && !chain_.discrete) throw Refusal("too_long");
      // Rounding moves each class's decay rate a little, which tells between classes that tie.
      const bool reducible = Classes(chain_.moves).count() > 1;
      return finish(mass, kRounding * (reducible ? 1 - sum(mass.alive).log() : 1));
    }
    const double most_terms = 2 * ticks + 1000 + kMostWork / 10 / stepper_.work_per_tick();
    monitor_.begin_task("stepping", static_cast<double>(chain_.size()));
    const bool complete = stepper_.advance(mass, ticks, most_terms);
    return finish(mass, complete ? kRounding * (1 + ticks) : 1);
  }

 private:
  static constexpr double kQuickWork = 1e8;
  static constexpr double kMostWork = 4e10;
  static constexpr std::size_t kDearStates = 100000;
  static constexpr double kRounding = 2e-16;
  static constexpr double kSettled = 1e-10;

  static Snapshot finish(const Mass& mass, double error) {
    const Wide alive = sum(mass.alive);
    if (alive.is_zero()) throw Refusal(mass.escaped.is_zero() ? "no_survivors" : "all_escape");
    const double absorbed = mass.absorbed.value();
    return {normalised(mass.alive), absorbed < 0.5 ? std::log1p(-absorbed) : alive.log(),
            mass.escaped.value(), error};
  }

  // Once the law has reached its limit, only the chance of survival changes, at a known rate.
  std::optional<Snapshot> settle_early(double ticks, double budget) {
    std::optional<Limit> limit;
    // On a large chain the limit is dear, and not worth finding while the law is still moving.
    if (chain_.size() < kDearStates) {
      limit = simple_limit();
      if (!limit) return std::nullopt;
    }
    const double most_ticks = std::min(ticks, budget / stepper_.work_per_tick());
    Mass mass{chain_.start, {}, {}};
    for (double done = 0, stage = 256; done + stage <= most_ticks; stage = std::ceil(done / 2)) {
      stepper_.advance(mass, stage, 2 * stage + 1000);
      done += stage;
      if (!limit && is_moving(mass)) continue;
      if (!limit) limit = simple_limit();
      if (!limit) return std::nullopt;
      const Vector law = limit->law();
      if (!is_near(normalised(mass.alive), law)) continue;
      const double left = (ticks - done) / stepper_.tick_rate();
      const Decay& decay = limit->spectrum.slowest;
      const double fall = std::exp(decay.log_rate() + std::log(left));
      const Wide gone = sum(mass.alive) * Wide(-std::expm1(-fall)) / decay.lost;
      const Wide edge_flux =
          sum_over(law.size(), [&](std::size_t i) { return law[i] * Wide(chain_.edge[i]); });
      mass.absorbed += gone * dot(law, chain_.exit);
      mass.escaped += gone * edge_flux;
      Snapshot snapshot = finish(mass, kSettled);
      if (mass.absorbed.value() >= 0.5) snapshot.log_survival -= fall;
      snapshot.law = law;
      return snapshot;
    }
    return std::nullopt;
  }

  // Gives nothing unless the law tends to its limit at a geometric rate.
  std::optional<Limit> simple_limit() const {
    try {
      Limit limit(chain_, effort_, monitor_);
      if (limit.top_order > 1 || limit.error > kSettled) return std::nullopt;
      return limit;
    } catch (const Refusal&) {
      return std::nullopt;
    }
  }

  bool is_moving(Mass mass) {
    const Vector before = normalised(mass.alive);
    stepper_.tick(mass, 1);
    const Vector after = normalised(mass.alive);
    return sum_over(after.size(), [&](std::size_t i) {
             return std::abs(after[i].value() - before[i].value());
           }) > 10 * kSettled;
  }

  bool is_near(const Vector& now, const Vector& law) const {
    const Wide floor(1e-300);
    for (std::size_t i = 0; i < law.size(); ++i) {
      if (relative_gap(now[i] + floor, law[i] + floor) > kSettled) return false;
    }
    return relative_gap(dot(now, chain_.exit), dot(law, chain_.exit)) <= kSettled;
  }

  const Chain& chain_;
  Effort effort_;
  Monitor& monitor_;
  Stepper stepper_;
};

}  // namespace qsd::exact
