// The risk by any time on a listed chain: by ticks at first, then by ever longer waits, and in
// closed form once each outcome has a constant hazard.
//
// Waits cannot see a swing that is much faster than they are. So no stretch of time is skipped, and
// each must agree with the one before it.
#pragma once

#include <optional>
#include <vector>

#include "risk/ending.h"
#include "risk/ticks.h"
#include "risk/waits.h"

namespace qsd::risk {

class Timeline {
 public:
  Timeline(exact::Blocks& blocks, const Exits& exits, exact::Occupation& occupation,
           const Ending& ending)
      : blocks_(blocks),
        exits_(exits),
        occupation_(occupation),
        ending_(ending),
        ticks_(blocks.chain, exits, blocks.monitor),
        reach_(kFirstTicks / ticks_.rate()),
        ticked_(reach_) {}

  // In the last column, this may be too high.
  Wide at(double time, std::size_t column) {
    while (reach_ < time && rates_.empty()) march(time);
    if (time > reach_) return settled(reach_, known(reach_, column), time, column);
    if (time <= ticked_) return by_ticks(time, column);
    Stretch& stretch = stretch_of(time);
    if (column == exits_.outcomes()) return waits_->bound(stretch.blurred, time, column);
    while (true) {
      const auto [value, error] = waits_->at(stretch.blurred, time, column);
      if (error <= kTolerance) return value;
      const double wait = stretch.blurred.wait / (error < kNear ? 2 : 4);
      const double cost = waits_->cost(wait, stretch.end);
      if (ticks_.cost_to(time) < cost) return by_ticks(time, column);
      check_affordable(cost);
      stretch.blurred = waits_->run(wait, stretch.end);
    }
  }

  // The first time by which that share of an outcome has come about.
  double quantile(double share, std::size_t column) {
    constexpr double kLatest = 1e300;
    const bool is_discrete = blocks_.chain.discrete;
    if (ending_.ever[column].is_zero()) return kNaN;
    // The margin keeps rounding from deciding a share that falls exactly on a stair.
    const Wide goal = ending_.ever[column] * Wide(share * (is_discrete ? 1 - 1e-12 : 1));
    const auto whole = [&](double time) { return is_discrete ? std::floor(time) : time; };
    const auto is_enough = [&](double time) { return !(at(time, column) < goal); };
    double high =
        whole(std::clamp(ending_.means[column].value(), is_discrete ? 1.0 : 0.0, kLatest));
    for (; !is_enough(high); high *= 2) {
      if (high >= kLatest) return kInfinity;
    }
    double low = high;
    for (; low > 0 && is_enough(low); low = whole(low / 2)) high = low;
    for (double middle = whole((low + high) / 2); middle > low && high - low > 1e-13 * high;
         middle = whole((low + high) / 2))
      (is_enough(middle) ? high : low) = middle;
    return high;
  }

 private:
  static constexpr double kFirstTicks = 256;
  static constexpr double kTolerance = 1e-9;
  // From this error, waits of half the length will mostly do.
  static constexpr double kNear = 1e-6;
  static constexpr double kFewestWaits = 16;

  struct Stretch {
    double end;
    Blurred blurred;
  };

  void check_affordable(double cost) const {
    if (!(cost < blocks_.monitor.work_left)) throw exact::Refusal("too_long");
  }

  Wide by_ticks(double time, std::size_t column) {
    check_affordable(ticks_.cost_to(time));
    return ticks_.at(time, column);
  }

  Stretch& stretch_of(double time) {
    return *std::find_if(stretches_.begin(), stretches_.end() - 1,
                         [&](const Stretch& stretch) { return time <= stretch.end; });
  }

  // With the digits that the march needed, which in a steep rise are few.
  Wide known(double time, std::size_t column) {
    if (time <= ticked_) return ticks_.at(time, column);
    const Blurred& blurred = stretch_of(time).blurred;
    return column < exits_.outcomes() ? waits_->at(blurred, time, column).value
                                      : waits_->bound(blurred, time, column);
  }

  void march(double goal) {
    // Less than this is not worth planning an elimination for.
    constexpr double kQuickCost = 2e6;
    constexpr double kTickedGrowth = 1.5;
    const double from = reach_;
    const double tick_cost = ticks_.cost_to(std::min(goal, 4 * from));
    if (tick_cost < kQuickCost || !try_waits(tick_cost)) {
      ticked_ = reach_ = std::ceil(from * ticks_.rate() * kTickedGrowth) / ticks_.rate();
      if (goal <= reach_) return;
      by_ticks(reach_, 0);
    }
    if (!hopes_.empty() && try_settling(from)) return;
    hopes_ = constant_hazards(reach_ > ticked_ ? stretches_.back().blurred.alive : ticks_.alive());
  }

