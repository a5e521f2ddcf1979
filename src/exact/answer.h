// The answer on one truncation, and how much the truncation can matter to it.
#pragma once

#include <optional>
#include <vector>

#include "exact/explore.h"
#include "exact/finite_time.h"
#include "exact/periodic.h"

namespace qsd::exact {

struct Answer {
  Space space;
  Vector law;
  Decay decay;  // by absorption alone, never by the edge
  double log_survival = kNaN;
  double residual = kNaN;
  double error = 0;
  // For each column, the flow across its bound as a share of the flows that decide the answer.
  std::vector<double> escape;
  double escaped = 0;  // the chance of crossing any bound before a finite time
  std::optional<Limit> limit;
  std::optional<Cycle> cycle;
  // With seasons: the mean hazard about each phase, and the rate on this box without them.
  std::vector<double> hazards = {};
  double log_rate_of_means = kNaN;
};

// A trickle across the edge can outweigh the answer if the paths that take it are long-lived. So
// flows are weighted by exp(rate * t), as the limit's coefficients are, and compared at each order.
// They are also weighted by how much longer than usual a path stays in its class from there.
inline void measure_escape(Answer& answer, const Limit& limit) {
  Vector masses(limit.top_order + std::size_t{1});
  for (std::size_t i = 0; i < limit.weights.size(); ++i) {
    masses[limit.order_of(i)] += limit.weights[i];
  }
  const Decay& slowest = limit.spectrum.slowest;
  const Spectrum& spectrum = limit.spectrum;
  Vector usual(spectrum.classes.count());
  for (std::size_t i = 0; i < limit.weights.size(); ++i) {
    usual[spectrum.classes.of(i)] += spectrum.left[i] * spectrum.right[i];
  }
  for (const Crossing& crossing : answer.space.crossings) {
    const Index order = limit.order_of(crossing.state);
    const Wide scale = order == 0 ? masses[1] : masses[order] * slowest.lost;
    const Wide stay = spectrum.right[crossing.state] / usual[spectrum.classes.of(crossing.state)];
    const Wide flow = limit.weights[crossing.state] * Wide(crossing.rate) * std::max(Wide(1), stay);
    if (!scale.is_zero()) answer.escape[crossing.column] += (flow / scale).value();
  }
}

inline void measure_escape(Answer& answer, double time) {
  if (time == 0) return;
  const Wide scale = answer.decay.lost + Wide(1) / Wide(time);
  for (const Crossing& crossing : answer.space.crossings) {
    const Wide flow = answer.law[crossing.state] * Wide(crossing.rate);
    answer.escape[crossing.column] += (flow / scale).value();
  }
}

inline Answer solve_on(Space space, double time, Effort effort, Monitor& monitor) {
  Answer answer{std::move(space), {}, {}, kNaN, kNaN, 0, {}, 0, {}, {}};
  const Chain& chain = answer.space.chain;
  answer.escape.resize(answer.space.bounds.size());
  const auto set_law = [&](Vector law) {
    const Wide kept = sum_over(law.size(), [&](std::size_t i) {
      return law[i] * Wide(chain.stay[i] + chain.moves.total(i) + chain.edge[i]);
    });
    answer.decay = {chain.discrete, dot(law, chain.exit), kept};
    answer.law = std::move(law);
  };
  monitor.begin_task("solving", static_cast<double>(chain.size()));
  if (time < kInfinity) {
    Snapshot snapshot = FiniteTime(chain, effort, monitor).at(time);
    set_law(std::move(snapshot.law));
    answer.log_survival = snapshot.log_survival;
    answer.error = snapshot.error;
    answer.escaped = snapshot.escaped;
    measure_escape(answer, time);
    return answer;
  }
  const Limit& limit = answer.limit.emplace(chain, effort, monitor);
  set_law(limit.law());
  answer.residual = residual(chain, answer.law, limit.spectrum.slowest);
  answer.error = std::max(limit.error, answer.residual);
  measure_escape(answer, limit);
  return answer;
}

// The mass of the states next to the edge. In discrete time, or by a drawn jump, every state may
// be able to leap it. One that is not on a bound then counts by its next move's chance of doing so.
inline double edge_mass(const Answer& answer, bool can_leap) {
  const Space& space = answer.space;
  std::vector<double> shares = space.chain.edge;
  for (std::size_t i = 0; i < shares.size() && !space.chain.discrete; ++i) {
    if (shares[i] > 0) shares[i] /= shares[i] + space.chain.moves.total(i);
  }
  for (const Crossing& crossing : space.crossings) {
    const Count value = space.states.row(crossing.state)[crossing.column];
    if (!can_leap || value == space.bounds[crossing.column]) shares[crossing.state] = 1;
  }
  return sum_over(shares.size(), [&](std::size_t i) { return answer.law[i].value() * shares[i]; });
}

// The largest of the changes in total mass and, in relative terms, in the rate and log survival.
inline double distance(const Answer& smaller, const Answer& larger) {
  double moved = 0;
  for (std::size_t i = 0; i < larger.law.size(); ++i) {
    const Index old = smaller.space.states.find(larger.space.states.row(i));
    const double before = old == RowIndex<Count>::kAbsent ? 0 : smaller.law[old].value();
    moved += std::abs(larger.law[i].value() - before);
  }
  moved = std::max(moved, larger.decay.relative_gap_to(smaller.decay));
  if (larger.limit) return moved;
  const double shift = std::abs(larger.log_survival - smaller.log_survival);
  return std::max(moved, shift / std::max(1.0, -larger.log_survival));
}

}  // namespace qsd::exact
