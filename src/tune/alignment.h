// Where groups differ, a plain total hides which of them are left, and the states that lead to
// absorption are rare within their cells too. Weighting each column by what it does for survival
// mends that.
//
// If the chance of dying out went as exp(-s w x), its mean would neither grow nor fall, in any
// state of a cell. So the weights w are turned until its growth changes only from cell to cell.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "smc/resamplers/draws.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

class Alignment {
 public:
  // The form is a sum of counts, and the process is absorbed when it is 0.
  Alignment(const Map& map, Form form, Mover& mover, const Thresholds& thresholds, Random& random)
      : map_(map),
        form_(std::move(form)),
        mover_(mover),
        thresholds_(thresholds),
        random_(random) {}

  // With whole weights, or as it was if that would hardly help.
  Form run(const std::vector<Place>& settled) {
    constexpr std::size_t kDescents = 4;
    most_cost_ = mover_.work.overhead + kMostCost;
    const std::vector<double> plain = column_of(form_, &Term::weight);
    try {
      for (std::size_t i = 0; i < kDescents; ++i)
        descend(settled[i * settled.size() / kDescents].state);
      const Misfit misfit = misfit_of(plain);
      if (!(misfit.noise > 0 && misfit.depth > thresholds_.usual_depth / 2)) return form_;
      const std::vector<double> whole = in_whole_numbers(turned(plain, misfit));
      const bool helps = thresholds_.weights_gain * misfit_of(whole).noise < misfit.noise;
      return helps ? weighted(whole, 1) : form_;
    } catch (const Failure&) {
      return form_;  // It is for a particle that gets there to report.
    }
  }

  // Whether the form leaves less noise than other weights of its columns, in the cells of a survey.
  bool is_better_than(const Form& other) {
    constexpr std::size_t kPoints = 256;
    // Cells count alike, since poor weights also misjudge which of them matter.
    std::vector<double> shares;
    for (const Cell& cell : map_.cells) shares.insert(shares.end(), cell.quota, 1.0 / cell.quota);
    for (const Index drawn : draw_systematic(shares, kPoints, random_))
      points_.emplace_back(map_.state(drawn), map_.state(drawn + 1));
    try {
      return misfit_of(column_of(form_, &Term::weight)).noise <
             misfit_of(column_of(other, &Term::weight)).noise;
    } catch (const Failure&) {
      return false;
    }
  }

 private:
  static constexpr double kMostCost = 2e8;  // in nanoseconds

  struct Misfit {
    double noise = 0;            // in proportion to the variance that the cells would hide
    double depth = 0;            // about the fall in log probability on the way down
    std::vector<double> shifts;  // of the weights, to lessen the noise
  };

  bool is_spent() const { return mover_.work.overhead > most_cost_; }

  Form weighted(const std::vector<double>& weights, double factor) const {
    Form form = form_;
    for (std::size_t i = 0; i < form.size(); ++i) form[i].weight = factor * weights[i];
    return form;
  }

  // Adds states with ever less of each column.
  void descend(const std::vector<Count>& top) {
    constexpr double kRungs = 5;
    std::vector<Count> state = top;
    for (double rung = kRungs; rung-- > 0;) {
      const double share = (rung + 0.5) / kRungs;
      if (mover_.shares_clock()) {
        for (const Term& term : form_)
          state[term.column] = static_cast<Count>(share * top[term.column] + random_.uniform());
      } else {
        push_down(state, top, share);
      }
      if (mover_.engine().process().absorbed(state.data(), 1)[0] == 0) points_.push_back(state);
    }
  }

  // By jumps, which keep whatever the process keeps. Each takes from the column that has most left.
  void push_down(std::vector<Count>& state, const std::vector<Count>& top, double share) {
    constexpr double kMostPushes = 1000;
    const auto has_less = [&](const Term& a, const Term& b) {
      return state[a.column] * (top[b.column] + 1.0) < state[b.column] * (top[a.column] + 1.0);
    };
    const double goal = share * value_of(form_, top.data());
    for (double pushes = 0; pushes < kMostPushes && !is_spent(); ++pushes) {
      if (value_of(form_, state.data()) <= goal) return;
      const Index column = std::max_element(form_.begin(), form_.end(), has_less)->column;
      if (!mover_.push(map_, state.data(), {{column, -1}}, random_)) return;
    }
  }

  // The s at which the mean stands still, or 0 where the sum falls by itself.
  double slope_at(const Count* state, const std::vector<double>& weights) const {
    constexpr double kSteepest = 4;
    constexpr int kHalvings = 8;
    double high = kSteepest / *std::max_element(weights.begin(), weights.end());
    double low = 0;
    for (int i = 0; i < kHalvings; ++i) {
      const double middle = (low + high) / 2;
      (mover_.growth(state, weighted(weights, -middle)) < 0 ? low : high) = middle;
    }
    return low;
  }

  Misfit misfit_of(const std::vector<double>& weights) const {
    Misfit misfit{0, 0, std::vector<double>(weights.size())};
    std::vector<double> stiffness(weights.size(), std::numeric_limits<double>::min());
    for (const std::vector<Count>& point : points_) {
      const double slope = slope_at(point.data(), weights);
      if (slope == 0) continue;
      const Form exponent = weighted(weights, -slope);
      // The points are half as high as the top, on average.
      misfit.depth -= 2 * value_of(exponent, point.data()) / static_cast<double>(points_.size());
      add_point(point.data(), exponent, slope, misfit, stiffness);
    }
    for (std::size_t i = 0; i < weights.size(); ++i) misfit.shifts[i] /= stiffness[i];
    return misfit;
  }

