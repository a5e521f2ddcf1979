// Communicating classes.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "exact/chain.h"

namespace qsd::exact {

// Numbered so that every move between classes leads to a higher number.
class Classes {
 public:
  explicit Classes(const Moves& moves) : of_(moves.size(), kNone), place_(moves.size()) {
    const Index count = label(moves);
    first_.assign(count + std::size_t{1}, 0);
    for (std::size_t state = 0; state < of_.size(); ++state) {
      of_[state] = count - 1 - of_[state];
      place_[state] = first_[of_[state] + 1]++;
    }
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    members_.resize(of_.size());
    for (Index state = 0; state < of_.size(); ++state) {
      members_[first_[of_[state]] + place_[state]] = state;
    }
  }

  std::size_t count() const { return first_.size() - 1; }
  Index of(std::size_t state) const { return of_[state]; }
  std::size_t size(std::size_t c) const { return first_[c + 1] - first_[c]; }
  Index member(std::size_t c, std::size_t place) const { return members_[first_[c] + place]; }

  Vector gather(std::size_t c, const Vector& all) const {
    Vector own(size(c));
    for (std::size_t i = 0; i < own.size(); ++i) own[i] = all[member(c, i)];
    return own;
  }
  void scatter(std::size_t c, const Vector& own, Vector& all) const {
    for (std::size_t i = 0; i < own.size(); ++i) all[member(c, i)] = own[i];
  }

  Block block(std::size_t c, const Chain& chain) const {
    Block out;
    for (std::size_t i = 0; i < size(c); ++i) {
      double onward = 0;
      chain.moves.each(member(c, i), [&](Index target, double rate) {
        if (of_[target] == c) {
          out.moves.add(place_[target], rate);
        } else {
          onward += rate;
        }
      });
      out.moves.end_row();
      out.leak.push_back(chain.loss(member(c, i)) + Wide(onward));
    }
    return out;
  }

  // The greatest common divisor of the lengths of the class's cycles, or 1 if it has none.
  Index period(std::size_t c, const Chain& chain) const {
    if (!chain.discrete || size(c) == 1) return 1;
    std::vector<Index> depth(size(c), kNone);
    std::vector<Index> queue{member(c, 0)};
    depth[0] = 0;
    Index divisor = 0;
    for (std::size_t head = 0; head < queue.size() && divisor != 1; ++head) {
      if (chain.stay[queue[head]] > 0) return 1;
      const Index next = depth[place_[queue[head]]] + 1;
      chain.moves.each(queue[head], [&](Index target, double) {
        if (of_[target] != c) return;
        Index& known = depth[place_[target]];
        if (known == kNone) {
          known = next;
          queue.push_back(target);
        }
        divisor = std::gcd(divisor, next - known);
      });
    }
    return divisor;
  }

 private:
  // Tarjan's algorithm, with a stack of its own because paths can be millions of states long.
  Index label(const Moves& moves) {
    struct Visit {
      Index state;
      Index lowest;
      std::size_t next;
    };
    std::vector<Index> seen_at(moves.size(), kNone);
    std::vector<Index> open;
    std::vector<Visit> path;
    Index seen = 0;
    Index count = 0;
    const auto enter = [&](Index state) {
      path.push_back({state, seen, moves.first[state]});
      seen_at[state] = seen++;
      open.push_back(state);
    };
    for (Index root = 0; root < moves.size(); ++root) {
      if (seen_at[root] == kNone) enter(root);
      while (!path.empty()) {
        Visit& top = path.back();
        if (top.next < moves.first[top.state + 1]) {
          const Index target = moves.targets[top.next++];
          if (seen_at[target] == kNone) {
            enter(target);
          } else if (of_[target] == kNone) {
            top.lowest = std::min(top.lowest, seen_at[target]);
          }
          continue;
        }
        const Visit done = top;
        path.pop_back();
        if (done.lowest < seen_at[done.state]) {
          path.back().lowest = std::min(path.back().lowest, done.lowest);
          continue;
        }
        for (; of_[done.state] == kNone; open.pop_back()) of_[open.back()] = count;
        ++count;
      }
    }
    return count;
  }

  std::vector<Index> of_;
  std::vector<Index> place_;  // within its class
  std::vector<Index> first_;
  std::vector<Index> members_;
};

}  // namespace qsd::exact
