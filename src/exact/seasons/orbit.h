// The law that comes back after each period, by repeating the period.
//
// That alone would take for ever where mixing is slow. So a period's flows over its time in each
// state make a chain without seasons. Once the law has come back, the limit of that chain is the
// law's own mean; until then, it says how to shift the mass.
#pragma once

#include <vector>

#include "exact/limit.h"
#include "exact/seasons/stepper.h"

namespace qsd::exact {

class Orbit {
 public:
  // The mass of a group keeps to it, and is scaled on its own. Its growth makes up for its losses.
  struct Groups {
    std::vector<Index> of;  // by state
    std::vector<double> growths;
    std::vector<SeasonalStepper::Link> links;
  };

  Orbit(const Seasons& model, SeasonalStepper& stepper, const std::vector<Stage>& cycle,
        const Space& space, Effort effort, Monitor& monitor)
      : stepper_(stepper),
        cycle_(cycle),
        space_(space),
        effort_(effort),
        monitor_(monitor),
        period_(model.calendar()->period()),
        classes_(space.chain.moves),
        rates_(model.raw_rates(space.states.row(0), stepper.size)),
        apart_(groups_of(true)),
        whole_(groups_of(false)) {
    if (classes_.count() == 1) return;
    const Spectrum first(space.chain, effort, monitor);
    for (std::size_t c = 0; c < classes_.count(); ++c)
      apart_.growths[c] = first.decays[c].lost.value();
    own_laws_ = plain(first.left);
  }

  // With each step in so many parts. Returns the error that is left.
  double settle(double parts) {
    parts_ = parts;
    double error = 0;
    if (classes_.count() > 1) {
      error = repeat(own_laws_, apart_, [&] { return Spectrum(chain(), effort_, monitor_).left; });
      join_ties();
    }
    if (law.empty() || classes_.count() > 1) {
      const Limit limit(chain(), effort_, monitor_);
      whole_.growths[0] = limit.spectrum.slowest.lost.value();
      law = plain(limit.law());
      // Classes that tie side by side share the limit by when the start's mass reaches each.
      if (has_parallel_ties(limit)) {
        law = plain(space_.chain.start);
        return std::max(error, repeat(law, whole_, nullptr));
      }
    }
    return std::max(error,
                    repeat(law, whole_, [&] { return Limit(chain(), effort_, monitor_).law(); }));
  }

  // With the mean rates so far.
  Chain chain() const {
    Chain all = space_.chain;
    all.moves = {};
    for (std::size_t i = 0; i < stepper_.size; ++i) {
      all.exit[i] = Wide();
      all.edge[i] = 0;
      for (std::size_t k = stepper_.firsts[i]; k < stepper_.firsts[i + 1]; ++k) {
        const auto [place, target, chance] = stepper_.links[k];
        const double rate = std::max(rates_[place] * chance, kLeastRate);
        if (target < stepper_.size) {
          all.moves.add(target, rate);
        } else if (target < stepper_.size + stepper_.bounds) {
          all.edge[i] += rate;
        } else {
          all.exit[i] += Wide(rate);
        }
      }
      all.moves.end_row();
    }
    return all;
  }

  // Takes a copy of the law through a period. `after` follows each stage.
  void watch(const std::function<void(const SeasonalStepper::Sight&, double length)>& see,
             const std::function<void(const Stage&, const std::vector<double>&)>& after) {
    std::vector<double> masses = law;
    const std::vector<double> growths(masses.size(), whole_.growths[0]);
    for (const Stage& stage : cycle_) {
      const double length = (stage.to - stage.from) / (parts_ * stage.steps);
      for (double i = 0; i < parts_ * stage.steps; ++i) {
        stepper_.step(masses, stage, stage.from + i * length, length, {nullptr, &growths},
                      [&](const SeasonalStepper::Sight& sight) { see(sight, length); });
        normalise(masses, whole_);
      }
      after(stage, masses);
    }
  }

  std::vector<double> law;  // at the start of a period
  double cost = 0;

 private:
  // A move must not vanish from the chain, whose classes would then be other ones.
  static constexpr double kLeastRate = 1e-300;

