// The slowest mode of a class by inverse iteration. When that is slow, the shift moves up to the
// best lower bound on the decay rate so far (Noda's iteration), which closes even a tiny gap.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>

#include "exact/resolvent.h"

namespace qsd::exact {

struct Mode {
  Vector left;       // the class's own quasi-stationary distribution
  Vector right;      // in proportion to the chance of a long stay from each state
  double error = 0;  // an estimate of the largest relative error in an entry
};

class InverseIteration {
 public:
  static Mode solve(const Block& block, Resolvent& resolvent, bool needs_right, double target) {
    InverseIteration first(block.leak, resolvent, target);
    Mode mode = first.run(needs_right);
    if (target > kNoise) return mode;
    if (first.unshifted_share_ > kNearlySingular || mode.error > kNoise) return mode;
    // Two parts of the class may decay at nearly one rate and hardly communicate. Rounding then
    // decides between them, which shows as a large response to a small change in the leaks.
    std::mt19937_64 generator;  // unseeded, so that results repeat
    Vector nudged = block.leak;
    for (Wide& leak : nudged) leak *= Wide(1 + static_cast<double>(generator()) * 0x1p-64 * kNudge);
    const double response =
        first.change(mode.left, InverseIteration(nudged, resolvent, target).run(true).left);
    mode.error = std::max(mode.error, response > 0.1 ? 1 : response * kRounding / kNudge);
    return mode;
  }

 private:
  static constexpr double kNoise = 1e-10;  // under this, a change that stops falling is rounding
  static constexpr double kMargin = 1e-4;  // the share of the way that a shift leaves to go
  static constexpr double kNearlySingular = 1e-6;
  static constexpr double kNudge = 1e-11;
  static constexpr double kRounding = 1e-15;

  InverseIteration(const Vector& leak, Resolvent& resolvent, double target)
      : resolvent_(resolvent), target_(target), right_(leak.size(), Wide(1)) {
    resolvent.factor(right_, leak);
    const auto entries = static_cast<double>(resolvent.plan().entries + 4 * leak.size());
    patience_ = std::clamp(resolvent.plan().work / entries / 2, 4.0, 40.0);
    steps_left_ = std::clamp(5e8 / entries, 200.0, 20000.0);
  }

  Mode run(bool needs_right) {
    Vector left = first_left();
    const auto step_left = [&] {
      const Vector before = std::exchange(left, normalised(resolvent_.solve_left(left)));
      return change(before, left);
    };
    if (!needs_right) {
      const double error = converge(step_left, false);
      if (error < std::max(kNoise, target_)) return {std::move(left), std::move(right_), error};
    }
    start_right(left);
    const double right_error = converge([&] { return step_right(); }, true);
    if (!shift_.is_zero()) left = first_left();
    const double left_error = converge(step_left, true);
    return {std::move(left), std::move(right_), std::max(left_error, right_error)};
  }

  // Repeats a step, which returns the change that it made, and returns the error that is left.
  // Where progress is slow it shifts, or else gives up.
  template <typename Step>
  double converge(const Step& step, bool may_shift) {
    double last = kInfinity;
    bool shifted = false;
    for (int unshifted = 1;; --steps_left_, ++unshifted) {
      const double now = step();
      const double fall = std::min(1.0, now / last);
      const bool at_rounding = now < kNoise && fall > 0.5 && (shifted || now < 10 * target_);
      if (now < target_ || at_rounding) return now;
      if (steps_left_ <= 0) return std::max(now, std::min(1.0, now / (1 - fall)));
      last = now;
      if (unshifted < patience_ / 4 || now * std::pow(fall, patience_) <= target_) continue;
      if (!may_shift) return 1;
      shift();
      shifted = true;
      last = kInfinity;
      unshifted = 0;
    }
  }

  // The time spent at the likeliest state has nearly the shape of the right eigenvector.
  void start_right(const Vector& left) {
    Vector peak(left.size());
    peak[peak_of(left)] = Wide(1);
    right_ = normalised(resolvent_.solve_right(peak));
    for (Wide& entry : right_) entry += floor();
  }

  std::size_t peak_of(const Vector& left) const {
    std::size_t best = 0;
    Wide highest;
    for (std::size_t i = 0; i < left.size(); ++i) {
      const Wide height = left[i] * right_[i];
      if (!(highest < height)) continue;
      best = i;
      highest = height;
    }
    return best;
  }

  // Entries under this may have been lost.
  Wide floor() const {
    return resolvent_.drops_tiny_flows() ? Wide(1e-200) * Wide(1e-135) : Wide();
  }

  double step_right() {
    const Vector before = std::exchange(right_, normalised(resolvent_.solve_right(right_)));
    return largest_gap(before, right_);
  }

  void shift() {
    const Vector next = resolvent_.solve_right(right_);
    Vector slack(next.size());
    for (std::size_t i = 0; i < next.size(); ++i) slack[i] = right_[i] / next[i];
    const Wide lowest = *std::min_element(slack.begin(), slack.end());
    const Wide highest = *std::max_element(slack.begin(), slack.end());
    const Wide rise = lowest * Wide(1 - kMargin);
    unshifted_share_ = (highest / (highest + shift_)).value();
    shift_ += rise;
    for (Wide& rate : slack) rate = excess(rate, rise);
    right_ = normalised(next);
    resolvent_.factor(right_, slack);
  }

  // Mass put in a far tail takes many steps to fade, so the iteration starts from the one state
  // where a path that survives spends most time.
  Vector first_left() const {
    Vector left(right_.size(), Wide(1));
    std::size_t peak = left.size();
    for (int round = 0; round < 4; ++round) {
      left = normalised(resolvent_.solve_left(left));
      const std::size_t best = peak_of(left);
      if (std::exchange(peak, best) == best) break;
      left.assign(left.size(), Wide());
      left[peak] = Wide(1);
    }
    // A slower part of the class must not go unseen because the way there underflowed.
    for (Wide& entry : left) entry += floor();
    return left;
  }

  double change(const Vector& before, const Vector& after) const {
    const Wide least = floor();
    double largest = 0;
    for (std::size_t i = 0; i < before.size(); ++i) {
      largest = std::max(largest, relative_gap(before[i] + least, after[i] + least));
    }
    return largest;
  }

  Resolvent& resolvent_;
  double target_;
  Vector right_;
  Wide shift_;
  double unshifted_share_ = 1;  // of the decay rate, when the iteration was last found slow
  double patience_ = 0;         // how many steps are worth a new elimination
  double steps_left_ = 0;
};

}  // namespace qsd::exact
