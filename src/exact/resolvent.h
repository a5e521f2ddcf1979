// Solves linear systems in A - s I, where A is the negative of a class's generator and the shift s
// is below its decay rate. The matrix is never formed, since that would subtract. It is given by a
// positive vector `tilt` and the rates slack = (A - s I) tilt / tilt (Alfa, Xue and Ye).
#pragma once

#include <algorithm>
#include <optional>

#include "exact/factors.h"

namespace qsd::exact {

class Resolvent {
 public:
  // A negative shift must be no further below zero than `most_discount`.
  Resolvent(const Block& block, const Moves& reversed, const Plan& plan, Monitor& monitor,
            bool uses_blas = true, Wide most_discount = {})
      : block_(block), reversed_(reversed), plan_(plan), monitor_(monitor), uses_blas_(uses_blas) {
    for (std::size_t i = 0; i < block.size(); ++i) {
      fastest_ = std::max(fastest_, block.leak[i] + Wide(block.moves.total(i)));
    }
    fastest_ += most_discount;
  }

  const Plan& plan() const { return plan_; }

  void factor(Vector tilt, const Vector& slack) {
    tilt_ = std::move(tilt);
    wide_.reset();
    if (try_doubles_) {
      monitor_.charge(plan_.factor_cost());
      plain_.emplace(plan_, block_.moves, reversed_, tilt_, slack, fastest_, monitor_, uses_blas_);
      if (plain_->sound() && underflow_is_harmless()) return;
      plain_.reset();
      try_doubles_ = false;
    }
    monitor_.charge(kWideCost * plan_.factor_cost());
    wide_.emplace(plan_, block_.moves, reversed_, tilt_, slack, fastest_, monitor_, false);
    if (!wide_->sound()) throw Refusal("range");
  }

  Vector solve_left(Vector b) const {
    monitor_.charge(plan_.solve_cost());
    monitor_.poll();
    for (std::size_t i = 0; i < b.size(); ++i) b[i] *= tilt_[i];
    b = plain_ ? plain_->solve_left(b) : wide_->solve_left(b);
    for (std::size_t i = 0; i < b.size(); ++i) b[i] = b[i] / tilt_[i];
    return b;
  }

  Vector solve_right(Vector b) const {
    monitor_.charge(plan_.solve_cost());
    monitor_.poll();
    for (std::size_t i = 0; i < b.size(); ++i) b[i] = b[i] / tilt_[i];
    b = plain_ ? plain_->solve_right(b) : wide_->solve_right(b);
    for (std::size_t i = 0; i < b.size(); ++i) b[i] *= tilt_[i];
    return b;
  }

  // True if the factors may have lost flows too small to show in any probability.
  bool drops_tiny_flows() const { return plain_.has_value(); }

 private:
  static constexpr double kLeastWorkForDoubles = 2e7;
  static constexpr double kWideCost = 2.5;

  // Doubles lose flows under 1e-458 of the fastest. Such a loss grows by no more than the longest
  // stay in the class times the range of the tilt, and must end well under 1e-308.
  bool underflow_is_harmless() const {
    const Vector stays = plain_->solve_right(Vector(tilt_.size(), Wide(1)));
    const auto [lowest, highest] = std::minmax_element(tilt_.begin(), tilt_.end());
    const Wide longest = *std::max_element(stays.begin(), stays.end());
    return longest * fastest_ * *highest / *lowest < Wide(1e120);
  }

  const Block& block_;
  const Moves& reversed_;
  const Plan& plan_;
  Monitor& monitor_;
  bool uses_blas_;
  Wide fastest_;
  Vector tilt_;
  bool try_doubles_ = plan_.work > std::max(uses_blas_ ? kLeastWorkForDoubles : 0,
                                            100 * static_cast<double>(block_.size()));
  std::optional<Factors<double>> plain_;
  std::optional<Factors<Wide>> wide_;
};

}  // namespace qsd::exact
