// Whether the law in a periodic class settles. It does if the start, and the paths that lead in,
// weigh every phase of the cycle alike.
#pragma once

#include <array>
#include <set>

#include "exact/explore.h"
#include "exact/limit.h"

namespace qsd::exact {

// The chain paired with a clock that counts steps modulo `period`.
struct Clocked {
  Clocked(const Chain& base, Index period, Capacity capacity, Monitor& monitor) {
    chain.discrete = true;
    const auto number = [&](Index state, Index phase) {
      return pairs.insert(std::array<Index, 2>{state, phase}.data());
    };
    for (Index state = 0; state < base.size(); ++state) {
      if (base.start[state].is_zero()) continue;
      number(state, 0);
      chain.start.push_back(base.start[state]);
    }
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      if (static_cast<double>(pairs.size()) > capacity.states ||
          static_cast<double>(chain.moves.count()) > capacity.moves) {
        throw Refusal("period_unknown", kNone, period);
      }
      const Index state = pairs.row(i)[0];
      const Index next = (pairs.row(i)[1] + 1) % period;
      base.moves.each(
          state, [&](Index target, double rate) { chain.moves.add(number(target, next), rate); });
      if (base.stay[state] > 0) chain.moves.add(number(state, next), base.stay[state]);
      chain.moves.end_row();
      chain.exit.push_back(base.exit[state]);
      chain.edge.push_back(base.edge[state]);
      monitor.poll();
    }
    chain.stay.resize(chain.size());
    chain.start.resize(chain.size());
  }

  RowIndex<Index> pairs{2};
  Chain chain;
};

// Throws if the conditional law cycles for ever.
inline void check_settles(const Chain& chain, const Limit& limit, Capacity capacity, Effort effort,
                          Monitor& monitor) {
  constexpr double kEqualPhases = 1e-9;
  const Classes& classes = limit.spectrum.classes;
  std::set<std::pair<Index, Index>> cycles;  // the period and one state of each periodic class
  for (std::size_t c = 0; c < classes.count(); ++c) {
    if (!limit.spectrum.tied[c] || limit.orders[c] < limit.top_order) continue;
    const Index period = classes.period(c, chain);
    if (period > 1) cycles.emplace(period, classes.member(c, 0));
  }
  for (auto cycle = cycles.begin(); cycle != cycles.end();) {
    const Index period = cycle->first;
    const Clocked clocked(chain, period, capacity, monitor);
    const Vector law = Limit(clocked.chain, effort, monitor).law();
    for (; cycle != cycles.end() && cycle->first == period; ++cycle) {
      const auto mass_at = [&](Index phase) {
        const Index pair = clocked.pairs.find(std::array<Index, 2>{cycle->second, phase}.data());
        return pair == RowIndex<Index>::kAbsent ? Wide() : law[pair];
      };
      for (Index phase = 1; phase < period; ++phase) {
        if (relative_gap(mass_at(0), mass_at(phase)) <= kEqualPhases) continue;
        throw Refusal("periodic", cycle->second, period);
      }
    }
  }
}

}  // namespace qsd::exact