  // What a nudge gains beyond its share is felt for about the time in which its columns turn over.
  void add_point(const Count* state, const Form& exponent, double slope, Misfit& misfit,
                 std::vector<double>& stiffness) const {
    // What rounding leaves of an exact fit.
    constexpr double kRounding = 1e-9;
    const std::vector<Nudge> nudges = mover_.nudges(state, exponent);
    std::vector<double> turnovers(form_.size());
    for (const Nudge& nudge : nudges) {
      for (const auto& [i, change, sites] : nudge.changes)
        turnovers[i] += nudge.rate * std::abs(change) / (2 * (state[form_[i].column] + 1.0));
    }
    std::vector<double> rises;
    std::vector<double> worths;
    double products = 0;
    double squares = 0;
    for (const Nudge& nudge : nudges) {
      double rise = 0;
      double fastest = 0;
      for (const auto& [i, change, sites] : nudge.changes) {
        rise += change * exponent[i].weight;
        fastest = std::max(fastest, turnovers[i]);
      }
      rises.push_back(rise);
      worths.push_back(nudge.rate / (fastest * fastest));
      products += worths.back() * rise * nudge.gain;
      squares += worths.back() * rise * rise;
    }
    for (std::size_t j = 0; j < nudges.size() && squares > 0; ++j) {
      double excess = nudges[j].gain - products / squares * rises[j];
      if (std::abs(excess) < kRounding * std::abs(nudges[j].gain)) excess = 0;
      misfit.noise += worths[j] * excess * excess;
      for (const auto& [i, change, sites] : nudges[j].changes) {
        misfit.shifts[i] -= nudges[j].rate * change * slope * excess;
        stiffness[i] += nudges[j].rate * std::pow(change * slope, 2) * turnovers[i];
      }
    }
  }

  // Each step is halved until it helps.
  std::vector<double> turned(std::vector<double> weights, Misfit misfit) const {
    constexpr int kMostTrials = 30;
    constexpr double kLeastStep = 0.1;
    constexpr double kSlightGain = 0.98;
    double step = 0.5;
    for (int trial = 0; trial < kMostTrials && step > kLeastStep && !is_spent(); ++trial) {
      std::vector<double> next = weights;
      for (std::size_t i = 0; i < next.size(); ++i)
        next[i] = std::clamp(next[i] + step * misfit.shifts[i], next[i] / 2, next[i] * 2);
      Misfit own = misfit_of(next);
      const bool helps = own.noise < kSlightGain * misfit.noise;
      step *= helps ? 1.25 : 0.5;
      if (helps) std::tie(weights, misfit) = std::pair{std::move(next), std::move(own)};
    }
    return weights;
  }

  // Heavier weights make more cells, and must repay them.
  std::vector<double> in_whole_numbers(const std::vector<double>& weights) const {
    constexpr double kHeaviest = 6;
    const auto [smallest, largest] = std::minmax_element(weights.begin(), weights.end());
    std::vector<double> best = column_of(form_, &Term::weight);
    double least = *largest > (1 + 0.5 / kHeaviest) * *smallest ? kInfinity : 0;
    for (double top = 1; top <= kHeaviest && least > 0; ++top) {
      std::vector<double> whole;
      whole.reserve(weights.size());
      for (const double weight : weights)
        whole.push_back(std::max(1.0, std::round(weight * top / *largest)));
      const double cost = misfit_of(whole).noise * top;
      if (cost < least) std::tie(least, best) = std::pair{cost, whole};
    }
    return best;
  }

  const Map& map_;
  Form form_;
  Mover& mover_;
  const Thresholds& thresholds_;
  Random& random_;
  double most_cost_ = 0;
  std::vector<std::vector<Count>> points_;  // on the way down
};

// Gives weights to the first coordinate that is a total whose loss absorbs, and that no other
// reads.
inline void align(Map& map, const std::vector<Place>& settled, Mover& mover,
                  const Thresholds& thresholds, Random& random) {
  constexpr std::size_t kMostColumns = 200;
  const Process& process = mover.engine().process();
  if (!mover.sees_rare_moves() || process.sites() > 0) return;
  std::vector<int> readers(map.width);
  for (const Form& form : map.grid.forms) {
    for (const Term& term : form) ++readers[term.column];
  }
  for (const Axis& axis : map.grid.axes) {
    Form& form = map.grid.forms[axis.forms[0]];
    std::vector<Count> emptied = settled[0].state;
    bool is_total =
        axis.reading == Reading::level && form.size() > 1 && form.size() <= kMostColumns;
    for (const Term& term : form) {
      is_total = is_total && term.weight > 0 && readers[term.column] == 1;
      emptied[term.column] = 0;
    }
    if (!is_total || !absorbs(process, emptied)) continue;
    form = Alignment(map, form, mover, thresholds, random).run(settled);
    return mover.prepare(map, random);
  }
}

// The weights were fitted on the straight way down. The way out may bend far from that, as when one
// group dies out long before another. `plain` is the grid as it was before `align()`.
inline bool weights_mislead(const Map& map, const Grid& plain, Mover& mover,
                            const Thresholds& thresholds, Random& random) {
  for (std::size_t i = 0; i < plain.forms.size(); ++i) {
    if (plain.forms[i] == map.grid.forms[i]) continue;
    return Alignment(map, plain.forms[i], mover, thresholds, random)
        .is_better_than(map.grid.forms[i]);
  }
  return false;
}

}  // namespace qsd::tune
