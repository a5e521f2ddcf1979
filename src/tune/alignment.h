// Where groups differ, a plain total hides which of them are left, and the rare states that lead to
// absorption are rare within their cells too. Weighting each column by what it does for survival
// mends that.
//
// If the chance of a way out went as exp(p x), its growth H(x, p) in a unit of time would have to be
// the same throughout a cell. So the weights are turned until H's gradient in x lies along them.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "smc/resamplers/draws.h"
#include "tune/groups.h"

namespace qsd::tune {

class Alignment {
 public:
  Alignment(const Map& map, const std::vector<Group>& groups, Mover& mover, Random& random)
      : map_(map), mover_(mover) {
    constexpr std::size_t kPoints = 24;
    // A slope along a wide bin is not measured to less than this.
    constexpr double kLeastSlope = 0.02;
    std::vector<double> worths;
    for (const Group& group : groups) {
      double slope = 0;
      for (const double part : group.gradient) slope = std::hypot(slope, part);
      const bool counts = group.worth.team == 0 && slope > kLeastSlope;
      worths.push_back(counts ? group.worth.relevance.value() * std::min(slope, 1.0) : 0);
    }
    if (!(sum_of(worths) > 0)) return;
    for (const Index drawn : draw_systematic(worths, kPoints, random)) {
      const Group& group = groups[drawn];
      const Count* state = &group.states[random.below(group.shares.size()) * map.width];
      points_.push_back({{state, state + map.width}, group.gradient, mover.turnovers(state)});
    }
  }

  // For the form of a level axis, with whole weights up to `heaviest`. Nothing if it would be no
  // better by the factor `gain`.
  std::optional<Form> run(std::size_t axis, double heaviest, double gain) {
    constexpr std::size_t kMostColumns = 256;
    axis_ = axis;
    form_ = map_.grid.forms[map_.grid.axes[axis].forms[0]];
    if (points_.empty() || form_.size() < 2 || form_.size() > kMostColumns || !is_apart())
      return std::nullopt;
    const std::vector<double> now = column_of(form_, &Term::weight);
    try {
      const Misfit plain = misfit_of(now);
      if (!(plain.noise > 0)) return std::nullopt;
      const std::vector<double> best = in_whole_numbers(turned(now, plain), heaviest);
      if (!(gain * misfit_of(best).noise < plain.noise)) return std::nullopt;
      for (std::size_t i = 0; i < best.size(); ++i) form_[i].weight = best[i];
      return form_;
    } catch (const Failure&) {
      return std::nullopt;  // in a state beside a particle's, where no path need ever go
    }
  }

 private:
  struct Point {
    std::vector<Count> state;
    std::vector<double> gradient;   // of log probability, by axis
    std::vector<double> turnovers;  // by column
  };

  struct Misfit {
    double noise = 0;            // in proportion to the variance that the cells would hide
    std::vector<double> shifts;  // of the weights, to lessen it
  };

  // Whether the form is a sum of counts that no other reads.
  bool is_apart() const {
    std::vector<int> readers(map_.width);
    for (const Axis& axis : map_.grid.axes) {
      for (const Index form : axis.forms) {
        for (const Term& term : map_.grid.forms[form]) ++readers[term.column];
      }
    }
    return std::all_of(form_.begin(), form_.end(), [&](const Term& term) {
      return term.weight > 0 && term.sites == 0 && readers[term.column] == 1;
    });
  }

  // On a way out, the chance of going on rises as fast as probability falls.
  std::vector<double> momentum_at(const Point& point, const std::vector<double>& weights,
                                  double& scale) const {
    constexpr double kSteepest = 3;
    std::vector<double> momentum(map_.width);
    for (std::size_t k = 0; k < point.gradient.size(); ++k) {
      const Axis& axis = map_.grid.axes[k];
      if (axis.reading != Reading::level || k == axis_) continue;
      for (const Term& term : map_.grid.forms[axis.forms[0]])
        momentum[term.column] -= std::clamp(point.gradient[k] * term.weight, -kSteepest, kSteepest);
    }
    double before = 0;
    double after = 0;
    for (std::size_t i = 0; i < form_.size(); ++i) {
      before += form_[i].weight * (point.state[form_[i].column] + 1.0);
      after += weights[i] * (point.state[form_[i].column] + 1.0);
    }
    const double steepest = kSteepest / *std::max_element(weights.begin(), weights.end());
    scale = std::clamp(-point.gradient[axis_] * before / after, -steepest, steepest);
    for (std::size_t i = 0; i < form_.size(); ++i) momentum[form_[i].column] = scale * weights[i];
    return momentum;
  }

  // A count strays by about its square root, for about the time in which it turns over.
  Misfit misfit_of(const std::vector<double>& weights) const {
    // What is left of an exact fit by rounding.
    constexpr double kRounding = 1e-12;
    Misfit misfit{0, std::vector<double>(weights.size())};
    std::vector<double> stiffness(weights.size(), kSmallestNormal);
    for (const Point& point : points_) {
      double scale = 0;
      const std::vector<double> momentum = momentum_at(point, weights, scale);
      const std::vector<double> pulls = mover_.pulls(point.state.data(), momentum, form_);
      const auto sum = [&](const auto& term) {
        double total = 0;
        for (std::size_t i = 0; i < form_.size(); ++i) {
          const Index column = form_[i].column;
          total += term(i) * (point.state[column] + 1.0) / point.turnovers[column];
        }
        return total;
      };
      const double along = sum([&](std::size_t i) { return pulls[i] * weights[i]; }) /
                           sum([&](std::size_t i) { return weights[i] * weights[i]; });
      const auto across = [&](std::size_t i) { return pulls[i] - along * weights[i]; };
      const double noise = sum([&](std::size_t i) { return across(i) * across(i); });
      if (noise <= kRounding * sum([&](std::size_t i) { return pulls[i] * pulls[i]; })) continue;
      misfit.noise += noise;
      for (std::size_t i = 0; i < form_.size(); ++i) {
        misfit.shifts[i] += scale * across(i);
        stiffness[i] += scale * scale * point.turnovers[form_[i].column];
      }
    }
    for (std::size_t i = 0; i < weights.size(); ++i) misfit.shifts[i] /= stiffness[i];
    return misfit;
  }

  // Each step is halved until it helps.
  std::vector<double> turned(std::vector<double> weights, Misfit misfit) const {
    constexpr int kMostTrials = 40;
    constexpr double kLeastStep = 0.05;
    constexpr double kSlightGain = 0.99;
    double step = 1;
    for (int trial = 0; trial < kMostTrials && step > kLeastStep; ++trial) {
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
  std::vector<double> in_whole_numbers(const std::vector<double>& weights, double heaviest) const {
    const double largest = *std::max_element(weights.begin(), weights.end());
    std::vector<double> best = column_of(form_, &Term::weight);
    double least = kInfinity;
    for (double top = 1; top <= heaviest; ++top) {
      std::vector<double> whole;
      whole.reserve(weights.size());
      for (const double weight : weights)
        whole.push_back(std::max(1.0, std::round(weight * top / largest)));
      const double cost = misfit_of(whole).noise * top;
      if (cost < least) std::tie(least, best) = std::pair{cost, whole};
    }
    return best;
  }

  static constexpr double kSmallestNormal = std::numeric_limits<double>::min();

  const Map& map_;
  Mover& mover_;
  std::vector<Point> points_;  // on the way out
  std::size_t axis_ = 0;
  Form form_;
};

}  // namespace qsd::tune
