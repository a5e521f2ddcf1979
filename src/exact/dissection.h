// An order of elimination that keeps the factors sparse: nested dissection by level sets. The
// states of a separator go after the two parts that it separates.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "engine/monitor.h"
#include "exact/chain.h"

namespace qsd::exact {

struct Ordering {
  std::vector<Index> states;
  std::vector<Index> group_starts;  // of the runs of states eliminated together, then their total
};

class Dissection {
 public:
  // Gives nothing if it meets a separator of more than `widest` states.
  static std::optional<Ordering> order(const Moves& out, const Moves& in, std::size_t widest,
                                       Monitor& monitor) {
    Dissection work(out, in);
    const double cost_per_state =
        20 + 8 * static_cast<double>(out.count()) / static_cast<double>(out.size());
    while (!work.parts_.empty()) {
      const Part part = work.parts_.back();
      work.parts_.pop_back();
      monitor.charge(cost_per_state * (part.end - part.begin));
      if (work.split(part) > widest) return std::nullopt;
      monitor.poll();
    }
    std::vector<Index>& starts = work.ordering_.group_starts;
    starts.push_back(static_cast<Index>(out.size()));
    std::sort(starts.begin(), starts.end());
    return std::move(work.ordering_);
  }

 private:
  static constexpr Index kLeaf = 12;
  static constexpr std::size_t kThin = 6;
  static constexpr Index kThinGroup = 3;

  // A range of the ordering that is still to be arranged.
  struct Part {
    Index begin;
    Index end;
  };

  Dissection(const Moves& out, const Moves& in) : marks_(out.size()) {
    std::vector<Index> latest(out.size(), kNone);
    for (Index state = 0; state < out.size(); ++state) {
      const auto link = [&](Index other, double) {
        if (std::exchange(latest[other], state) != state) neighbours_.push_back(other);
      };
      out.each(state, link);
      in.each(state, link);
      first_.push_back(neighbours_.size());
    }
    // A hub, such as the state after a catastrophe, would put every state in one level.
    const std::size_t hub_degree = 50 + 10 * neighbours_.size() / out.size();
    std::vector<Index>& states = ordering_.states;
    states.resize(out.size());
    std::iota(states.begin(), states.end(), Index{0});
    const auto hubs = std::stable_partition(states.begin(), states.end(), [&](Index state) {
      return first_[state + 1] - first_[state] <= hub_degree;
    });
    ordinary_ = static_cast<Index>(hubs - states.begin());
    if (hubs != states.end()) ordering_.group_starts.push_back(ordinary_);
    parts_.push_back({0, ordinary_});
  }

  // Breadth-first search through the states marked `from`, which it appends to the queue.
  void search(Index root, Index from, Index to) {
    level_starts_.clear();
    std::size_t head = queue_.size();
    queue_.push_back(root);
    marks_[root] = to;
    while (head < queue_.size()) {
      level_starts_.push_back(head);
      for (const std::size_t end = queue_.size(); head < end; ++head) {
        for (std::size_t k = first_[queue_[head]]; k < first_[queue_[head] + 1]; ++k) {
          if (marks_[neighbours_[k]] != from) continue;
          marks_[neighbours_[k]] = to;
          queue_.push_back(neighbours_[k]);
        }
      }
    }
    level_starts_.push_back(head);
  }

  // Returns the size of the separator, if there is one.
  std::size_t split(Part part) {
    const Index size = part.end - part.begin;
    if (size <= kLeaf) {
      if (size > 0) ordering_.group_starts.push_back(part.begin);
      return 0;
    }
    Index* states = &ordering_.states[part.begin];
    const Index mark = ++last_mark_;
    last_mark_ += 2;
    for (Index i = 0; i < size; ++i) marks_[states[i]] = mark;
    queue_.clear();
    search(states[0], mark, mark + 1);
    if (queue_.size() < size) {
      split_components(part, mark);
      return 0;
    }
    // From the furthest state, the levels are many and narrow.
    const Index far = queue_.back();
    queue_.clear();
    search(far, mark + 1, mark + 2);
    std::copy(queue_.begin(), queue_.end(), states);
    if (size == ordinary_ && is_thin()) {
      for (Index i = 0; i < size; i += kThinGroup) ordering_.group_starts.push_back(i);
      return 0;
    }
    const std::size_t level = best_level(size);
    const auto before = static_cast<Index>(level_starts_[level]);
    const auto width = static_cast<Index>(level_starts_[level + 1]) - before;
    std::rotate(states + before, states + before + width, states + size);
    ordering_.group_starts.push_back(part.end - width);
    parts_.push_back({part.begin, part.begin + before});
    parts_.push_back({part.begin + before, part.end - width});
    return width;
  }

  void split_components(Part part, Index mark) {
    Index begin = part.begin;
    for (Index i = part.begin; i < part.end; ++i) {
      if (marks_[ordering_.states[i]] == mark) search(ordering_.states[i], mark, mark + 1);
      const Index end = part.begin + static_cast<Index>(queue_.size());
      if (end > begin) parts_.push_back({begin, end});
      begin = end;
    }
    std::copy(queue_.begin(), queue_.end(), &ordering_.states[part.begin]);
  }

  // A chain that is nearly a line is best eliminated from end to end, in linear time.
  bool is_thin() const {
    return std::adjacent_find(level_starts_.begin(), level_starts_.end(),
                              [](std::size_t a, std::size_t b) { return b - a > kThin; }) ==
           level_starts_.end();
  }

  // The level that is narrowest for the number of pairs that it separates.
  std::size_t best_level(std::size_t size) const {
    std::size_t best = level_starts_.size() - 2;
    double best_score = 0;
    for (std::size_t level = 1; level + 2 < level_starts_.size(); ++level) {
      const auto before = static_cast<double>(level_starts_[level]);
      const auto through = static_cast<double>(level_starts_[level + 1]);
      const double score = before * (static_cast<double>(size) - through) / (through - before);
      if (score <= best_score) continue;
      best = level;
      best_score = score;
    }
    return best;
  }

  std::vector<std::size_t> first_{0};
  std::vector<Index> neighbours_;
  Ordering ordering_;
  Index ordinary_ = 0;  // the states that are not hubs
  std::vector<Part> parts_;
  std::vector<Index> marks_;
  Index last_mark_ = 0;
  std::vector<Index> queue_;
  std::vector<std::size_t> level_starts_;
};

}  // namespace qsd::exact
