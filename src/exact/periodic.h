// The law in a periodic class. It settles only if the start, and the paths that lead in, weigh
// every phase of the cycle alike.
#pragma once

#include <array>
#include <numeric>
#include <optional>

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

// The law given survival at each phase of a cycle, by entry. A phase is the time modulo the period.
struct Cycle {
  Vector mean_law(std::size_t size) const {
    Vector mean(size);
    for (std::size_t i = 0; i < probs.size(); ++i) mean[states[i]] += probs[i];
    return normalised(std::move(mean));
  }

  Index period;
  std::vector<Index> states;
  std::vector<Index> phases;
  Vector probs;
};

// The least common period of the classes that hold the limit.
inline Index period_of(const Chain& chain, const Limit& limit, Capacity capacity) {
  const Classes& classes = limit.spectrum.classes;
  std::uint64_t period = 1;
  for (std::size_t c = 0; c < classes.count(); ++c) {
    if (!limit.spectrum.tied[c] || limit.orders[c] < limit.top_order) continue;
    period = std::lcm<std::uint64_t>(period, classes.period(c, chain));
    if (static_cast<double>(period) > capacity.states)
      throw Refusal("period_unknown", kNone, static_cast<double>(period));
  }
  return static_cast<Index>(period);
}

// Gives nothing if the law settles.
inline std::optional<Cycle> find_cycle(const Chain& chain, const Limit& limit, Capacity capacity,
                                       Effort effort, Monitor& monitor) {
  constexpr double kEqualPhases = 1e-9;
  Cycle cycle{period_of(chain, limit, capacity), {}, {}, {}};
  if (cycle.period == 1) return std::nullopt;
  const Clocked clocked(chain, cycle.period, capacity, monitor);
  const Vector law = Limit(clocked.chain, effort, monitor).law();
  Vector totals(cycle.period);
  for (std::size_t i = 0; i < law.size(); ++i) totals[clocked.pairs.row(i)[1]] += law[i];
  for (std::size_t i = 0; i < law.size(); ++i) {
    if (law[i].is_zero()) continue;
    cycle.states.push_back(clocked.pairs.row(i)[0]);
    cycle.phases.push_back(clocked.pairs.row(i)[1]);
    cycle.probs.push_back(law[i] / totals[cycle.phases.back()]);
  }
  const Vector mean = cycle.mean_law(chain.size());
  for (std::size_t i = 0; i < cycle.probs.size(); ++i) {
    if (relative_gap(cycle.probs[i], mean[cycle.states[i]]) > kEqualPhases) return cycle;
  }
  return std::nullopt;
}

}  // namespace qsd::exact
