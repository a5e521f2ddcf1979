// The linear algebra of one class: by elimination where that is cheap, else by sweeps.
#pragma once

#include <optional>
#include <utility>

#include "exact/inverse_iteration.h"
#include "exact/sweeps.h"

namespace qsd::exact {

// Relative errors above this are reported as a failure to converge.
constexpr double kTolerance = 1e-8;

struct Effort {
  // An elimination is tried first if it takes no more multiplications than this for each move.
  double work_per_move = 2e4;
  // It is also the last resort, up to this many in all.
  double most_work = 3e11;
  // Find the right eigenvector even where the limit does not need it.
  bool needs_right = false;
  // An inverse iteration ends at this relative change.
  double target = 1e-13;
  // Without the BLAS any thread may solve, and the last bits are the same everywhere.
  bool uses_blas = true;
};

class ClassSolver {
 public:
  ClassSolver(Block block, Effort effort, Monitor& monitor)
      : block_(std::move(block)),
        reversed_(block_.moves.reversed()),
        effort_(effort),
        monitor_(monitor) {
    plan(std::min(effort.most_work, effort.work_per_move * static_cast<double>(reversed_.count())));
  }

  const Block& block() const { return block_; }

  Mode slowest_mode(bool needs_right) {
    if (!plan_) {
      Mode mode = sweep_mode(needs_right);
      if (mode.error < kTolerance || !plan(effort_.most_work)) return mode;
    }
    Resolvent resolvent(block_, reversed_, *plan_, monitor_, effort_.uses_blas);
    return InverseIteration::solve(block_, resolvent, needs_right, effort_.target);
  }

  // Solves x (A - decay I) = inflow. The class decays faster than that by `gap`.
  Relaxed respond(const Vector& inflow, const Vector& right, Wide decay, Wide gap) {
    if (!plan_) {
      // The product of x with the right eigenvector is known, which removes the slowest error.
      const Wide scale = dot(inflow, right) / gap;
      const Vector rates = rates_out();
      const Vector source = scaled(inflow, Wide(1) / scale);
      Relaxed result = relax({reversed_, rates, right, source, {}, decay}, monitor_);
      result.x = scaled(std::move(result.x), scale);
      if (result.error < kTolerance || !plan(effort_.most_work)) return result;
    }
    Resolvent resolvent(block_, reversed_, *plan_, monitor_, effort_.uses_blas);
    resolvent.factor(right, Vector(right.size(), gap));
    return {resolvent.solve_left(inflow), 0};
  }

 private:
  bool plan(double most_work) {
    plan_ = plan_elimination(block_.moves, reversed_, most_work, monitor_);
    return plan_.has_value();
  }

  Vector rates_out() const {
    Vector rates = block_.leak;
    for (std::size_t i = 0; i < rates.size(); ++i) rates[i] += Wide(block_.moves.total(i));
    return rates;
  }

  Mode sweep_mode(bool needs_right) const {
    const Vector rates = rates_out();
    const Vector ones(rates.size(), Wide(1));
    Relaxed left = relax({reversed_, rates, ones, {}, block_.leak, {}}, monitor_);
    Relaxed right{ones, 0};
    if (needs_right && left.error < kTolerance) {
      right = relax({block_.moves, rates, left.x, {}, {}, dot(left.x, block_.leak)}, monitor_);
    }
    return {std::move(left.x), std::move(right.x), std::max(left.error, right.error)};
  }

  Block block_;
  Moves reversed_;
  Effort effort_;
  Monitor& monitor_;
  std::optional<Plan> plan_;
};

}  // namespace qsd::exact