  bool try_waits(double most_cost) {
    if (!waits_) waits_.emplace(blocks_, exits_);
    const double end = 4 * reach_;
    for (double count = waits_before_;;) {
      const double cost = waits_->cost(reach_ / count, end);
      if (!(cost < std::min(most_cost, blocks_.monitor.work_left))) return false;
      Blurred blurred = waits_->run(reach_ / count, end);
      const double error = error_of(blurred, end);
      if (error > kTolerance) {
        waits_before_ = count *= error < kNear ? 2 : 4;
        continue;
      }
      waits_before_ = std::max(kFewestWaits, error < kTolerance / 1000 ? count / 2 : count);
      if (!stretches_.empty()) stretches_.back().blurred.alive = {};
      stretches_.push_back({end, std::move(blurred)});
      reach_ = end;
      return true;
    }
  }

  // As a share of each outcome's risk by the end.
  double error_of(const Blurred& blurred, double end) {
    double largest = 0;
    for (std::size_t k = 0; k < exits_.outcomes(); ++k) {
      const Wide scale = waits_->bound(blurred, end, k);
      if (scale.is_zero()) continue;
      for (const double share : {0.2, 0.227, 0.25, 0.5, 1.0}) {
        const double time = blocks_.chain.discrete ? std::floor(share * end) : share * end;
        const auto [value, error] = waits_->at(blurred, time, k);
        largest = std::max(largest, error * (value / scale).value());
        if (time > reach_) continue;
        const Wide before = known(time, k);
        const Wide gap = excess(value, before) + excess(before, value);
        largest = std::max(largest, (gap / scale).value() / 2);
      }
    }
    return largest;
  }

  // A time is exponential just if its hazard now is the inverse of its mean. Gives each column's
  // rate if all are so or are over, and else nothing.
  Vector constant_hazards(const Vector& alive) {
    constexpr double kOver = 1e-12;
    if (alive.empty()) return {};
    const Vector flux = exits_.flux(alive);
    // Solves by sweeps are dear, so they wait until the hazard has stopped changing.
    const Wide hazard = flux[0].is_zero() ? Wide() : flux[0] / sum(alive);
    const bool is_calm = exact::relative_gap(hazard, std::exchange(hazard_, hazard)) < kNear;
    if (!is_calm && Wide(kOver) < sum(alive) && reach_ == ticked_) return {};
    const Vector stays = occupation_.left(alive);
    const Vector rest = exits_.flux(stays);
    const Vector times = exits_.flux(occupation_.left(stays));
    Vector rates(exits_.outcomes());
    for (std::size_t k = 0; k < rates.size(); ++k) {
      if (!(ending_.ever[k] * Wide(kOver) < rest[k])) continue;
      rates[k] = rest[k] / times[k];
      if (exact::relative_gap(rates[k], flux[k] / rest[k]) > kTolerance) return {};
      if (blocks_.chain.discrete && Wide(1e-17) < rates[k])
        rates[k] = Wide(-std::log1p(-std::min(rates[k].value(), 1 - 1e-16)));
    }
    return occupation_.error <= exact::kTolerance ? rates : Vector{};
  }

  // The hazards were those of a random time, so they must also foretell a stretch of fixed ones.
  bool try_settling(double from) {
    rates_ = hopes_;
    for (std::size_t k = 0; k < exits_.outcomes() && !rates_.empty(); ++k) {
      const Wide foretold = settled(from, known(from, k), reach_, k);
      if (exact::relative_gap(foretold, known(reach_, k)) > 2 * kTolerance) rates_.clear();
    }
    return !rates_.empty();
  }

  Wide settled(double from, Wide risk, double time, std::size_t column) const {
    const Wide rest = excess(ending_.ever[column], risk);
    if (column == exits_.outcomes()) {
      // The edge takes the same share of what is left as it ever will.
      const Wide ended = rates_[0].is_zero() ? Wide(1) : rates_[0] * Wide(time - from);
      return risk + rest * std::min(Wide(1), ended);
    }
    const Wide hazard = rates_[column] * Wide(time - from);
    return risk + rest * (hazard < Wide(1e-17) ? hazard : Wide(-std::expm1(-hazard.value())));
  }

  exact::Blocks& blocks_;
  const Exits& exits_;
  exact::Occupation& occupation_;
  const Ending& ending_;
  Ticks ticks_;
  std::optional<Waits> waits_;
  std::vector<Stretch> stretches_;
  double reach_;                        // of the march
  double ticked_;                       // up to this time, ticks give the answer
  double waits_before_ = kFewestWaits;  // in the time before the next stretch
  Wide hazard_;
  Vector hopes_;  // constant hazards that are yet to be confirmed
  Vector rates_;  // those that hold after the march's end
};

}  // namespace qsd::risk
