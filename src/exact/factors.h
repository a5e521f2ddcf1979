// Sparse elimination with no subtraction (Grassmann, Taksar and Heyman), front by front. Taking a
// state out reroutes the paths through it, and its pivot is the sum of its remaining ways out.
#pragma once

#include <algorithm>
#include <vector>

#include "exact/dense.h"
#include "exact/rectangle.h"

namespace qsd::exact {

template <typename Number>
class Factors {
 public:
  // Factors the chain that moves from i to j at rate q(i, j) * tilt[j] / tilt[i] and leaks at rate
  // leak[i]. No state may be left faster than at `fastest`.
  Factors(const Plan& plan, const Moves& out, const Moves& in, const Vector& tilt,
          const Vector& leak, Wide fastest, Monitor& monitor, bool uses_blas)
      : plan_(plan),
        uses_blas_(uses_blas),
        unit_(Wide(kLift) * Wide(kLift) / fastest),
        onward_(plan.entries),
        inward_(plan.entries),
        inverse_pivots_(out.size()) {
    std::vector<std::vector<Number>> remainders(plan.fronts.size());
    std::vector<Index> slots(out.size());
    for (std::size_t f = 0; f < plan.fronts.size() && sound_; ++f) {
      const Front& front = plan.fronts[f];
      const Index* members = plan.members_of(front);
      const std::size_t stride = front.size + std::size_t{1};
      cells_.assign(front.size * stride, Number{});
      for (Index i = 0; i < front.size; ++i) slots[members[i]] = i;
      for (Index i = 0; i < front.pivots; ++i) {
        const Index state = plan.states[members[i]];
        const auto add = [&](Index from, Index to, double rate) {
          const Index source = plan.positions[from];
          const Index target = plan.positions[to];
          if (std::min(source, target) != members[i]) return;
          cells_[slots[source] * stride + slots[target]] +=
              narrow<Number>(Wide(rate) * unit_ * tilt[to] / tilt[from]);
        };
        out.each(state, [&](Index target, double rate) { add(state, target, rate); });
        in.each(state, [&](Index source, double rate) { add(source, state, rate); });
        cells_[i * stride + front.size] = narrow<Number>(leak[state] * unit_);
      }
      for (Index c = front.first_child; c != kNone; c = plan.fronts[c].next_sibling) {
        absorb(front, plan.fronts[c], std::exchange(remainders[c], {}), slots);
      }
      for (std::size_t done = 0, entry = front.first_entry; done < front.pivots; done += kPanel) {
        eliminate_panel(front, done, entry);
        if (front.size > kPanel || f % kPanel == 0) monitor.poll();
      }
      remainders[f] = cells_;
    }
  }

  // False if a pivot fell out of the range of Number.
  bool sound() const { return sound_; }

  // With A the negative of the generator, solve x A = b and A x = b.
  Vector solve_left(const Vector& b) const { return solve(b, onward_, inward_, true); }
  Vector solve_right(const Vector& b) const { return solve(b, inward_, onward_, false); }

 private:
  // Entries are held this many times too large, so that doubles reach down to 1e-458.
  static constexpr double kLift = 0x1p500;
  static constexpr std::size_t kPanel = 24;

  void absorb(const Front& front, const Front& child, const std::vector<Number>& remainder,
              const std::vector<Index>& slots) {
    const Index* border = plan_.members_of(child) + child.pivots;
    const std::size_t count = child.size - child.pivots;
    for (std::size_t i = 0; i < count; ++i) {
      Number* row = &cells_[slots[border[i]] * (front.size + std::size_t{1})];
      const Number* from = &remainder[i * (count + 1)];
      for (std::size_t j = 0; j < count; ++j) row[slots[border[j]]] += from[j];
      row[front.size] += from[count];
    }
  }

