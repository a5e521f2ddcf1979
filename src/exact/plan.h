// The shape and cost of an elimination, found before any arithmetic.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "exact/dissection.h"

namespace qsd::exact {

// A group of states and the later states that their elimination touches, by position in the order.
struct Front {
  std::size_t first_member;
  std::size_t first_entry;  // in each factor
  Index pivots;
  Index size;
  Index first_child;  // children are the fronts that hand their remainder on to this one
  Index next_sibling;
};

struct Plan {
  // In rough nanoseconds.
  double solve_cost() const {
    return 4 * static_cast<double>(entries) + 60 * static_cast<double>(states.size());
  }
  double factor_cost() const { return work / 2 + 4 * solve_cost(); }

  const Index* members_of(const Front& front) const { return &members[front.first_member]; }

  std::vector<Index> states;     // by position
  std::vector<Index> positions;  // by state
  std::vector<Front> fronts;
  std::vector<Index> members;
  std::size_t entries = 0;  // in each of the two factors
  double work = 0;          // multiplications
};

// Gives nothing if the elimination would take more than `most_work` or outgrow memory.
inline std::optional<Plan> plan_elimination(const Moves& out, const Moves& in, double most_work,
                                            Monitor& monitor) {
  constexpr std::size_t kMostEntries = 200000000;
  const auto widest = static_cast<std::size_t>(std::cbrt(3 * most_work));
  std::optional<Ordering> ordering = Dissection::order(out, in, widest, monitor);
  if (!ordering) return std::nullopt;
  const std::vector<Index>& starts = ordering->group_starts;
  Plan plan;
  plan.states = std::move(ordering->states);
  plan.positions.resize(out.size());
  for (Index i = 0; i < out.size(); ++i) plan.positions[plan.states[i]] = i;
  plan.fronts.resize(starts.size() - 1, {0, 0, 0, 0, kNone, kNone});
  std::vector<Index> front_at(out.size());
  for (Index f = 0; f < plan.fronts.size(); ++f) {
    std::fill(front_at.begin() + starts[f], front_at.begin() + starts[f + 1], f);
  }

  std::vector<Index> latest(out.size(), kNone);
  std::vector<Index> border;
  for (Index f = 0; f < plan.fronts.size(); ++f) {
    Front& front = plan.fronts[f];
    border.clear();
    const auto touch = [&](Index position) {
      if (position < starts[f + 1] || std::exchange(latest[position], f) == f) return;
      border.push_back(position);
    };
    const auto touch_state = [&](Index state, double) { touch(plan.positions[state]); };
    front.first_member = plan.members.size();
    for (Index position = starts[f]; position < starts[f + 1]; ++position) {
      plan.members.push_back(position);
      out.each(plan.states[position], touch_state);
      in.each(plan.states[position], touch_state);
    }
    for (Index c = front.first_child; c != kNone; c = plan.fronts[c].next_sibling) {
      const Front& child = plan.fronts[c];
      for (Index i = child.pivots; i < child.size; ++i) touch(plan.members_of(child)[i]);
    }
    std::sort(border.begin(), border.end());
    plan.members.insert(plan.members.end(), border.begin(), border.end());
    if (!border.empty()) {
      front.next_sibling = std::exchange(plan.fronts[front_at[border.front()]].first_child, f);
    }
    front.pivots = starts[f + 1] - starts[f];
    front.size = front.pivots + static_cast<Index>(border.size());
    front.first_entry = plan.entries;
    for (std::size_t later = border.size(); later < front.size; ++later) {
      plan.entries += later;
      plan.work += static_cast<double>(later * later);
    }
    if (plan.work > most_work || plan.entries > kMostEntries) return std::nullopt;
    monitor.poll();
  }
  return plan;
}

}  // namespace qsd::exact