  static std::vector<double> plain(const Vector& wide) {
    std::vector<double> all(wide.size());
    std::transform(wide.begin(), wide.end(), all.begin(), narrow<double>);
    return all;
  }

  Groups groups_of(bool are_classes) const {
    const std::size_t size = stepper_.size;
    Groups groups{std::vector<Index>(size), std::vector<double>(are_classes ? classes_.count() : 1),
                  stepper_.links};
    for (std::size_t i = 0; i < size && are_classes; ++i) {
      groups.of[i] = classes_.of(i);
      for (std::size_t k = stepper_.firsts[i]; k < stepper_.firsts[i + 1]; ++k) {
        Index& target = groups.links[k].target;
        if (target < size && classes_.of(target) != groups.of[i]) target = static_cast<Index>(size);
      }
    }
    return groups;
  }

  // Returns each group's total before.
  static std::vector<double> normalise(std::vector<double>& masses, const Groups& groups) {
    std::vector<double> totals(groups.growths.size());
    for (std::size_t i = 0; i < masses.size(); ++i) totals[groups.of[i]] += masses[i];
    for (const double total : totals) {
      if (!(total > 0 && total < kInfinity)) throw Refusal("range");
    }
    for (std::size_t i = 0; i < masses.size(); ++i) masses[i] /= totals[groups.of[i]];
    return totals;
  }

  // Sets the groups' growths and, if `is_tallied`, the time in each state and the mean rates.
  void pass(std::vector<double>& masses, Groups& groups, bool is_tallied) {
    const std::size_t reactions = stepper_.reactions;
    std::vector<double> growths(masses.size());
    for (std::size_t i = 0; i < masses.size(); ++i) growths[i] = groups.growths[groups.of[i]];
    // By group, in logarithms: its mass, and the unit of its tallies, which is the most so far.
    std::vector<double> scales(groups.growths.size());
    std::vector<double> units = scales;
    std::vector<double> weights = scales;
    std::vector<double> flows(is_tallied ? rates_.size() : 0);
    times_.assign(masses.size(), 0);
    const auto tally = [&](const SeasonalStepper::Sight& sight) {
      for (std::size_t i = 0; i < masses.size(); ++i) {
        const double time = sight.masses[i] * weights[groups.of[i]];
        times_[i] += time;
        for (std::size_t k = i * reactions; k < (i + 1) * reactions; ++k)
          flows[k] += time * sight.rates[k];
      }
    };
    for (const Stage& stage : cycle_) {
      const double length = (stage.to - stage.from) / (parts_ * stage.steps);
      for (double i = 0; i < parts_ * stage.steps; ++i) {
        if (is_tallied) raise_units(groups, scales, units, flows);
        for (std::size_t g = 0; g < scales.size(); ++g)
          weights[g] = std::exp(scales[g] - units[g]) * length / period_;
        stepper_.step(masses, stage, stage.from + i * length, length, {&groups.links, &growths},
                      is_tallied ? std::function(tally) : nullptr);
        const std::vector<double> totals = normalise(masses, groups);
        for (std::size_t g = 0; g < scales.size(); ++g) scales[g] += std::log(totals[g]);
      }
    }
    cost += parts_ * stepper_.cost_of(cycle_);
    for (std::size_t g = 0; g < scales.size(); ++g) groups.growths[g] -= scales[g] / period_;
    for (std::size_t k = 0; k < flows.size(); ++k) {
      if (times_[k / reactions] > kLeastTime) rates_[k] = flows[k] / times_[k / reactions];
    }
  }

  void raise_units(const Groups& groups, const std::vector<double>& scales,
                   std::vector<double>& units, std::vector<double>& flows) {
    constexpr double kRoom = 30;
    const auto is_within = [](double scale, double unit) { return scale < unit + kRoom; };
    if (std::equal(scales.begin(), scales.end(), units.begin(), is_within)) return;
    for (std::size_t i = 0; i < times_.size(); ++i) {
      const double factor = std::exp(std::min(0.0, units[groups.of[i]] - scales[groups.of[i]]));
      times_[i] *= factor;
      for (std::size_t k = 0; k < stepper_.reactions; ++k)
        flows[i * stepper_.reactions + k] *= factor;
    }
    for (std::size_t g = 0; g < units.size(); ++g) units[g] = std::max(units[g], scales[g]);
  }