  // cells_ has a row for each state still in the front, with its leak last. This takes out the
  // first few states and leaves the rest in the same form.
  void eliminate_panel(const Front& front, std::size_t done, std::size_t& entry) {
    const std::size_t size = front.size - done;
    const std::size_t width = std::min(kPanel, front.pivots - done);
    const std::size_t stride = size + 1;
    const std::size_t rest = size - width;
    for (std::size_t i = 0; i < size; ++i) {
      Number* row = &cells_[i * stride];
      const std::size_t end = i < width ? stride : width;
      for (std::size_t k = 0; k < std::min(i, width); ++k) {
        const Number rate = row[k] *= Number(1 / kLift);
        const Number* shares = &cells_[k * stride];
        for (std::size_t j = k + 1; j < end; ++j) row[j] += rate * shares[j];
      }
      if (i >= width) continue;
      const Number pivot = std::accumulate(row + i + 1, row + stride, Number{});
      if (!(Number(std::is_same_v<Number, double> ? kLift : 0) < pivot)) sound_ = false;
      if (!sound_) return;
      const Number inverse = Number(kLift) / pivot;
      for (std::size_t j = i + 1; j < stride; ++j) row[j] *= inverse;
      inverse_pivots_[plan_.members_of(front)[done + i]] = Wide(inverse);
    }
    for (std::size_t k = 0; k < width; ++k) {
      for (std::size_t j = k + 1; j < size; ++j, ++entry) {
        onward_[entry] = cells_[k * stride + j];
        inward_[entry] = cells_[j * stride + k];
      }
    }
    left_.resize(rest * width);
    right_.resize(width * (rest + 1));
    for (std::size_t k = 0; k < width; ++k) {
      std::copy_n(&cells_[k * stride + width], rest + 1, &right_[k * (rest + 1)]);
    }
    for (std::size_t i = 0; i < rest; ++i) {
      const Number* row = &cells_[(width + i) * stride];
      std::copy_n(row, width, &left_[i * width]);
      std::copy_n(row + width, rest + 1, &cells_[i * (rest + 1)]);
    }
    cells_.resize(rest * (rest + 1));
    if (rest == 0) return;
    const Shape shape{rest, width, rest + 1};
    if (std::is_same_v<Number, double> && !uses_blas_)
      return add_plain_product(left_.data(), right_.data(), shape, cells_.data());
    add_product(left_.data(), right_.data(), shape, cells_.data());
  }

  Vector solve(const Vector& b, const std::vector<Number>& first, const std::vector<Number>& second,
               bool left) const {
    Vector x(b.size());
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = b[plan_.states[i]] * unit_;
    solve_forward(x, Rectangle<Number>(first), left);
    solve_backward(x, Rectangle<Number>(second), left);
    Vector by_state(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) by_state[plan_.states[i]] = x[i];
    return by_state;
  }

  void solve_forward(Vector& x, Rectangle<Number> factor, bool left) const {
    const Wide lower(1 / kLift);
    Vector pushed;
    for (const Front& front : plan_.fronts) {
      const Index* members = plan_.members_of(front);
      pushed.resize(front.pivots);
      for (std::size_t k = 0; k < front.pivots; ++k) {
        Wide& own = x[members[k]];
        pushed[k] = own * (left ? lower : inverse_pivots_[members[k]]);
        own *= inverse_pivots_[members[k]] * lower;
        const Number* entries = factor.row(front, k);
        for (std::size_t j = k + 1; j < front.pivots; ++j) {
          x[members[j]] += pushed[k] * Wide(entries[j - k - 1]);
        }
      }
      const Vector& received = factor.push(front, pushed);
      for (std::size_t j = 0; j < received.size(); ++j) x[members[front.pivots + j]] += received[j];
    }
  }

  void solve_backward(Vector& x, Rectangle<Number> factor, bool left) const {
    const Wide lower(1 / kLift);
    Vector later;
    for (auto front = plan_.fronts.rbegin(); front != plan_.fronts.rend(); ++front) {
      const Index* members = plan_.members_of(*front);
      later.resize(front->size - front->pivots);
      for (std::size_t j = 0; j < later.size(); ++j) later[j] = x[members[front->pivots + j]];
      const Vector& received = factor.pull(*front, later);
      for (std::size_t k = front->pivots; k-- > 0;) {
        Wide pulled = received[k];
        const Number* entries = factor.row(*front, k);
        for (std::size_t j = k + 1; j < front->pivots; ++j) {
          pulled += x[members[j]] * Wide(entries[j - k - 1]);
        }
        x[members[k]] += pulled * (left ? inverse_pivots_[members[k]] : lower);
      }
    }
  }

  const Plan& plan_;
  bool uses_blas_;
  Wide unit_;                   // what a rate of 1 is held as in a front
  std::vector<Number> onward_;  // the chance that a pivot moves to each later state
  std::vector<Number> inward_;  // the rate from each later state to the pivot
  Vector inverse_pivots_;
  bool sound_ = true;
  std::vector<Number> cells_;
  std::vector<Number> left_;
  std::vector<Number> right_;
};

}  // namespace qsd::exact