  // Each group's rate of loss under the mean rates.
  std::vector<double> losses(const Groups& groups) const {
    std::vector<double> all(groups.growths.size());
    std::vector<double> times(all.size());
    for (std::size_t i = 0; i < stepper_.size; ++i) {
      times[groups.of[i]] += times_[i];
      for (std::size_t k = stepper_.firsts[i]; k < stepper_.firsts[i + 1]; ++k) {
        const auto [place, target, chance] = groups.links[k];
        if (target >= stepper_.size) all[groups.of[i]] += times_[i] * rates_[place] * chance;
      }
    }
    for (std::size_t g = 0; g < all.size(); ++g) all[g] /= times[g];
    return all;
  }

  // A shift can overshoot within a law that travels far in a period. More periods between shifts
  // then smooth that away.
  double repeat(std::vector<double>& masses, Groups& groups, const std::function<Vector()>& limit) {
    constexpr double kSettled = kSeasonalTolerance / 10;
    constexpr double kMostPeriods = 1 << 12;
    constexpr double kSlowFall = 0.6;
    normalise(masses, groups);
    std::vector<double> last_losses(groups.growths.size());
    double last_change = kInfinity;
    for (double periods = 1;;) {
      const std::vector<double> before = masses;
      for (double i = 1; i <= periods; ++i) pass(masses, groups, i == periods);
      const std::vector<double> own_losses = losses(groups);
      if (limit) shift(masses, groups, limit());
      std::vector<double> moved(own_losses.size());
      for (std::size_t i = 0; i < masses.size(); ++i)
        moved[groups.of[i]] += std::abs(masses[i] - before[i]);
      const double change =
          std::max(*std::max_element(moved.begin(), moved.end()),
                   largest_gap(own_losses, std::exchange(last_losses, own_losses)));
      const bool is_slow = change > kSlowFall * std::exchange(last_change, change);
      const bool is_spent = periods >= kMostPeriods || cost > kMostSeasonalCost;
      if ((change < kSettled && (!is_slow || limit)) || change < kSettled / 1000 || is_spent)
        return change;
      if (is_slow) periods *= 2;
    }
  }

  void shift(std::vector<double>& masses, const Groups& groups, const Vector& limit) {
    normalise(times_, groups);
    for (std::size_t i = 0; i < masses.size(); ++i) {
      const bool is_known = times_[i] > kLeastTime;
      masses[i] = (is_known ? limit[i] * Wide(masses[i] / times_[i]) : limit[i]).value();
    }
    normalise(masses, groups);
  }

  // Classes whose rates agree to within the steps' error are made to agree exactly.
  void join_ties() {
    constexpr double kTied = 1e-7;
    const std::vector<double> own = losses(apart_);
    const double slowest = *std::min_element(own.begin(), own.end());
    for (std::size_t k = 0; k < rates_.size(); ++k) {
      const double loss = own[apart_.of[k / stepper_.reactions]];
      if (loss > 0 && relative_gap(loss, slowest) < kTied) rates_[k] *= slowest / loss;
    }
  }

  static bool has_parallel_ties(const Limit& limit) {
    std::size_t holders = 0;
    for (std::size_t c = 0; c < limit.orders.size(); ++c)
      holders += limit.spectrum.tied[c] && limit.orders[c] == limit.top_order ? 1 : 0;
    return holders > 1;
  }

  static constexpr double kLeastTime = 1e-270;

  SeasonalStepper& stepper_;
  const std::vector<Stage>& cycle_;
  const Space& space_;
  Effort effort_;
  Monitor& monitor_;
  double period_;
  Classes classes_;
  std::vector<double> rates_;  // means over a period, by state and then by reaction
  Groups apart_;
  Groups whole_;
  double parts_ = 1;
  std::vector<double> own_laws_;  // of the classes
  std::vector<double> times_;
};

}  // namespace qsd::exact
